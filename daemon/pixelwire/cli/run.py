"""pixelwire run"""

import signal
import sys
from typing import Annotated

import typer

from pixelwire.cli.common import ConfigOption, refuse_on_windows


def run(
    config: ConfigOption = None,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Log more.")] = False,
) -> None:
    """Run the bridge.

    With no configuration file, it drives a virtual dongle from universes 1 to 5, and its page offers to
    create one. SIGHUP reloads the file.
    """
    refuse_on_windows("`pixelwire run`")
    # Starting can take seconds. Until `serve` has its handlers, a reload waits and a stop is clean.
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: sys.exit(0))

    import asyncio

    from pixelwire import logs
    from pixelwire.config.load import find, load

    patch = load(config or find())

    from pixelwire.daemon import serve
    from pixelwire.web.supervisor import serve_web

    logs.set_up(verbose)
    asyncio.run(serve(patch, [serve_web]))
