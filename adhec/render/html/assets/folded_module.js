// Writes what goes on inside a folded module into its box: its marked places or its store, and its largest flow.

const LONGEST_MODULE_LINE = 22; // characters

class FoldedModule {
  /** `box` is a node of the drawing, `names` are the modules in it, and `net` is from net_data in net_view.py. */
  constructor(box, names, net) {
    this.box = box;
    this.prefixes = names.map((name) => `${name}.`);
    this.lines = clearLastLines(box, 2, net.placeholder);
    const channels = net.channels.map((channel, index) => ({ ...channel, index }));
    this.channels = channels.filter((channel) => this.holds(channel.name));
    box.classList.add("folded");
  }

  /** Whether the element of this name lies inside it. */
  holds(name) {
    return this.prefixes.some((prefix) => name.startsWith(prefix));
  }

  /** `values` has a number for each channel of the net. */
  show(values) {
    const flow = this.mainFlow(values);
    const state = this.describeMarking(values) || describeReading(this.readings("store", values)[0]);
    const texts = [state, describeReading(flow)].filter(Boolean);
    this.lines.forEach((line, index) => {
      line.textContent = shortened(texts[index] ?? "", LONGEST_MODULE_LINE);
    });
    this.box.classList.toggle("flowing", flow !== undefined);
  }

  /** The channels of one kind, named as inside the module, each with its `value`. An array's are added up. */
  readings(kind, values) {
    const byName = new Map();
    for (const channel of this.channels.filter((candidate) => candidate.kind === kind)) {
      const inside = channel.name.slice(this.prefixes.find((prefix) => channel.name.startsWith(prefix)).length);
      // Like places of the modules inside it are counted together too.
      const name = kind === "place" ? inside.slice(inside.lastIndexOf(".") + 1) : inside;
      byName.set(name, { ...channel, name, value: (byName.get(name)?.value ?? 0) + values[channel.index] });
    }
    return [...byName.values()];
  }

  /** Such as "2 stopped, running". */
  describeMarking(values) {
    const marked = this.readings("place", values).filter((place) => place.value);
    return marked.map(({ name, value }) => (value === 1 ? name : `${formatNumber(value)} ${name}`)).join(", ");
  }

  /** The largest power that flows now. In a module with no flow of power, the largest flow. */
  mainFlow(values) {
    const flows = this.readings("flow", values);
    const powers = flows.filter((flow) => flow.unit === "kW");
    const flowing = (powers.length ? powers : flows).filter((flow) => flow.value > NEGLIGIBLE);
    return flowing.sort((first, second) => second.value - first.value)[0];
  }
}

/** A FoldedModule for each box of a view. The modules of an array that have no box of their own are in its first. */
function foldedModulesIn(svg, view, net) {
  const arrayOf = (id) => net.modules[id].replace(/\[\d+\]$/, "");
  const boxless = view.folded.filter((id) => !svg.getElementById(id));
  const boxes = view.folded.map((id) => svg.getElementById(id)).filter(Boolean);
  return boxes.map((box) => {
    const members = [box.id, ...boxless.filter((id) => arrayOf(id) === arrayOf(box.id))];
    const names = members.map((id) => net.modules[id]);
    return new FoldedModule(box, names, net);
  });
}

function describeReading(reading) {
  if (!reading) return "";
  const amount = formatQuantity(reading, reading.value);
  return `${shortened(reading.name, LONGEST_MODULE_LINE - amount.length - 1)} ${amount}`;
}

function shortened(text, length) {
  return text.length > length ? `${text.slice(0, Math.max(1, length - 1))}…` : text;
}
