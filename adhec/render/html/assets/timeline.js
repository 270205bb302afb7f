// The chart of a recorded run over time: panels above one another on one time axis, with a cursor at the shown step.
//
// A run can have far more bins than a chart has pixels. So each zoom is drawn anew, with the bins in view merged
// into a few hundred points. timeline_panels.js makes the panels, and timeline_layout.js stacks them.

const MOST_POINTS = 730;
const ROUND_POINT_LENGTHS = [5 * MINUTE, 15 * MINUTE, HOUR, 2 * HOUR, 3 * HOUR, DAY, 7 * DAY];
const FEWEST_STEPS_IN_VIEW = 2;
const MOST_PANEL_ROWS = 30;
const MOST_NAMES_LISTED = 8;
const SHADING = "A row is darker the longer it was on or marked.";

/** The steps of a run from `firstStep` to before `endStep`, divided into the points of a chart. */
class TimelineSpan {
  constructor(run, firstStep, endStep) {
    this.run = run;
    this.firstStep = firstStep;
    this.endStep = endStep;
    this.endBin = Math.ceil(endStep / run.stepsPerBin);
    this.binsPerPoint = this.chooseBinsPerPoint(this.endBin - Math.floor(firstStep / run.stepsPerBin));
    this.stepsPerPoint = this.binsPerPoint * run.stepsPerBin;
    // Points are counted from the start of the run, so that they stay the same as the view moves.
    this.firstBin = Math.floor(firstStep / run.stepsPerBin / this.binsPerPoint) * this.binsPerPoint;
    this.times = this.wallTimes();
  }

  /** A series' { mean, low, high } at each of the `times`. The last is repeated, to end the last stair. */
  pointsOf({ index, factor = 1 }) {
    const points = this.run.mergedBins(index, this.firstBin, this.endBin, this.binsPerPoint);
    const scaled = (value) => (Math.abs(value) < NEGLIGIBLE ? 0 : value * factor); // or rounding would fill an axis
    for (const [statistic, values] of Object.entries(points)) {
      points[statistic] = [...values, values.at(-1)].map(scaled);
    }
    return points;
  }

  /** A number of bins that makes a round time if there is one, since any other would beat against the day. */
  chooseBinsPerPoint(binsInView) {
    const fewest = Math.ceil(binsInView / MOST_POINTS);
    if (fewest === 1 || !this.run.clocked) return fewest;
    const binMs = this.run.stepsPerBin * this.run.stepMs;
    const roundCounts = ROUND_POINT_LENGTHS.map((ms) => ms / binMs);
    return roundCounts.find((count) => Number.isInteger(count) && count >= fewest) ?? fewest;
  }

  /** When each point starts, and when the last one ends. They never fall, even where the clocks go back. */
  wallTimes() {
    const { run } = this;
    const times = [];
    let latest = -Infinity;
    for (let bin = this.firstBin; bin < this.endBin + this.binsPerPoint; bin += this.binsPerPoint) {
      const step = Math.min(run.stepCount, bin * run.stepsPerBin);
      latest = Math.max(latest, run.wallTime(step));
      times.push(latest);
    }
    return times;
  }
}

class Timeline {
  /**
   * `contents` are the bands and panels from timeline_data.py.
   * A click on the chart calls `onFiring` if it is on a firing, and otherwise `onStep`.
   */
  constructor(run, firings, contents, { onStep, onFiring }) {
    this.run = run;
    this.firings = firings;
    this.onStep = onStep;
    this.onFiring = onFiring;
    this.chart = byId("timeline");
    this.cursorStep = 0;
    this.firstStep = 0;
    this.endStep = run.stepCount; // the first that is out of view
    this.leftOut = [...contents.left_out];
    this.choices = this.listChoices(contents);
  }

  get stepsInView() {
    return this.endStep - this.firstStep;
  }

  async start() {
    byId("panels").replaceChildren(...this.choices.map((choice) => this.checkbox(choice)));
    await this.draw();
    window.addEventListener("resize", () => this.draw());
    this.chart.on("plotly_click", (event) => this.onClick(event.points[0]));
    this.chart.on("plotly_relayout", (change) => this.onRelayout(change));
  }

  /** Show these steps, moved and shortened as needed to lie within the run. */
  zoom(firstStep, endStep) {
    const { stepCount } = this.run;
    const length = Math.min(stepCount, Math.max(FEWEST_STEPS_IN_VIEW, Math.round(endStep - firstStep)));
    this.firstStep = Math.max(0, Math.min(stepCount - length, Math.round(firstStep)));
    this.endStep = this.firstStep + length;
    return this.draw();
  }

  /** Put the cursor at a step. If that is out of view, the view is centred on it. */
  moveCursor(step) {
    this.cursorStep = step;
    const inView = step >= this.firstStep && step < this.endStep;
    if (inView) return Plotly.relayout(this.chart, { shapes: [this.cursorLine()] });
    return this.zoom(step - this.stepsInView / 2, step + this.stepsInView / 2);
  }

  /** The panels that the reader can choose, each as { name, shown, make }. `make` takes a TimelineSpan. */
  listChoices({ bands, panels }) {
    const choices = [];
    const offer = (name, shown, make) => choices.push({ name, shown, make });
    if (bands.length) offer("Power", true, (span) => powerPanel(bands, span));
    for (const panel of panels) {
      offer(panel.choice, panel.shown, (span) => (panel.truths ? truthPanel(panel, span) : linePanel(panel, span)));
    }

    const channels = this.run.channels.map((channel, index) => ({ ...channel, index }));
    const isEverMarked = (channel) => channel.kind === "place" && this.run.binsOf("high", channel.index).some(Boolean);
    const places = this.firstRows(channels.filter(isEverMarked));
    if (places.length) offer("Modes", true, (span) => modePanel(places, span));

    const transitions = this.firstRows(this.firings.transitions.filter(({ steps }) => steps.length > 0));
    if (transitions.length) offer("Firings", true, (span) => firingPanel(transitions, this.firings, span));
    return choices;
  }

  firstRows(rows) {
    this.leftOut = this.leftOut.concat(rows.slice(MOST_PANEL_ROWS).map((row) => row.name));
    return rows.slice(0, MOST_PANEL_ROWS);
  }

  checkbox(choice) {
    const box = element("input", { type: "checkbox", checked: choice.shown });
    box.onchange = () => {
      choice.shown = box.checked;
      this.draw();
    };
    return element("label", {}, box, choice.name);
  }

  onClick(point) {
    const firing = point.customdata;
    if (firing) this.onFiring(firing);
    else this.onStep(this.stepOnAxis(point.x));
  }

  /** Follow the reader's zoom, or the double click that undoes it. */
  onRelayout(change) {
    if (change["xaxis.autorange"]) this.zoom(0, this.run.stepCount);
    if ("xaxis.range[0]" in change) {
      this.zoom(this.stepOnAxis(change["xaxis.range[0]"]), this.stepOnAxis(change["xaxis.range[1]"]) + 1);
    }
  }

  stepOnAxis(position) {
    return this.run.stepAt(wallTimeOnAxis(position));
  }

  draw() {
    const span = new TimelineSpan(this.run, this.firstStep, this.endStep);
    const panels = this.choices.filter((choice) => choice.shown).map((choice) => choice.make(span));
    const { traces, layout } = stackPanels(panels, this.timeAxis(), this.chart.clientWidth);
    byId("thinned").textContent = this.describeThinning(span);
    return plot(this.chart, traces, { ...layout, shapes: [this.cursorLine()], hovermode: "closest" });
  }

  timeAxis() {
    const range = [this.run.wallTime(this.firstStep), this.run.wallTime(this.endStep)];
    if (!this.run.clocked) return { range, title: { text: "firing" } };
    return { range, type: "date", title: { text: "local time" }, hoverformat: "%Y-%m-%d %H:%M" };
  }

  cursorLine() {
    const x = this.run.wallTime(this.cursorStep);
    const line = { color: "#1a1a1a", width: 1.5 };
    return { type: "line", xref: "x", yref: "paper", x0: x, x1: x, y0: 0, y1: 1, line };
  }

  /** Tell the reader where the page shows means in place of single steps, and what it lacks. */
  describeThinning({ stepsPerPoint }) {
    const { run } = this;
    const sentences = [];
    if (stepsPerPoint > 1) {
      const length = run.clocked ? formatDuration(stepsPerPoint * run.stepMs) : `${stepsPerPoint} firings`;
      sentences.push(`Each point is the mean of ${length}; bands and tooltips give its extremes.`, SHADING);
    }
    if (run.stepsPerBin > 1) {
      const numbers = run.markings ? "the marking is that of the step, and other numbers" : "numbers";
      sentences.push(`On the net, ${numbers} are means of ${run.binLengthText}.`);
    }
    const thinned = this.firings.transitions.filter((transition) => transition.stride > 1);
    if (thinned.length) {
      const names = thinned.map((transition) => transition.name).join(", ");
      sentences.push(`Only some firings of ${names} are kept here; firings.csv has all.`);
    }
    if (this.leftOut.length) {
      const names = this.leftOut.slice(0, MOST_NAMES_LISTED).join(", ");
      const others = this.leftOut.length - MOST_NAMES_LISTED;
      sentences.push(`The timeline has no room for ${names}${others > 0 ? ` and ${others} more` : ""}.`);
    }
    return sentences.join(" ");
  }
}
