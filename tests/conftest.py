"""Rules and fixtures for the whole suite."""

import logging
import os
from contextlib import closing

import pytest
from hypothesis import HealthCheck, settings

from support.configs import config, strip
from support.daemon import Daemon
from support.dongle import PtyDongle
from support.netns import Lan
from support.new_host import NewHost
from support.web import Served

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


_SLOW_FIXTURES = {"browser", "lan"}
_SLOW_FOLDERS = {"bridge", "cli", "firmware", "peers"}  # Nearly each of their tests starts a process.


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if _SLOW_FIXTURES & set(item.fixturenames) or item.path.parent.name in _SLOW_FOLDERS:
            item.add_marker(pytest.mark.slow)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI installs everything, so a skip there would hide a test."""
    report = yield
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome = "failed"
        report.longrepr = f"A test may not skip in CI: {report.longrepr[-1]}"
    return report


@pytest.fixture
def start_daemon(tmp_path):
    """Starts the daemon on some TOML. The test fails if it logs a traceback."""
    daemons = []

    def start(text, wait=True, **options):
        daemons.append(daemon := Daemon(tmp_path / f"daemon{len(daemons)}", text, **options))
        if wait:
            daemon.wait_for_log(" is running: ")
        return daemon

    yield start
    for daemon in daemons:
        daemon.stop()
    for daemon in daemons:
        assert "Traceback" not in daemon.log, daemon.log


@pytest.fixture
def make_dongle(tmp_path):
    """Makes a dongle on a pty. Its `table` is the [[dongle]] that uses it."""
    dongles = []

    def make(name="d", kind=PtyDongle, **options):
        dongles.append(dongle := kind(tmp_path / f"tty-{name}", **options))
        dongle.table = {"name": name, "device": str(dongle.link)}
        return dongle

    yield make
    for dongle in dongles:
        dongle.unplug()


@pytest.fixture
def dongle(make_dongle):
    return make_dongle()


@pytest.fixture
def serve(tmp_path, caplog):
    """The test fails if the server logs an exception."""
    started = []
    caplog.set_level(logging.INFO)

    def start(text=None, **web):
        (folder := tmp_path / f"rig{len(started)}").mkdir()
        started.append(Served(folder / "show.toml", text or config(strip()), **web))
        return started[-1]

    yield start
    for served in started:
        served.stop()
    assert not [record for record in caplog.get_records("call") if record.exc_info]


@pytest.fixture
def wired(serve, dongle):
    """Serves these strips on the pty dongle."""

    def start(*strips, **tables):
        served = serve(config(*strips, dongle=[dongle.table], **tables))
        dongle.wait_until_connected()
        return served

    return start


@pytest.fixture
def lan():
    with closing(Lan()) as made:
        yield made


@pytest.fixture
def new_host(lan, tmp_path):
    with closing(NewHost(lan, tmp_path)) as made:
        yield made
    assert "Traceback" not in made.log, made.log
