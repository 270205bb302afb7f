// Stacks the panels of a report's timeline on one time axis, each under a heading with the key to its colours.

const PANEL_GAP_PIXELS = 12;
const HEADING_LINE_PIXELS = 17;
const HEADING_FONT_PIXELS = 12;
const EMPTY_TIMELINE_PIXELS = 100;
const TIMELINE_MARGINS = { l: 52, r: 10, t: 4, b: 56 };
const ROW_NAME_FONT_PIXELS = 11;
const MOST_SHARE_FOR_ROW_NAMES = 0.33; // of the chart's width

/** Give each panel a y axis of its own, from the top down. Returns Plotly's { traces, layout }. */
function stackPanels(panels, timeAxis, width) {
  const roomForNames = MOST_SHARE_FOR_ROW_NAMES * width;
  const rowNames = panels.map((panel) => panel.rows?.map((name) => fittedName(name, roomForNames)) ?? []);
  const namePixels = rowNames.flat().map((name) => textPixels(name, ROW_NAME_FONT_PIXELS) + PANEL_GAP_PIXELS);
  const margin = { ...TIMELINE_MARGINS, l: Math.max(TIMELINE_MARGINS.l, ...namePixels) };
  const headings = panels.map((panel) => headingLines(panel, width - margin.l - margin.r));
  const roomAbove = headings.map((lines) => PANEL_GAP_PIXELS + HEADING_LINE_PIXELS * lines.length);
  const height = panels.reduce((sum, panel, index) => sum + roomAbove[index] + panel.height, 0) || EMPTY_TIMELINE_PIXELS;

  const traces = [];
  const layout = { height: height + margin.t + margin.b, margin, annotations: [], showlegend: false };
  let top = height;
  panels.forEach((panel, index) => {
    const suffix = axisSuffix(index);
    top -= roomAbove[index];
    const domain = [Math.max(0, top - panel.height) / height, top / height];
    const rows = panel.rows ? axisOfRows(rowNames[index]) : {};
    layout[`yaxis${suffix}`] = { ...rows, ...panel.axis, fixedrange: true, domain };
    traces.push(...panel.traces.map((trace) => ({ ...trace, yaxis: `y${suffix}` })));
    layout.annotations.push(panelHeading(headings[index].join("<br>"), top / height));
    top -= panel.height;
  });
  layout.xaxis = { ...timeAxis, anchor: `y${axisSuffix(panels.length - 1)}` };
  return { traces, layout };
}

/** Plotly calls its axes y, y2, y3 and so on. */
function axisSuffix(panelIndex) {
  return panelIndex > 0 ? String(panelIndex + 1) : "";
}

/** A y axis with these names on its rows, from the top down. */
function axisOfRows(names) {
  return {
    tickvals: names.map((_, row) => row),
    ticktext: names.map(asLabel),
    tickfont: { size: ROW_NAME_FONT_PIXELS },
    ticks: "",
    range: [names.length - 0.5, -0.5],
    zeroline: false,
  };
}

/** A name that is too long loses its start, since the end tells the rows of one module apart. */
function fittedName(name, pixels) {
  const length = Math.floor((name.length * pixels) / textPixels(name, ROW_NAME_FONT_PIXELS));
  return length < name.length ? `…${name.slice(1 - Math.max(2, length))}` : name;
}

/** A panel's title and key as Plotly's markup, in lines that fit a width. */
function headingLines({ title, key = [] }, width) {
  const gap = "\u2003";
  const lines = [`<b>${asLabel(title)}</b>`];
  let used = textPixels(title, HEADING_FONT_PIXELS, "bold");
  for (const { name, colour } of key) {
    const entry = `<span style="color:${colour}">■</span> ${asLabel(name)}`;
    const pixels = textPixels(`${gap}■ ${name}`, HEADING_FONT_PIXELS);
    const fits = used + pixels <= width;
    lines.push(fits ? lines.pop() + gap + entry : entry);
    used = fits ? used + pixels : pixels;
  }
  return lines;
}

const textRuler = document.createElement("canvas").getContext("2d");

function textPixels(text, fontPixels, weight = "") {
  textRuler.font = `${weight} ${fontPixels}px ${PLOT_FONT}`;
  return textRuler.measureText(text).width;
}

/** Text at the left, above this share of the chart's height. */
function panelHeading(text, y) {
  return {
    text,
    font: { size: HEADING_FONT_PIXELS },
    align: "left",
    xref: "paper",
    yref: "paper",
    x: 0,
    y,
    xanchor: "left",
    yanchor: "bottom",
    showarrow: false,
  };
}
