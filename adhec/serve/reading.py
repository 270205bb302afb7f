"""Reads a net's files once for the authoring page: gives its drawing and its token game, or else its errors."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from adhec.errors import InputError, public_errors
from adhec.model.case import Case
from adhec.render.html.net_view import net_data
from adhec.serve.game import ClockedGame, Game, UntimedGame
from adhec.serve.listing import Message, split_messages
from adhec.serve.request import Request
from adhec.serve.state import DrawnNet, InputField
from cpn.model.arithmetic import to_float
from energy.errors import DataError


@dataclass(frozen=True)
class SoundNet:
    """What comes of files that have no errors."""

    drawn: DrawnNet
    game: Game
    net_of_site: Path | None  # if the target is a site
    other_files: list[Path]  # that it depends on: those of its modules, and the site's tables


@dataclass(frozen=True)
class Reading:
    messages: list[Message]  # its errors; or, if it has none, its warnings
    net: SoundNet | None


def read_files(request: Request) -> Reading:
    try:
        with public_errors():
            case = request.open_case()
            game = ClockedGame(case) if case.net.clocked else UntimedGame(case)
            drawn = _drawn_net(case)
    except InputError as error:
        return Reading(split_messages(str(error)), net=None)
    net_of_site = None
    other_files = list(case.checked.included)
    if case.site is not None:
        net_of_site = case.site.net_path
        if case.site.binds_every_input(case.net):
            with suppress(DataError):  # the verifier tells of that
                case.site.inputs(case.binding)  # verdicts rest on all its data, and it knows its files only once read
        other_files += [table.path for table in case.site.surroundings.tables.values()]
    return Reading(split_messages("\n".join(case.warnings)), SoundNet(drawn, game, net_of_site, other_files))


def _drawn_net(case: Case) -> DrawnNet:
    ranges = case.ranges()
    fields = []
    for declared in case.net.inputs:
        low, high = (None if end is None else to_float(end) for end in ranges[declared.name])
        fields.append(InputField(declared.name, declared.unit, declared.expr.sort, low, high))
    return DrawnNet(case.net.name, net_data(case.binding), case.binding.step_ms, fields)
