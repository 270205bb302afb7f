// Draws a Plotly chart in the look that all of a report's charts share, and converts text and times for Plotly.

// Mostly Okabe and Ito's palette, which colour-blind readers can tell apart.
const PLOT_COLOURS = ["#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7", "#332288", "#555555"];
const PLOT_FONT = "system-ui, Helvetica, Arial, sans-serif";
const NARROW_PIXELS = 450;
const LEGEND_LINE_PIXELS = 19;

/** Draw a chart in an element, or draw it anew. `traces` and `layout` are Plotly's own. Returns a promise. */
function plot(target, traces, layout) {
  const axis = {
    automargin: true,
    gridcolor: "#eceef1",
    zerolinecolor: "#999",
    exponentformat: "none",
    separatethousands: true,
  };
  const font = { family: PLOT_FONT, color: "#1a1a1a" };
  const defaults = {
    template: { layout: { colorway: PLOT_COLOURS, xaxis: axis, yaxis: axis, font } },
    margin: { l: 60, r: 10, t: 16, b: 46 },
  };
  // On a narrow screen each entry of a legend takes a line, which must not come out of the plot's own height.
  const hasTallLegend = layout.legend?.orientation === "h" && target.clientWidth < NARROW_PIXELS;
  const height = layout.height + (hasTallLegend ? LEGEND_LINE_PIXELS * traces.length : 0);
  const config = { responsive: true, displaylogo: false, doubleClick: "autosize", modeBarButtons: [["toImage"]] };
  return Plotly.react(target, traces, { ...defaults, ...layout, height }, config);
}

/** Text escaped for a chart, as Plotly reads some HTML in its labels. Every name from a user's file must pass here. */
function asLabel(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

/** A position on a time axis, in milliseconds. Plotly gives a number, or a date that may lack its last parts. */
function wallTimeOnAxis(position) {
  if (typeof position === "number") return position;
  const [date, time = "00:00"] = position.split(/[ T]/);
  const withMinutes = time.includes(":") ? time : `${time}:00`;
  return Date.parse(`${date}T${withMinutes}Z`);
}
