// The token game on the page of `adhec serve`: the user fires transitions or runs steps, and sees the net's state.
//
// The page keeps the moves and sends them all each time, and the server answers with the state that they lead to.
// `Moves` and `GameState` in adhec/serve/game.py define both.

const NO_MOVES = { firings: [], holds: [], time_of_day: 0 };
const MOST_ENABLED_LISTED = 200;

class TokenGame {
  /** `getPageState` gives what the server last said of the files: see state_json in adhec/serve/state.py. */
  constructor(getPageState) {
    this.getPageState = getPageState;
    this.moves = NO_MOVES;
    this.position = null; // the state after the moves
    this.requestCount = 0;
    this.netView = new NetView(byId("net"), (transition) => this.fireIfEnabled(transition));
    this.inputForm = new InputForm((hold) => this.play({ ...this.moves, holds: [...this.moves.holds, hold] }));

    byId("undo").onclick = () => this.undo();
    byId("restart").onclick = () => this.play(NO_MOVES);
    document.onkeydown = (event) => {
      const isTyping = event.target.matches("input, select");
      if (event.key === "u" && !event.ctrlKey && !isTyping) byId("undo").click();
    };
  }

  get pageState() {
    return this.getPageState();
  }

  get clocked() {
    return this.pageState.step_ms > 0;
  }

  /** Draw the net of a new reading of the files, and play the moves so far on it. */
  loadNet(previousState) {
    this.netView.load(this.pageState.net);
    if (this.clocked) byId("moves").replaceChildren(this.inputForm.render(this.pageState.inputs));
    this.play(carryMovesOver(this.moves, previousState, this.pageState));
  }

  /** Play these moves from the start. If the server refuses them, say why, and keep the moves from before. */
  async play(moves) {
    const previousMoves = this.moves;
    this.moves = moves;
    this.requestCount += 1;
    const request = this.requestCount;
    const answer = await postMoves(moves, this.pageState.version);
    if (request !== this.requestCount) return; // a later move has overtaken this one
    if (answer.error) {
      this.moves = previousMoves;
      byId("broken").replaceChildren(element("pre", {}, answer.error));
      return;
    }
    this.position = answer;
    // The server stops at the first firing that is not enabled, as may happen after an edit.
    if (!this.clocked) this.moves = { ...this.moves, firings: this.moves.firings.slice(0, answer.steps) };
    this.show();
  }

  fire(transition) {
    this.play({ ...this.moves, firings: [...this.moves.firings, transition] });
  }

  fireIfEnabled(transition) {
    if (this.position?.enabled.includes(transition)) this.fire(transition);
  }

  undo() {
    const { firings, holds } = this.moves;
    this.play({ ...this.moves, firings: firings.slice(0, -1), holds: holds.slice(0, -1) });
  }

  show() {
    const { channels } = this.pageState.net;
    const { steps, values, fired, enabled, broken } = this.position;
    this.netView.show({ values, fired: this.clocked ? fired : [], enabled });
    byId("moment").textContent = this.describeProgress();

    const hasMoves = this.moves.firings.length > 0 || this.moves.holds.length > 0;
    byId("undo").disabled = !hasMoves;
    byId("restart").disabled = !hasMoves;

    byId("marked").replaceChildren(...markingList(channels, values, String));
    const complaints = broken.map((name) => element("p", { className: "verdict fails" }, `${name} is broken`));
    byId("broken").replaceChildren(...complaints);

    const hasOutputs = !this.clocked || steps > 0; // a clocked net computes them in a step
    byId("readings").replaceChildren(...(hasOutputs ? channelTable("Outputs", "output", channels, values) : []));
    this.showLastFirings();
    if (!this.clocked) this.showEnabled();
  }

  showLastFirings() {
    const names = this.pageState.net.transitions;
    const rows = this.position.log.map(([step, transition]) => [names[transition], this.describeTime(step)]);
    rows.reverse();
    byId("log").replaceChildren(...(rows.length ? [heading("Last firings"), nameValueTable(rows)] : []));
  }

  /** A button for each enabled transition. If the keyboard's focus was on the old ones, it goes to the new. */
  showEnabled() {
    const names = this.pageState.net.transitions;
    const panel = byId("moves");
    const hadFocus = panel.contains(document.activeElement);
    const listed = this.position.enabled.slice(0, MOST_ENABLED_LISTED);
    const buttons = listed.map((transition) => button(names[transition], () => this.fire(transition)));
    panel.replaceChildren(heading("Enabled"), ...(buttons.length ? buttons : ["Nothing: this is a deadlock."]));
    if (hadFocus) (buttons[0] ?? byId("undo")).focus();
  }

  describeProgress() {
    const { steps } = this.position;
    if (steps === 0) return "At the start.";
    if (this.clocked) return `Step ${steps}: ${this.describeTime(steps - 1)}.`;
    return `After ${this.describeTime(steps)}.`;
  }

  /** When a step is, such as "day 2, 06:15", or in an untimed net "firing 7". */
  describeTime(step) {
    if (!this.clocked) return `firing ${step}`;
    const stepMs = this.pageState.step_ms;
    const shifts = this.position.clock_shifts.filter(([firstStep]) => firstStep <= step);
    const ms = shifts.reduce((sum, [, shift]) => sum + shift, this.moves.time_of_day + step * stepMs);
    const pattern = stepMs % MINUTE === 0 ? "hh:mm" : "hh:mm:ss";
    const [, time] = new Date(ms % DAY).toISOString().split("T");
    return `day ${Math.floor(ms / DAY) + 1}, ${time.slice(0, pattern.length)}`;
  }
}

/** Ask the server where the moves lead, in this version of the files. The answer is a state, or { error }. */
async function postMoves(moves, version) {
  const body = JSON.stringify({ ...moves, version });
  let response;
  try {
    response = await fetch("/play", { method: "POST", headers: { "Content-Type": "application/json" }, body });
  } catch {
    return { error: "adhec serve has stopped." };
  }
  return response.json();
}

/** The moves, for an edited net: transitions are found again by name, and steps are kept if the inputs are alike. */
function carryMovesOver(moves, oldState, newState) {
  const firings = moves.firings.map((index) => newState.net.transitions.indexOf(oldState.net.transitions[index]));
  const keepsHolds = moves.holds.length > 0 && inputSignature(oldState) === inputSignature(newState);
  return { ...moves, firings, holds: keepsHolds ? moves.holds : [] };
}

/** A text that is the same for two nets if the steps of one can be run on the other. */
function inputSignature(pageState) {
  const clocked = pageState.step_ms > 0;
  return JSON.stringify([clocked, pageState.inputs.map((input) => [input.name, input.sort])]);
}
