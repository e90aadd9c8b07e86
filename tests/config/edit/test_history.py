"""Versions of the file: keeping, undoing, downloading and restoring."""

import os
import tomllib

import pytest

from pixelwire.config.edit import history, saving
from pixelwire.config.edit.web_table import without_password
from pixelwire.config.load import load
from pixelwire.errors import Failure
from support.configs import config, strip

OLD, NEW = "the old secret", "the new secret"


class Session:
    """Knows the password, if there is one."""

    def __init__(self, served, password=None):
        self.served, self.path, self.password = served, served.path, password

    def ask(self, method, path, body=None):
        headers = {"Authorization": f"Bearer {self.password}"} if self.password else None
        return self.served.ask(method, f"/api/config{path}", body, headers)

    def versions(self):
        return self.ask("GET", "/versions?compare").json

    def set_pixels(self, *counts):
        for pixels in counts:
            change = {"table": "strip", "name": "s", "set": {"pixels": pixels}}
            body = {"revision": self.versions()["revision"], "changes": [change]}
            assert self.ask("PATCH", "", body).status == 200

    def restore(self, query="", file=None):
        return self.ask("POST", f"/restore?revision={self.versions()['revision']}&{query}", file)

    def undo(self):
        assert self.restore("version=undo").status == 200
        return self.pixels()

    def pixels(self):
        return tomllib.loads(self.path.read_text())["strip"][0]["pixels"]


@pytest.fixture
def session(serve):
    return Session(serve(config(strip(pixels=1))))


def save(path, text):
    saving.save(path, saving.read(path)[1], text)


def kept(path):
    return {each.read_text(): each for each in path.parent.glob(".*")}


def test_the_present_version_and_the_20_before_it_are_kept_with_the_files_mode(tmp_path):
    (path := tmp_path / "show.toml").write_text("0")
    path.chmod(0o644)
    for number in range(1, 25):
        save(path, str(number))
    path.chmod(0o600)
    save(path, "25")
    assert sorted(map(int, kept(path))) == list(range(5, 26))
    assert {each.stat().st_mode & 0o777 for each in kept(path).values()} == {0o600}
    assert (tmp_path / "show.toml.bak").read_text() == "24"


def test_an_edit_by_hand_loses_no_version_and_is_kept_with_its_own_time(tmp_path):
    (path := tmp_path / "show.toml").write_text("first")
    save(path, "saved")
    path.write_text("by hand")
    os.utime(path, (1000, 1000))
    save(path, "last")
    assert set(kept(path)) == {"first", "saved", "by hand", "last"}
    assert kept(path)["by hand"].stat().st_mtime == 1000


def test_the_list_says_what_each_save_changed(session):
    session.set_pixels(2, 3)
    newest, _, oldest = session.versions()["versions"]
    assert newest["differences"][0]["keys"] == [{"where": ["pixels"], "before": 2, "after": 3}]
    assert (newest["is_present"], oldest["is_present"], oldest["differences"]) == (True, False, None)


def test_each_undo_goes_one_save_further_back(session):
    session.set_pixels(2, 3, 2)
    assert [session.undo(), session.undo()] == [3, 2]
    session.set_pixels(9)
    assert [session.undo(), session.undo()] == [2, 1]
    assert (session.versions()["can_undo"], session.restore("version=undo").status) == (False, 409)
    assert session.served.get("/api/explain", strip="s")["pixels"] == 1


def test_a_restore_is_previewed_and_can_be_undone(session):
    session.set_pixels(2, 3)
    (difference,) = session.restore("version=1&preview").json["differences"]
    assert (difference["keys"][0]["after"], session.pixels()) == (1, 3)
    assert (session.restore("version=1").status, session.pixels()) == (200, 1)
    assert session.undo() == 3


@pytest.mark.parametrize("damage", ["[[strip", '[[strip]]\nname = "half"', "bind = '0.0.0.0'"])
def test_undo_mends_a_file_that_was_broken_by_hand(session, damage):
    session.set_pixels(2)
    good = session.path.read_text()
    session.path.write_text(f"{good}{damage}\n")
    assert (session.undo(), session.path.read_text()) == (2, good)


@pytest.mark.parametrize("old_web", [f'[web]\npassword = "{OLD}"\nport = 9', "[web]\nenabled = false", ""])
@pytest.mark.parametrize("is_upload", [False, True])
def test_a_restore_keeps_the_present_password_and_address(serve, old_web, is_upload):
    session = Session(serve(config(strip(pixels=1)), password=NEW), NEW)
    present = session.path.read_text()
    old = present.partition("[web]")[0].replace("pixels = 1", "pixels = 7") + old_web
    session.path.write_text(old)
    save(session.path, present)
    reply = session.restore(file=old.encode("utf-16")) if is_upload else session.restore("version=1")
    assert (reply.status, session.pixels()) == (200, 7)
    assert tomllib.loads(session.path.read_text())["web"] == tomllib.loads(present)["web"]
    assert "secret" not in str(session.versions())


def test_a_restore_brings_no_password_to_a_file_that_has_none(tmp_path):
    (path := tmp_path / "show.toml").write_text(text := config(strip()))
    history.restore(load(path), saving.read(path)[1], f'{text}[web]\npassword = "{OLD}"'.encode(), False)
    assert tomllib.loads(path.read_text()) == tomllib.loads(text)
    escaped = f'{text}["w\\u0065b"]\npassword = "{OLD}"'
    with pytest.raises(Failure, match="cannot be left out"):
        history.restore(load(path), saving.read(path)[1], escaped.encode(), False)


def test_a_download_has_no_password_and_can_be_restored(serve):
    session = Session(serve(f"# The rig. Log in with {NEW}\n{config(strip(pixels=1))}", password=NEW), NEW)
    present = session.path.read_text()
    session.path.write_text(present.replace(f'"{NEW}"', f'"{OLD}"'))
    save(session.path, present)
    session.set_pixels(2)
    for query, name in (("", "show.toml"), ("?version=1", "show-1.toml")):
        reply = session.ask("GET", f"/file{query}")
        assert (reply.status, "secret" in reply.text) == (200, False)
        assert reply.headers.get_filename() == name
    assert (session.restore(file=reply.text.encode()).status, session.pixels()) == (200, 1)


@pytest.mark.parametrize(
    "web",
    [
        f'[web]\n# password = "{OLD}"\npassword = "{NEW}"  # Was {OLD}\nport = 1',
        f'[web]\npassword = """\n{NEW}"""\n# Password: {OLD}',
        f'["web"]\n"password" = \'{NEW}\'\n\n# It is {NEW}',
        f'web = {{ password = "{NEW}" }}',
        f'web.port = 1\nweb.password = "{NEW}"',
    ],
)
def test_a_password_is_left_out_however_it_is_written(web):
    rest = '[[strip]]\nname = "#1 password = x"  # Over the door.\n'
    text = without_password(f"{web}\n{rest}")
    assert "secret" not in text
    assert (tomllib.loads(text), rest in text) == (tomllib.loads(rest), True)


@pytest.mark.parametrize("text", [f'[web\npassword = "{NEW}"', f'[[strip]]\npassword = "{NEW}"'])
def test_a_file_whose_password_is_out_of_place_is_not_given_out(text):
    with pytest.raises(Failure, match="password"):
        without_password(text)


@pytest.mark.parametrize("is_upload", [False, True])
def test_a_restored_file_is_held_to_the_limits_of_an_edit(session, tmp_path, is_upload):
    present = session.path.read_text()
    (tmp_path / "outside.csv").write_text("led,pixel\n1,1\n")
    for old, new, key in (
        ('"virtual"', f'"{tmp_path}/diary"', "device"),
        ("pixels = 1", 'map = "../outside.csv"', "map"),
    ):
        session.path.write_text(text := present.replace(old, new))
        save(session.path, present)
        reply = session.restore(file=text.encode()) if is_upload else session.restore("version=undo")
        assert [problem["where"][-1] for problem in reply.json["problems"]] == [key]
        assert session.path.read_text() == present


def test_bad_restores_are_refused_and_change_nothing(session):
    session.set_pixels(2)
    for query, file, status in (
        ("version=99", None, 400),
        ("version=show.toml", None, 400),
        ("", b"", 422),
        ("", b"<xml/>", 422),
        ("", b"\x81\x8d", 400),
        ("", b"#" * (4 * 2**20 + 1), 413),
    ):
        assert session.restore(query, file).status == status, (query, status)
    assert session.ask("POST", "/restore?version=1&revision=stale").status == 409
    assert session.ask("POST", "/restore?version=1").status == 400
    assert session.pixels() == 2
