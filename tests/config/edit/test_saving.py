"""Saving respects the file's permissions and its owner."""

import errno
import os
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from pixelwire.config.edit import saving
from pixelwire.errors import Failure
from support.configs import config, strip

DAEMON, OWNER = 61001, 61002


@pytest.fixture
def path():
    """Another user's file, in a folder that all may write in. pytest's own are closed to others."""
    if os.geteuid():
        pytest.skip("needs root, to act as other users")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o777)
        (file := Path(folder, "show.toml")).write_text("the old text")
        os.chown(file, OWNER, OWNER)
        yield file


@contextmanager
def acting_as(user):
    os.seteuid(user)
    try:
        yield
    finally:
        os.seteuid(0)


def save(path, user):
    _, revision = saving.read(path)
    with acting_as(user):
        saving.save(path, revision, "new")


def contents(folder):
    return {each.name: each.read_text() for each in folder.iterdir()}


@pytest.mark.parametrize(("user", "mode"), [(DAEMON, 0o644), (DAEMON, 0o444), (OWNER, 0o444), (0, 0o444)])
def test_a_file_that_we_may_not_write_is_left_alone(path, user, mode):
    path.chmod(mode)
    with pytest.raises(Failure, match="read-only for the daemon"):
        save(path, user)
    assert (contents(path.parent), path.stat().st_uid) == ({"show.toml": "the old text"}, OWNER)


@pytest.mark.parametrize("user", [DAEMON, OWNER, 0])
def test_a_saved_file_keeps_its_owner_and_group(path, user):
    path.chmod(0o666)
    save(path, user)
    assert contents(path.parent) == {
        "show.toml": "new",
        "show.toml.bak": "the old text",
        ".show.toml.v1-after-0": "the old text",
        ".show.toml.v2-after-1": "new",
    }
    assert (path.stat().st_uid, path.stat().st_gid, path.stat().st_mode & 0o777) == (OWNER, OWNER, 0o666)


def test_the_versions_that_root_saves_belong_to_the_files_owner(path):
    path.chmod(0o600)
    save(path, 0)
    assert {(each.stat().st_uid, each.stat().st_mode & 0o777) for each in path.parent.iterdir()} == {
        (OWNER, 0o600)
    }


def test_a_failed_write_into_another_users_file_is_undone(path, monkeypatch):
    def fail_on_the_file(descriptor):
        if os.fstat(descriptor).st_uid == OWNER:
            raise OSError(errno.EIO, os.strerror(errno.EIO))

    path.chmod(0o666)
    monkeypatch.setattr(os, "fsync", fail_on_the_file)
    with pytest.raises(Failure, match="cannot save it"):
        save(path, DAEMON)
    assert path.read_text() == "the old text"


def test_the_api_answers_409_for_a_read_only_file(serve):
    served = serve(config(strip()))
    served.path.chmod(0o444)
    before = contents(served.path.parent)
    reply = served.edit({"table": "strip", "name": "s", "set": {"pixels": 2}})
    assert (reply.status, contents(served.path.parent)) == (409, before)
