// Draws a heat map of one quantity of a recorded run, with a column for each day and a row for each hour.

const HOURS_PER_DAY = 24;
const DAY_MAP_PIXELS = 290;

/** Draw the map and its list of channels, if the page has a frame for them. A click calls `onStep` with its step. */
async function startDayMap(run, onStep) {
  const chart = byId("map");
  if (!chart) return;
  const choice = byId("mapped");
  choice.append(...run.channels.map((channel, index) => new Option(`${channel.name} (${channel.kind})`, index)));
  choice.value = choice.dataset.first;

  const drawChosen = () => drawDayMap(chart, run, Number(choice.value));
  choice.onchange = drawChosen;
  await drawChosen();

  chart.on("plotly_click", (event) => {
    const [cell] = event.points;
    const midnight = Math.floor(wallTimeOnAxis(cell.x) / DAY) * DAY;
    onStep(run.stepAt(midnight + Math.floor(cell.y) * HOUR));
  });
}

function drawDayMap(chart, run, channelIndex) {
  const firstDay = Math.floor(run.wallTime(0) / DAY);
  const trace = {
    type: "heatmap",
    z: hourlyMeans(run, channelIndex, firstDay),
    // Plotly places a cell by its middle.
    x0: (firstDay + 0.5) * DAY,
    dx: DAY,
    y0: 0.5,
    dy: 1,
    colorscale: "Cividis",
    colorbar: { title: { text: asLabel(colourBarTitle(run.channels[channelIndex])) }, thickness: 14 },
    hovertemplate: "%{x|%Y-%m-%d}: %{z:,.4~r}<extra></extra>",
  };
  return plot(chart, [trace], {
    height: DAY_MAP_PIXELS,
    xaxis: { type: "date", title: { text: "day" } },
    yaxis: { title: { text: "local time, h" }, dtick: 6, range: [0, HOURS_PER_DAY] },
  });
}

function colourBarTitle(channel) {
  if (channel.unit) return channel.unit;
  if (channel.truth) return "share true";
  return channel.kind === "place" ? "tokens" : "value";
}

/** A channel's means, as rows[hour][day], with null where the run has no step. `firstDay` counts from 1970. */
function hourlyMeans(run, channelIndex, firstDay) {
  const binMeans = run.binsOf("mean", channelIndex);
  const lastDay = Math.floor((run.wallTime(run.stepCount) - 1) / DAY);
  const dayCount = lastDay - firstDay + 1;

  // A bin counts towards each hour that it overlaps, by the length of the overlap.
  const weightedSums = new Float64Array(dayCount * HOURS_PER_DAY);
  const coveredMs = new Float64Array(dayCount * HOURS_PER_DAY);
  for (let bin = 0; bin < run.binCount; bin++) {
    const firstStep = bin * run.stepsPerBin;
    const start = run.wallTime(firstStep) - firstDay * DAY;
    const end = start + Math.min(run.stepsPerBin, run.stepCount - firstStep) * run.stepMs;
    for (let hour = Math.floor(start / HOUR); hour * HOUR < end; hour++) {
      const overlapMs = Math.min(end, (hour + 1) * HOUR) - Math.max(start, hour * HOUR);
      weightedSums[hour] += overlapMs * binMeans[bin];
      coveredMs[hour] += overlapMs;
    }
  }

  const meanOf = (hour) => (coveredMs[hour] ? weightedSums[hour] / coveredMs[hour] : null);
  const rowOf = (hourOfDay) => Array.from({ length: dayCount }, (_, day) => meanOf(day * HOURS_PER_DAY + hourOfDay));
  return Array.from({ length: HOURS_PER_DAY }, (_, hourOfDay) => rowOf(hourOfDay));
}
