"""The manual's timers, as systemd's own tool reads them."""

import re

from service.test_files import analyze
from support.system import ROOT


def test_the_manuals_timers_are_clean(tmp_path):
    (program := tmp_path / "pixelwire").touch(0o755)  # `verify` wants it to exist.
    units = re.findall(
        r"```ini\n# (\S+)\n(.*?)```", (ROOT / "docs/playback.md").read_text("utf-8"), re.DOTALL
    )
    for name, text in units:
        (tmp_path / name).write_text(text.replace("/opt/pixelwire/current/bin/pixelwire", str(program)))
    result = analyze("verify", *(tmp_path / name for name, _ in units))
    assert (len(units), result.returncode, result.stdout, result.stderr) == (4, 0, "", "")
