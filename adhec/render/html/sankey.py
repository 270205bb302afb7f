"""The Sankey diagram of a run's report, which shows where the energy came from and where it went."""

from __future__ import annotations

from adhec.render.colours import DARK_GREY
from adhec.render.flow_colours import GREY, shades_of
from adhec.render.html.page import Html, note, section, tag
from adhec.render.html.sankey_layout import sankey_layout
from adhec.render.html.sankey_shapes import NODE_WIDTH, band_shape, node_shape
from adhec.render.text.layout import amount
from adhec.simulation.energy_paths.graph import EnergyGraph, energy_graph
from adhec.simulation.energy_paths.links import LOSS_KINDS, Link, Node, NodeKind
from adhec.simulation.energy_paths.moved import MovedEnergy
from energy.roles import Role

_LABELS = {
    NodeKind.BUS: "{} (bus)",
    NodeKind.RETURNING_BUS: "{} (bus)",
    NodeKind.INTO_STORE: "into {}",
    NodeKind.FROM_STORE: "from {}",
    NodeKind.REST_OF_LOAD: "rest of {}",
    NodeKind.LOSSES: "{}: losses",
    NodeKind.CHARGING_LOSSES: "{}: charging losses",
    NodeKind.DISCHARGING_LOSSES: "{}: discharging losses",
    NodeKind.SURROUNDINGS: "ambient heat",
    NodeKind.LEFT_IN_STORE: "left in {}",
    NodeKind.TAKEN_FROM_STORE: "taken from {}",
}
_STORE_CHANGES = (NodeKind.LEFT_IN_STORE, NodeKind.TAKEN_FROM_STORE)
_BUS_COLOUR = DARK_GREY
_PLAIN_COLOUR = "#7FA6A0"  # of ambient heat, and of whatever else has no role
_VISIBLE_RESIDUAL = 1e-6  # as a share of the largest node
_VISIBLE_STORE_CHANGE = 0.01  # as a share of what passed through the store
_LEAST_SCALE = 0.8  # in a narrower window the picture scrolls, so that its labels stay legible

# In pixels.
_USUAL_WIDTH = 1200
_LEAST_COLUMN_WIDTH = 130
_WIDTH_OF_BOLD_LETTER = 8
_WIDTH_OF_LETTER = 6.8


def sankey_section(moved: MovedEnergy, colours: dict[str, str]) -> Html:
    """The diagram under its heading, or nothing if no energy moved. `colours` go by the name of the flow."""
    graph = energy_graph(moved)
    links = [link for link in graph.links if not _is_slight_store_change(link, graph)]
    if not links:
        return Html()
    frame = tag("div", _picture(graph, links, _link_colours(graph, colours), moved), kind="scrolling sankey")
    hint = tag("p", "Scroll sideways for all of it.", kind="note screen", hidden="", id="sideways")
    remarks = [_residual_remark(moved, max(graph.nodes.values())), *map(_returned_remark, graph.returned)]
    if graph.pieces > 1:
        remarks.append("Parts that do not touch exchange no energy in this run.")
    if len(links) < len(graph.links):
        remarks.append("A store's change from start to end is left out where it is under 1 % of what passed through.")
    return section("Where the energy went", hint, frame, note(" ".join(filter(None, remarks))))


def _is_slight_store_change(link: Link, graph: EnergyGraph) -> bool:
    if link.source.kind not in _STORE_CHANGES and link.target.kind not in _STORE_CHANGES:
        return False
    store = link.source if link.source.kind is NodeKind.STORE else link.target
    return link.kwh < _VISIBLE_STORE_CHANGE * graph.nodes[store]


def _picture(graph: EnergyGraph, links: list[Link], link_colours: dict[Link, str], moved: MovedEnergy) -> Html:
    layout = sankey_layout(links, graph.nodes)
    *earlier, last = layout.columns
    last_width = NODE_WIDTH + _label_width(graph, last)
    needed = NODE_WIDTH + _label_width(graph, [node for column in earlier for node in column])
    column_width = max(_LEAST_COLUMN_WIDTH, needed, (_USUAL_WIDTH - last_width) / len(earlier))
    width = round(len(earlier) * column_width + last_width)

    bands = [
        band_shape(band, column_width, link_colours[link], _tooltip(link, graph, moved))
        for link, band in layout.bands.items()
    ]
    nodes = [
        node_shape(box, column_width, _node_colour(node, links, link_colours), *_label(node, graph))
        for node, box in layout.boxes.items()
    ]
    return tag(
        "svg",
        *bands,
        *nodes,
        viewBox=f"0 0 {width} {layout.height}",
        style=f"min-width: {_LEAST_SCALE * width:.0f}px",
        role="img",
        aria_label="A Sankey diagram of the energy flows",
    )


def _tooltip(link: Link, graph: EnergyGraph, moved: MovedEnergy) -> str:
    source, _ = _label(link.source, graph)
    target, _ = _label(link.target, graph)
    lines = [moved.shown_name(link.flow), f"{source} → {target}", amount(link.kwh, "kWh")]
    return "\n".join(filter(None, lines))


def _label_width(graph: EnergyGraph, nodes: list[Node]) -> int:
    labels = [_label(node, graph) for node in nodes]
    widths = [max(_WIDTH_OF_BOLD_LETTER * len(name), _WIDTH_OF_LETTER * len(energy)) for name, energy in labels]
    return round(max(widths) + _WIDTH_OF_LETTER)


def _label(node: Node, graph: EnergyGraph) -> tuple[str, str]:
    """Its two lines: the name, and the energy."""
    name = _LABELS.get(node.kind, "{}").format(node.name)
    energy = amount(graph.nodes[node], "kWh", 3)
    if node in graph.fuel and not graph.fuel[node].is_energy:
        energy += f" from {amount(graph.fuel[node].total, graph.fuel[node].unit, 3)}"
    elif node in graph.of_heat:
        energy += " of heat"
    elif node.kind is NodeKind.MACHINE:
        drawn = sum(link.kwh for link in graph.links if link.target == node and link.source.kind is NodeKind.BUS)
        if 0 < drawn < graph.nodes[node]:
            energy += f" from {amount(drawn, 'kWh', 3)}"
    return name, energy


def _link_colours(graph: EnergyGraph, colours: dict[str, str]) -> dict[Link, str]:
    """A link with no colour of its own carries on that of what feeds it: heat has the colour of its heat pump."""
    found: dict[Link, str] = {}
    for node in graph.nodes:
        feeding = sorted((link for link in graph.links if link.target == node), key=lambda link: -link.kwh)
        coloured = [found[link] for link in feeding if found[link] != _PLAIN_COLOUR]
        is_of_one_role = any(set(coloured) <= set(shades_of(role)) for role in (*Role, None))
        carried = coloured[0] if coloured and is_of_one_role else _PLAIN_COLOUR
        for link in graph.links:
            if link.source == node:
                found[link] = _own_colour(link, colours) or carried
    return found


def _own_colour(link: Link, colours: dict[str, str]) -> str | None:
    if link.target.kind in LOSS_KINDS:
        return GREY
    if link.source.kind is NodeKind.FUEL:
        return shades_of(Role.FUEL)[0]
    return colours.get(link.flow)


def _node_colour(node: Node, links: list[Link], link_colours: dict[Link, str]) -> str:
    """That of its largest link, with those that leave it counted first."""
    if node.kind in (NodeKind.BUS, NodeKind.RETURNING_BUS):
        return _BUS_COLOUR
    leaving = [link for link in links if link.source == node and link.target.kind not in LOSS_KINDS]
    touching = leaving or [link for link in links if node in (link.source, link.target)]
    return link_colours[max(touching, key=lambda link: link.kwh)]


def _returned_remark(link: Link) -> str:
    went = f"{amount(link.kwh, 'kWh', 3)} also went the other way, from {link.source.name} to {link.target.name}"
    return f"{went}. The picture shows the difference, and the losses of both ways."


def _residual_remark(moved: MovedEnergy, largest_kwh: float) -> str:
    residual = moved.run.balance.residual
    if abs(residual) > _VISIBLE_RESIDUAL * largest_kwh:
        fate = "were corrected by the stores' sensors" if moved.run.corrected_by_sensors else "are unaccounted for"
        return f"The balance does not close: {amount(residual, 'kWh')} {fate}."
    return ""
