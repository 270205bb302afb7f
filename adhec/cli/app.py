"""Lists the commands for Typer, runs one, and turns each way that it can end into its exit status."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from adhec.cli.check import check
from adhec.cli.compare import compare
from adhec.cli.convert import convert
from adhec.cli.data import data
from adhec.cli.design import design
from adhec.cli.draw import draw
from adhec.cli.emulate import emulate
from adhec.cli.explain import explain
from adhec.cli.fmt import fmt
from adhec.cli.init import init
from adhec.cli.life import life
from adhec.cli.optimize import optimize
from adhec.cli.outcome import BAD_INPUT, FAILS, INTERRUPTED
from adhec.cli.run import run as run_command
from adhec.cli.serve import serve
from adhec.cli.simulate import simulate
from adhec.cli.size import size
from adhec.cli.states import states
from adhec.cli.sweep import sweep
from adhec.cli.verify import verify
from adhec.errors import InputError, public_errors
from adhec.render.text.layout import printable
from adhec.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_COMMANDS: list[Callable[..., None]] = [
    init,
    check,
    draw,
    simulate,
    verify,
    data,
    size,
    compare,
    design,
    sweep,
    optimize,
    explain,
    life,
    states,
    convert,
    serve,
    fmt,
    run_command,
    emulate,
]
for _command in _COMMANDS:
    app.command()(_command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"adhec {__version__}")
        raise typer.Exit


@app.callback()
def _options_before_the_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Write the controller of a hybrid energy plant as a Petri net: draw it, prove it, simulate it.

    Exit status: 0 fine; 1 a property fails; 2 bad input; 3 nothing fails, but something is unknown.
    """


def run(arguments: list[str]) -> int:
    """Runs one command in this process, and gives its exit status."""
    try:
        with public_errors():
            app(arguments, prog_name="adhec")
    except SystemExit as ending:
        if ending.code is None:
            return 0
        return ending.code if isinstance(ending.code, int) else FAILS
    except KeyboardInterrupt:
        return INTERRUPTED
    except InputError as error:
        return _refuse(str(error), arguments)
    except MemoryError:
        return _refuse("error: out of memory\n  fix: use smaller files, or a shorter run", arguments)
    return 0


def _refuse(message: str, arguments: list[str]) -> int:
    print(printable(message), file=sys.stderr)
    if "--json" in arguments:
        print(json.dumps({"error": message}))
    return BAD_INPUT
