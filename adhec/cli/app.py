"""Gathers the commands, and turns each way that one can end into its exit status."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from adhec import __version__
from adhec.cli import authoring, data, diagnosis, editing, live, petri, planning, simulate, verify
from adhec.cli.common import BAD_INPUT, INTERRUPTED
from adhec.errors import InputError, public_errors
from adhec.text.layout import printable

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None,
                  context_settings={"help_option_names": ["-h", "--help"]})  # fmt: skip
_COMMANDS: list[Callable[..., None]] = [
    authoring.init, authoring.check, authoring.draw, simulate.simulate, verify.verify, data.data,
    planning.size, planning.compare, planning.design, planning.sweep, diagnosis.explain, diagnosis.life,
    petri.states, petri.convert, editing.serve, editing.fmt, live.run, live.emulate,
]  # fmt: skip
for _command in _COMMANDS:
    app.command()(_command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"adhec {__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Write the controller of a hybrid energy plant as a Petri net: draw it, prove it, simulate it.

    Exit status: 0 fine; 1 a property fails; 2 bad input; 3 nothing fails, but something is unknown.
    """


def run(arguments: list[str]) -> int:
    try:
        with public_errors():
            app(arguments, prog_name="adhec")
    except SystemExit as ending:
        return ending.code if isinstance(ending.code, int) else int(ending.code is not None)
    except KeyboardInterrupt:
        return INTERRUPTED
    except (InputError, MemoryError) as error:
        message = (
            str(error)
            if isinstance(error, InputError)
            else "error: out of memory\n  fix: use smaller files, or a shorter run"
        )
        print(printable(message), file=sys.stderr)
        if "--json" in arguments:
            print(json.dumps({"error": message}))
        return BAD_INPUT
    return 0
