// Steps through a recorded run in a report, with a slider, buttons and keys. player.py makes their markup.
//
// The player holds the step that is shown, and keeps the drawing of the net, the panel beside it and the timeline's
// cursor at that step.

const WHOLE_RUN = 0; // in place of a length of time to zoom to
const REVEALED_MS = 2 * DAY; // what the timeline shows around a step that a link leads to

const MOST_FRAMES_ACROSS_TIMELINE = 2000;
const FRAME_MS = 150;
const SLOW_FRAME_MS = 700;
const SLOW_BELOW_STEPS = 100;

class Player {
  /** `data` is the page's, unpacked: see render_with_replay in player.py. */
  constructor(data) {
    this.step = data.at;
    this.playTimer = null;
    this.cursorFrame = null;
    this.run = new RecordedRun(data.run, data.net);
    this.firings = new FiringLog(data.run.transitions, data.net.transitions);

    const onStep = (step) => this.goTo(step);
    const onFiring = (firing) => this.explain(firing);
    this.netView = new NetView(byId("net"), (transitionIndex) => this.explainNearest(transitionIndex));
    this.netView.load(data.net);
    this.timeline = new Timeline(this.run, this.firings, data.timeline, { onStep, onFiring });
    this.explanation = new FiringExplanation(byId("why"), this.run, this.firings, onFiring);
  }

  async start() {
    await this.timeline.start();
    await startDayMap(this.run, (step) => this.reveal(step));
    this.connectControls();
    document.onkeydown = (event) => this.onKey(event);
    this.goTo(this.step);
  }

  connectControls() {
    const slider = byId("scrub");
    slider.max = this.run.stepCount - 1;
    slider.oninput = () => this.goTo(Number(slider.value));
    byId("earlier").onclick = () => this.goToPreviousFiring();
    byId("later").onclick = () => this.goToNextFiring();
    byId("play").onclick = () => this.playOrPause();
    for (const link of document.querySelectorAll("[data-step]")) {
      link.onclick = () => this.reveal(Number(link.dataset.step));
    }
    for (const zoomButton of document.querySelectorAll("[data-span]")) {
      zoomButton.onclick = () => this.zoomAroundStep(Number(zoomButton.dataset.span));
    }
  }

  onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.target.matches("select")) return; // there, a letter chooses an option
    const key = event.key.toLowerCase();
    if (key === "p") this.goToPreviousFiring();
    else if (key === "n") this.goToNextFiring();
    else if (key === "k") this.playOrPause();
  }

  /** Show a step, or the nearest one that the run has. */
  goTo(step) {
    this.step = Math.max(0, Math.min(this.run.stepCount - 1, step));
    const time = this.run.describeTime(this.step);
    byId("scrub").value = this.step;
    byId("scrub").setAttribute("aria-valuetext", time);
    byId("now").value = time;

    const values = this.run.valuesAt(this.step);
    const firings = this.firings.inStep(this.step);
    this.netView.show({ values, fired: firings.map((firing) => firing.transition) });
    this.fillSidePanel(values, firings);
    this.moveCursorSoon();
  }

  fillSidePanel(values, firings) {
    const { channels } = this.run;
    const buttons = firings.map((firing) => {
      const { name } = this.firings.transitions[firing.transition];
      return button(name, () => this.explain(firing));
    });
    byId("fired").replaceChildren(
      ...markingList(channels, values, formatNumber),
      heading("Fired in this step"),
      ...(buttons.length ? buttons : ["nothing"]),
    );
    this.explanation.clear();
    byId("readings").replaceChildren(
      ...channelTable("Inputs", "input", channels, values),
      ...channelTable("Outputs", "output", channels, values),
    );
  }

  /** Plotly is slow to draw, so the cursor moves at most once in a frame, however fast the slider does. */
  moveCursorSoon() {
    if (this.cursorFrame !== null) return;
    this.cursorFrame = requestAnimationFrame(() => {
      this.cursorFrame = null;
      this.timeline.moveCursor(this.step);
    });
  }

  /** Go to a step that was chosen elsewhere on the page, and scroll to the player. */
  reveal(step) {
    this.goTo(step);
    this.zoomAroundStep(this.run.clocked ? REVEALED_MS : WHOLE_RUN);
    byId("player").scrollIntoView({ block: "end" });
  }

  zoomAroundStep(spanMs) {
    const stepsEitherSide = spanMs === WHOLE_RUN ? this.run.stepCount : spanMs / this.run.stepMs / 2;
    this.timeline.zoom(this.step - stepsEitherSide, this.step + stepsEitherSide);
  }

  explain(firing) {
    this.goTo(firing.step);
    this.explanation.show(firing);
  }

  /** Explain a transition's last firing up to this step, or if it has not fired yet, its first. */
  explainNearest(transitionIndex) {
    const nextStep = startOfStep(this.step + 1);
    const firing =
      this.firings.lastBefore([transitionIndex], nextStep) ?? this.firings.firstFrom([transitionIndex], nextStep);
    if (firing) this.explain(firing);
    else this.explanation.showNeverFired(transitionIndex);
  }

  goToPreviousFiring() {
    const firing = this.firings.lastBefore(this.transitionsToStopAt(), startOfStep(this.step));
    if (firing) this.explain(firing);
  }

  goToNextFiring() {
    const firing = this.firings.firstFrom(this.transitionsToStopAt(), startOfStep(this.step + 1));
    if (firing) this.explain(firing);
  }

  /** By index. In a clocked net, those that fire in most steps are passed over, unless there are no others. */
  transitionsToStopAt() {
    const all = this.firings.transitions;
    const occasional = all.filter(({ steps, stride }) => steps.length * stride < this.run.stepCount / 2);
    const chosen = this.run.clocked && occasional.length ? occasional : all;
    return chosen.map((transition) => transition.index);
  }

  playOrPause() {
    if (this.playTimer === null) this.play();
    else this.pause();
  }

  play() {
    const frameMs = this.run.stepCount < SLOW_BELOW_STEPS ? SLOW_FRAME_MS : FRAME_MS;
    this.playTimer = setInterval(() => this.playFrame(), frameMs);
    byId("play").textContent = "Pause";
  }

  pause() {
    clearInterval(this.playTimer);
    this.playTimer = null;
    byId("play").textContent = "Play";
  }

  playFrame() {
    this.goTo(this.step + Math.ceil(this.timeline.stepsInView / MOST_FRAMES_ACROSS_TIMELINE));
    if (this.step === this.run.stepCount - 1) this.pause();
  }
}
