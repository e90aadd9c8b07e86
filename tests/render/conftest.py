"""The bridge under a simulated clock."""

import pytest

from support.stage import Stage


@pytest.fixture
def stage(tmp_path, monkeypatch, caplog):
    """The test fails if the bridge logs an exception."""
    yield Stage(tmp_path, monkeypatch)
    assert not [record for record in caplog.get_records("call") if record.exc_info]
