// The main script of an HTML report. It loads the page's data and Plotly, draws the charts, starts the player if
// there is a run to replay, and fits the charts to the paper for printing.

const PRINTED_PIXELS = 700; // a width that fits both A4 and Letter

async function startReport() {
  const data = await decompress(byId("data").textContent).json();
  await loadPlotly();
  await Promise.all(data.charts.map((chart, index) => plot(byId(`chart${index}`), chart.traces, chart.layout)));
  showScrollHint();
  if (data.run) {
    await unpackRun(data.run);
    await new Player(data).start();
  }
  window.onbeforeprint = () => setChartWidths(PRINTED_PIXELS);
  window.onafterprint = () => setChartWidths(null);
  document.body.dataset.ready = "yes"; // for tests, and other programs that wait for the page
}

/** Run the copy of Plotly that the page carries. A page without charts has none. */
async function loadPlotly() {
  const packed = byId("plotly");
  if (!packed) return;
  const source = await decompress(packed.textContent).text();
  document.head.append(element("script", { textContent: source }));
}

/** Tell the reader if the Sankey diagram is wider than the window. */
function showScrollHint() {
  const frame = document.querySelector(".scrolling.sankey");
  if (frame) byId("sideways").hidden = frame.scrollWidth <= frame.clientWidth;
}

/** Give all charts a width in pixels, or with null let them fill the page. */
function setChartWidths(width) {
  for (const chart of document.querySelectorAll(".js-plotly-plot")) Plotly.relayout(chart, { width });
}

startReport();
