"""The exports, the log and the report, as the page fetches them."""

import io
import signal
import urllib.request
import zipfile

import pytest

from support.configs import config, strip
from support.system import pixelwire
from support.web import request

PASSWORD = 'hunter2 "hunter2"'


def fetch(url, name):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(f"{url}/api/download/{name}") as reply:
        assert reply.headers["Content-Disposition"].startswith("attachment")
        return reply.read()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "query", "flags"),
    [("qlcplus", "?host=192.0.2.5", ["--host", "192.0.2.5"]), ("gdtf", "", []), ("mvr", "", [])],
)
def test_an_archive_holds_what_the_command_writes(serve, tmp_path, kind, query, flags):
    served = serve(config(strip("roof", pixels=200)))
    out = tmp_path / "out" / f"pixelwire.{'qxw' if flags else kind}"
    pixelwire("export", kind, "--config", served.path, "--out", out, *flags)
    archive = zipfile.ZipFile(io.BytesIO(fetch(served.url, f"{kind}.zip{query}")))
    files = {name: archive.read(name) for name in archive.namelist()}
    assert b'roof 171-200: "30 RGB" at universe 2, address 1' in files.pop("fixtures.txt")
    assert files == {path.name: path.read_bytes() for path in out.parent.iterdir()}


@pytest.mark.slow
def test_a_download_is_made_outside_the_daemon_and_says_why_it_cannot_be(serve, monkeypatch):
    monkeypatch.delattr("pixelwire.interop.patch_sheet.patch_sheet")
    served = serve(config(strip(universe=None, ddp_offset=0)))
    assert fetch(served.url, "patch.csv").startswith(b"strip,segment,dongle")
    for name, status, why in (
        ("gdtf.zip", 400, "no strip has a universe"),
        ("..%2Fshow.toml", 404, "patch.csv"),
    ):
        reply = served.ask("GET", f"/api/download/{name}")
        assert (reply.status, why in reply.json["error"]) == (status, True)


@pytest.mark.slow
def test_the_log_and_the_report_need_the_password_and_never_hold_one(start_daemon):
    text = config(strip("roof"), strip(PASSWORD, port=2), web={"password": PASSWORD})
    daemon = start_daemon(text)
    daemon.wait_for_log("the page is at")
    daemon.path.write_text(good := f"# It was hunter1hunter1.\n{daemon.path.read_text()}")

    def get(name, password=PASSWORD):
        headers = {"Authorization": f"Bearer {password}"}
        return request(int(daemon.ports["web"]), "GET", f"/api/download/{name}", headers=headers)

    assert get("report.txt", "wrong").status == 401
    report = get("report.txt").text
    for part in ("fault: Nothing arrives", 'name = "roof"', '"protocol": "sacn"', "the page is at"):
        assert part in report
    daemon.path.write_text(f'pasword = "hunter3hunter3"\n{good}')
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait_for_log("pasword")
    log, broken = get("log.txt").text, get("report.txt").text
    assert ("pasword" in log, "cannot be used at present" in broken) == (True, True)
    assert "hunter" not in report + log + broken
