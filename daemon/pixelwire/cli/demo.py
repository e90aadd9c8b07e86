"""pixelwire demo"""

from pixelwire.cli.common import SecondsOption, refuse_on_windows


def demo(seconds: SecondsOption = None) -> None:
    """See it work, with no hardware.

    Patterns go by real sACN to a bridge with a virtual dongle, whose strips are drawn here and on the web
    page. Nothing leaves this computer.
    """
    refuse_on_windows("`pixelwire demo`")

    from pixelwire.cli.demo_show import run_demo

    run_demo(seconds)
