"""The drawing of a net in a web page: its markup, and the SVG views on which net_view.js shows tokens and flows."""

from __future__ import annotations

import re
from typing import NamedTuple

from adhec.render.html.page import Html, tag
from adhec.render.json.encoding import JsonObject
from adhec.simulation.channels import channels
from cpn.formats.drawing import READING, Drawing, node_ids
from cpn.model.net import Binding, Net
from cpn.model.sort import Sort

# Numbers of nodes.
_MOST_DRAWN = 1500
_MOST_DETAILED = 250
_MOST_DETAILED_UNASKED = 32
_MOST_IN_ALL_VIEWS_OF_MODULES = 1500  # each view takes time to lay out
_MOST_OPENED_WHOLE = 16  # a larger module opens with the modules inside it folded

# The largest drawing whose text is legible on a desktop, in its own units. See pan_zoom.js.
_LEGIBLE_WIDTH = 980
_LEGIBLE_HEIGHT = 900
_ZOOM_FACTOR = 0.75


class _View(NamedTuple):
    """One way of drawing the net, which the reader can choose from a list."""

    title: str
    folded: frozenset[str] = frozenset()  # the modules that are drawn as one node
    opened: str = ""  # the module that it is made to show
    is_overview: bool = False


def net_data(binding: Binding) -> JsonObject:
    """What net_view.js needs: the drawings, and for each channel the node that shows its value."""
    net = binding.net
    ids = node_ids(net)
    return {
        "views": _drawn_views(binding),
        "placeholder": READING,
        "modules": {ids["module", module.name]: module.name for module in net.modules},
        "channels": [
            {
                "name": net.labels.get(channel.name, channel.name),
                "kind": channel.kind,
                "unit": channel.unit,
                "truth": channel.expr.sort is Sort.BOOL,
                "node": ids.get((channel.kind, channel.name)),
            }
            for channel in channels(net)
        ],
        "transitions": [net.labels.get(transition.name, transition.name) for transition in net.transitions],
    }


def _drawn_views(binding: Binding) -> list[JsonObject]:
    """Each view has its guards and rates if it stays legible with them. The whole net has them in any case."""
    net = binding.net
    ids = node_ids(net)

    def drawn(view: _View, svg: str) -> JsonObject:
        return {
            "title": view.title,
            "svg": svg,
            "size": _size_of(svg),
            "overview": view.is_overview,
            "folded": sorted(ids["module", name] for name in view.folded),
            "opened": ids.get(("module", view.opened)),
        }

    views = []
    for view in _views(net):
        nodes = _node_count(net, view.folded)
        if nodes > _MOST_DRAWN:
            continue
        most_detailed = _MOST_DETAILED_UNASKED if view.folded else _MOST_DETAILED
        detailed = _svg(binding, view, details=True) if nodes <= most_detailed else None
        if detailed is not None and _is_legible(detailed):
            views.append(drawn(view, detailed))
            continue
        views.append(drawn(view, _svg(binding, view, details=False)))
        if detailed is not None and not view.folded:
            views.append(drawn(_View("With guards and rates"), detailed))
    return views


def _views(net: Net) -> list[_View]:
    """First the overviews, from the fullest to the most folded. Then each module open among folded ones."""
    modules = sorted((module.name for module in net.modules), key=lambda name: name.count("."))
    of_modules = []
    room = _MOST_IN_ALL_VIEWS_OF_MODULES
    for name in modules:
        view = _view_of_module(net, name)
        room -= _node_count(net, view.folded)
        if room < 0:
            break
        if view.folded:
            of_modules.append(view)

    # With all its buses in one module, a net would show nothing of its plant once that is folded.
    of_plant = [view for view in of_modules if net.buses and all(_lies_in(bus.name, view.opened) for bus in net.buses)]
    overviews = [_View("Whole net"), *of_plant[-1:]]
    if modules:
        overviews.append(_View("Modules folded", frozenset(modules)))
    others = [view for view in of_modules if view not in overviews]
    return [view._replace(is_overview=True) for view in overviews] + others


def _view_of_module(net: Net, name: str) -> _View:
    modules = {module.name for module in net.modules}
    opened = {name} | {outer for outer in modules if _lies_in(name, outer)}
    if sum(_lies_in(inner, name) for _, inner in node_ids(net)) <= _MOST_OPENED_WHOLE:
        opened |= {inner for inner in modules if _lies_in(inner, name)}
    return _View(f"Only {name} open", frozenset(modules - opened), name)


def _lies_in(name: str, module: str) -> bool:
    return name.startswith(f"{module}.")


def _node_count(net: Net, folded: frozenset[str]) -> int:
    """How many nodes a drawing has, with these modules folded."""
    prefixes = tuple(f"{module}." for module in folded)
    return sum(not name.startswith(prefixes) for _, name in node_ids(net))


def _svg(binding: Binding, view: _View, *, details: bool) -> str:
    file = Drawing(binding, view.folded, details, live=True).render("svg").decode()
    return file[file.index("<svg") :]


def _size_of(svg: str) -> tuple[float, float]:
    view_box = re.search(r'viewBox="\S+ \S+ (\S+) (\S+)"', svg)
    assert view_box is not None
    return float(view_box[1]), float(view_box[2])


def _is_legible(svg: str) -> bool:
    width, height = _size_of(svg)
    return width <= _LEGIBLE_WIDTH and height <= _LEGIBLE_HEIGHT


def net_frame() -> Html:
    """The markup into which net_view.js draws: a list of the views, buttons to zoom, and the canvas."""
    tools = tag(
        "div",
        tag("select", aria_label="Modules"),
        _zoom_button("+", "Zoom in", _ZOOM_FACTOR),
        _zoom_button("−", "Zoom out", 1 / _ZOOM_FACTOR),
        _zoom_button("Fit", "Show the whole net", 0),
        kind="tools",
    )
    hint = "The net. Drag or use the arrow keys to pan; plus and minus, or Ctrl and the wheel, zoom."
    canvas = tag("div", kind="canvas", tabindex=0, role="group", aria_label=hint, title=hint)
    partial = tag("p", "This is a part of the net. Drag it, or press Fit.", kind="partial note screen", hidden="")
    return tag("div", tools, canvas, partial, id="net")


def _zoom_button(text: str, title: str, factor: float) -> Html:
    """`factor` scales the part of the net that is seen, and 0 shows all of it."""
    return tag("button", text, type="button", data_zoom=factor, aria_label=title, title=title)
