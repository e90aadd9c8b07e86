"""pixelwire monitor"""

from typing import Annotated

import typer

from pixelwire.cli.common import SecondsOption, run_until_stopped
from pixelwire.errors import BadInput


def monitor(
    bind: Annotated[str, typer.Option(help="An address of this computer, or an interface.")] = "0.0.0.0",
    universes: Annotated[
        str, typer.Option(help="sACN groups to join, as in 1-16,100. Announced ones are joined too.")
    ] = "1-64",
    url: Annotated[
        str | None, typer.Option(help="Show what the bridge with this page hears, and open no port.")
    ] = None,
    seconds: SecondsOption = None,
) -> None:
    """Show what is arriving on the network.

    It needs no configuration. If a bridge on this computer has the ports, it shows what that one hears.
    """
    from pixelwire.cli.monitor_table import Monitor
    from pixelwire.inputs.multicast import parse_groups
    from pixelwire.patch.network import Artnet, Ddp, Sacn

    try:
        settings = Sacn(bind=[bind]), Artnet(bind=[bind]), Ddp(bind=[bind])
    except ValueError:
        raise BadInput(f'--bind: "{bind}" is neither an address of this computer nor an interface.') from None
    run_until_stopped(Monitor(settings, parse_groups(universes, "--universes"), url).run(), seconds)
