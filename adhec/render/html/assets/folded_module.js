// Writes what goes on inside a folded module into its box: its marked places or its store, and its largest flow.

const LONGEST_MODULE_LINE = 22; // characters

class FoldedModule {
  /** `box` is the module's node in the drawing, and `net` is from net_data in net_view.py. */
  constructor(box, net) {
    this.box = box;
    this.prefix = `${net.modules[box.id]}.`;
    this.lines = clearLastLines(box, 2, net.placeholder);
    const channels = net.channels.map((channel, index) => ({ ...channel, index }));
    this.channels = channels.filter((channel) => this.holds(channel.name));
    box.classList.add("folded");
  }

  /** Whether the element of this name lies inside it. */
  holds(name) {
    return name.startsWith(this.prefix);
  }

  /** `values` has a number for each channel of the net. */
  show(values) {
    const flow = this.mainFlow(values);
    const state = this.describeMarking(values) || this.describe(this.ofKind("store")[0], values);
    const texts = [state, this.describe(flow, values)].filter(Boolean);
    this.lines.forEach((line, index) => {
      line.textContent = shortened(texts[index] ?? "", LONGEST_MODULE_LINE);
    });
    this.box.classList.toggle("flowing", flow !== undefined);
  }

  ofKind(kind) {
    return this.channels.filter((channel) => channel.kind === kind);
  }

  /** Like places of the modules inside it are counted together, as in "stopped × 2, running". */
  describeMarking(values) {
    const tokens = new Map();
    for (const place of this.ofKind("place")) {
      const name = localName(place.name);
      if (values[place.index]) tokens.set(name, (tokens.get(name) ?? 0) + values[place.index]);
    }
    return [...tokens].map(([name, count]) => (count === 1 ? name : `${name} × ${formatNumber(count)}`)).join(", ");
  }

  /** The largest power that flows now. In a module with no flow of power, the largest flow. */
  mainFlow(values) {
    const flows = this.ofKind("flow");
    const powers = flows.filter((flow) => flow.unit === "kW");
    const flowing = (powers.length ? powers : flows).filter((flow) => values[flow.index] > NEGLIGIBLE);
    return flowing.sort((first, second) => values[second.index] - values[first.index])[0];
  }

  describe(channel, values) {
    if (!channel) return "";
    const reading = formatQuantity(channel, values[channel.index]);
    const name = channel.name.slice(this.prefix.length);
    return `${shortened(name, LONGEST_MODULE_LINE - reading.length - 1)} ${reading}`;
  }
}

/** A name without the path of its module. */
function localName(name) {
  return name.slice(name.lastIndexOf(".") + 1);
}

function shortened(text, length) {
  return text.length > length ? `${text.slice(0, Math.max(1, length - 1))}…` : text;
}
