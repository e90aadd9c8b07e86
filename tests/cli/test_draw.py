"""Strips as `simulate` and `demo` draw them in a terminal."""

import pytest
from rich.console import Console

from pixelwire import logs
from pixelwire.cli.draw import Screen
from pixelwire.render.patterns import WHITE, ruler


@pytest.mark.parametrize(("pixels", "strips"), [(300, 1), (1365, 1), (600, 8), (1365, 8)])
def test_a_long_ruler_keeps_every_mark_and_fits_the_screen(monkeypatch, pixels, strips):
    monkeypatch.setattr(logs, "set_up", lambda handler: None)
    screen = Screen()
    screen.console = Console(
        force_terminal=True, color_system="truecolor", no_color=False, width=80, height=30
    )
    drawing = screen.strips([("port 1", ruler(pixels, 0, WHITE)[:, :3])] * strips)
    colours = [span.style.color.triplet for span in drawing.spans]
    assert colours.count((255, 0, 0)) == pixels // 100 * strips
    assert colours.count((0, 255, 0)) == (pixels // 10 - pixels // 100) * strips
    assert (0, 0, 40) in colours
    assert len(drawing.plain.splitlines()) < 30
