// Makes the Plotly traces for each kind of panel in a report's timeline: power, lines, truths, modes and firings.
//
// A panel is { title, height, traces }, and may have a `key` of { name, colour }, the names of its `rows`, and
// settings for its y `axis`. `span` is the part of the run that is seen: a TimelineSpan, from timeline.js.

const POWER_PANEL_PIXELS = 230;
const LINE_PANEL_PIXELS = 80;
const PIXELS_FOR_FURTHER_LINES = 55;
const MODE_ROW_PIXELS = 15;
const FIRING_ROW_PIXELS = 14;
const MOST_MARKS_IN_ROW = 300; // more would hide each other
const MOST_LINES_WITH_EXTREMES = 3; // likewise
const EXTREMES_OPACITY = "30"; // the last two digits of a colour
const WHOLE_NAME = { namelength: -1 };

/** The bands as stacked areas: what is supplied above the axis, and what is used below it. */
function powerPanel(bands, span) {
  return {
    title: "Power, kW: supplied (+), used (−)",
    key: bands,
    height: POWER_PANEL_PIXELS,
    traces: bands.map((band) => bandTrace(band, span)),
  };
}

function bandTrace(band, span) {
  const parts = band.parts.map((part) => span.pointsOf(part));
  const mean = span.times.map((_, point) => parts.reduce((sum, part) => sum + part.mean[point], 0));
  // The extremes of a sum do not follow from those of its parts.
  const points = parts.length === 1 ? parts[0] : { mean, low: mean, high: mean };
  return {
    name: asLabel(band.name),
    x: span.times,
    y: mean.map((value) => band.sign * value),
    mode: "lines",
    line: { width: 0, shape: "hv" },
    fillcolor: band.colour,
    stackgroup: String(band.sign),
    text: tooltipsOf(points, "kW"),
    hoverinfo: "x+text+name",
    hoverlabel: WHOLE_NAME,
  };
}

function tooltipsOf({ mean, low, high }, unit) {
  return mean.map((value, point) => {
    const reading = asLabel(`${formatNumber(value)} ${unit}`);
    const varies = low[point] < high[point];
    return varies ? `${reading} (${formatNumber(low[point])} to ${formatNumber(high[point])})` : reading;
  });
}

/** Lines on one axis, with dotted ones at its limits. Where a point is a mean, a band gives its extremes. */
function linePanel({ title, unit, lines, limits }, span) {
  const averaged = span.stepsPerPoint > 1;
  const extremes = [];
  const means = lines.map((line) => {
    const points = span.pointsOf(line);
    // A store's level moves steadily through a step. All else holds its value, and is drawn as stairs.
    const shape = line.level && !averaged ? "linear" : "hv";
    if (averaged && lines.length <= MOST_LINES_WITH_EXTREMES) {
      const edge = { x: span.times, mode: "lines", line: { width: 0, shape }, hoverinfo: "skip" };
      const fillcolor = line.colour + EXTREMES_OPACITY;
      extremes.push({ ...edge, y: points.low }, { ...edge, y: points.high, fill: "tonexty", fillcolor });
    }
    return {
      name: asLabel(line.name),
      x: span.times,
      y: points.mean,
      mode: "lines",
      line: { width: 1.3, shape, color: line.colour },
      text: tooltipsOf(points, unit),
      hoverinfo: "x+text+name",
      hoverlabel: WHOLE_NAME,
    };
  });
  return {
    title,
    key: lines,
    height: LINE_PANEL_PIXELS + (lines.length > 1 ? PIXELS_FOR_FURTHER_LINES : 0),
    traces: [...extremes, ...limits.map((limit) => limitTrace(limit, span)), ...means],
  };
}

function limitTrace(limit, span) {
  return {
    x: [span.times[0], span.times.at(-1)],
    y: [limit, limit],
    mode: "lines",
    line: { dash: "dot", width: 1, color: "#555" },
    hoverinfo: "skip",
  };
}

/** A row for each place, shaded by its mean number of tokens. */
function modePanel(places, span) {
  return shadedRows("Modes", places, "%{z:.3~f} tokens", span);
}

/** A row for each truth, shaded by the share of the time in which it was true. */
function truthPanel({ title, lines }, span) {
  return shadedRows(title, lines, "on %{z:.0%} of the time", span);
}

function shadedRows(title, series, tooltip, span) {
  // The times are the edges of a heat map's cells, so it takes one value fewer than a line does.
  const rows = series.map((one) => span.pointsOf(one).mean.slice(0, -1));
  const trace = {
    type: "heatmap",
    x: span.times,
    z: rows,
    zmin: 0,
    zmax: Math.max(1, ...rows.map((row) => Math.max(...row))),
    ygap: 3,
    showscale: false,
    colorscale: [
      [0, "#f3f5f7"],
      [1, "#3d566e"],
    ],
    hovertemplate: `%{x}<br>${tooltip}<extra></extra>`,
  };
  return {
    title,
    rows: series.map((one) => one.name),
    height: MODE_ROW_PIXELS * rows.length,
    traces: [trace],
    axis: { showgrid: false },
  };
}

/** A row for each transition, with a mark at its firings. */
function firingPanel(transitions, firingLog, span) {
  const traces = transitions.map((transition, row) => {
    const firings = spacedFirings(transition, firingLog, span);
    return {
      x: firings.map((firing) => span.run.wallTime(firing.step)),
      y: firings.map(() => row),
      customdata: firings, // comes back with a click
      mode: "markers",
      marker: { symbol: "line-ns-open", size: 9, color: "#444", line: { width: 1.5 } },
      hoverinfo: "x+y",
    };
  });
  return {
    title: "Firings",
    rows: transitions.map((transition) => transition.name),
    height: FIRING_ROW_PIXELS * traces.length,
    traces,
  };
}

/** The transition's firings in the span, without those that come too soon after another to be seen. */
function spacedFirings(transition, firingLog, span) {
  const leastGap = Math.ceil((span.endStep - span.firstStep) / MOST_MARKS_IN_ROW);
  const firstFrom = (step) => firingLog.firstFrom([transition.index], startOfStep(step));
  const firings = [];
  let firing = firstFrom(span.firstStep);
  while (firing && firing.step < span.endStep) {
    firings.push(firing);
    firing = firstFrom(firing.step + leastGap);
  }
  return firings;
}
