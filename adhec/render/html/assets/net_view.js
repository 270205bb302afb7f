// Shows the drawing of a Petri net, with its tokens, flows and firings on it, and lets the reader fold its modules.
//
// net_view.py makes the markup and the data. Graphviz has drawn the net beforehand, once for each view: a view is
// one way of folding the modules. Nodes have ids such as "transition3" and "module0".

const MOST_TOKENS_AS_DOTS = 3;

class NetView {
  /** `onTransition` gets the index of a transition that was clicked. */
  constructor(frame, onTransition) {
    this.canvas = frame.querySelector(".canvas");
    this.viewChoice = frame.querySelector("select");
    this.onTransition = onTransition;
    this.panZoom = new PanZoom(this.canvas, frame.querySelector(".partial"), (target) => this.onClick(target));
    this.net = null;
    this.svg = null;
    this.valueSlots = []; // by channel
    this.foldedModules = [];
    this.state = null; // kept, to be shown again in another view

    this.viewChoice.onchange = () => this.openView(Number(this.viewChoice.value));
    for (const tool of frame.querySelectorAll("[data-zoom]")) {
      tool.onclick = () => this.panZoom.zoom(Number(tool.dataset.zoom));
    }
  }

  /** Draw a net. If it has a view with the same title as the one that is open, it opens in that. */
  load(net) {
    const openTitle = this.net?.views[this.viewChoice.value]?.title;
    const sameView = net.views.findIndex((view) => view.title === openTitle);
    this.net = net;
    this.state = null;
    this.svg = null;
    this.panZoom.detach();
    this.viewChoice.replaceChildren(...net.views.map((view, index) => new Option(view.title, index)));
    this.viewChoice.hidden = net.views.length < 2;
    if (net.views.length) this.openView(sameView >= 0 ? sameView : this.firstView());
    else this.canvas.replaceChildren(note("The net is too large to draw."));
  }

  /** The index of the fullest view of all the net that is legible in this window, or else of the most folded. */
  firstView() {
    const overviews = this.net.views.filter((view) => view.overview);
    const chosen = overviews.find((view) => this.panZoom.isLegibleWhole(...view.size)) ?? overviews.at(-1);
    return Math.max(0, this.net.views.indexOf(chosen));
  }

  /** Show a state of the net: a value for each channel, and the indices of the transitions to highlight. */
  show({ values, fired, enabled = [] }) {
    this.state = { values, fired, enabled };
    if (!this.svg) return;
    this.net.channels.forEach((channel, index) => {
      const slot = this.valueSlots[index];
      if (slot) showValueInSlot(slot, channel, values[index]);
    });
    for (const module of this.foldedModules) module.show(values);
    this.highlight(fired, "fired");
    this.highlight(enabled, "enabled");
  }

  openView(index) {
    const view = this.net.views[index];
    this.viewChoice.value = index;
    this.svg = new DOMParser().parseFromString(view.svg, "image/svg+xml").documentElement;
    for (const tooltip of this.svg.querySelectorAll("title")) tooltip.remove(); // they hold made-up ids
    this.canvas.replaceChildren(this.svg);
    this.foldedModules = foldedModulesIn(this.svg, view, this.net);
    this.valueSlots = this.net.channels.map((channel) => this.prepareValueSlot(channel));
    const focus = [view.opened, "bus0", "place0"].map((id) => this.svg.getElementById(id)).find(Boolean);
    this.panZoom.attach(this.svg, focus);
    if (this.state) this.show(this.state);
  }

  /** The node that shows a channel's value, and its line of text for that. Null if this view has none. */
  prepareValueSlot(channel) {
    const node = channel.node && this.svg.getElementById(channel.node);
    if (!node) return null;
    const [text] = clearLastLines(node, 1, this.net.placeholder);
    return text ? { node, text } : null;
  }

  /** Give a CSS class to these transitions, or to the folded modules that hide them, and take it from all others. */
  highlight(transitions, className) {
    for (const node of this.svg.querySelectorAll(`.${className}`)) node.classList.remove(className);
    for (const index of transitions) {
      const hiding = this.foldedModules.find((module) => module.holds(this.net.transitions[index]));
      (hiding?.box ?? this.svg.getElementById(`transition${index}`))?.classList.add(className);
    }
  }

  onClick(target) {
    const node = target.closest("g.node, g.cluster");
    if (!node) return;
    if (node.id.startsWith("transition")) this.onTransition(Number(node.id.slice("transition".length)));
    else if (node.id.startsWith("module")) this.toggleModule(node);
  }

  /** Change to a view in which this module is open if it was folded, or folded if it was open. */
  toggleModule(node) {
    const { views } = this.net;
    const name = this.net.modules[node.id];
    const showsOuterModule = (view) => name.startsWith(`${this.net.modules[view.opened]}.`);
    const folding = views.filter((view) => view.folded.includes(node.id));
    let wanted;
    if (node.classList.contains("folded")) {
      wanted = views.find((view) => view.opened === node.id) ?? views.find((view) => !folding.includes(view));
    } else {
      wanted = folding.findLast(showsOuterModule) ?? folding[0];
    }
    if (wanted) this.openView(views.indexOf(wanted));
  }
}

/** Empty and centre the last lines of text that Graphviz left in a node for readings, and return them. */
function clearLastLines(node, count, placeholder) {
  const lines = [...node.querySelectorAll("text")].filter((line) => line.textContent.includes(placeholder));
  const outline = node.querySelector("ellipse, polygon").getBBox();
  return lines.slice(-count).map((line) => {
    line.setAttribute("text-anchor", "middle");
    line.setAttribute("x", outline.x + outline.width / 2);
    line.textContent = "";
    return line;
  });
}

/** Write a channel's value into its node, and set the classes by which style.css colours it. */
function showValueInSlot({ node, text }, channel, value) {
  const isPlace = channel.kind === "place";
  const isFlow = channel.kind === "flow";
  const flows = value > NEGLIGIBLE;
  const asDots = isPlace && Number.isInteger(value) && value <= MOST_TOKENS_AS_DOTS;
  text.textContent = asDots ? "●".repeat(value) : formatQuantity(channel, value);
  node.dataset.value = value;
  node.classList.toggle("marked", isPlace && value > 0);
  node.classList.toggle("flowing", isFlow && flows);
  node.classList.toggle("idle", isFlow && !flows);
}
