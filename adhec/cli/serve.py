"""`adhec serve`: shows a net in the browser while it is edited, and verifies it again at each save."""

from __future__ import annotations

from typing import Annotated

import typer

from adhec.cli.options import PhysicsFiles, Settings, Step, Target, ZoneOfProof, pairs


def serve(
    target: Target,
    port: Annotated[
        int | None, typer.Option("--port", min=0, max=65535, help="[default: 8642, or any that is free]")
    ] = None,
    browser: Annotated[bool, typer.Option("--open", help="Open the page in the browser.")] = False,
    step: Step = None,
    settings: Settings = None,
    timeout: Annotated[float, typer.Option("--timeout", metavar="SECONDS", help="For each verification.")] = 60,
    timezone: ZoneOfProof = None,
    physics: PhysicsFiles = None,
) -> None:
    """Show a net on a local page, which redraws and verifies it at each save, and plays its token game."""
    import signal
    import threading
    import webbrowser
    from contextlib import suppress

    from adhec.serve.request import Request
    from adhec.serve.server import Server
    from adhec.serve.watcher import NetWatcher
    from cpn.check.budget import check_timeout

    check_timeout(timeout)
    request = Request(
        target=target,
        step=step,
        settings=pairs(settings, "--set"),
        physics=[str(path) for path in physics or ()],
        timeout=timeout,
        timezone=timezone,
    )
    watcher = NetWatcher(request)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # as Ctrl-C, so that the verifier is ended too
    with Server(watcher, port) as server, suppress(KeyboardInterrupt):
        threading.Thread(target=server.serve_forever, daemon=True).start()
        print(f"Open {server.address} in a browser. Ctrl-C stops it.", flush=True)
        if browser:
            webbrowser.open(server.address)
        watcher.watch()
