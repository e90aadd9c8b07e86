"""How long a login lasts, and the change of password."""

import asyncio
import tomllib

import pytest
from playwright.sync_api import expect

from pixelwire.bridge import Bridge
from support.configs import config, strip
from support.system import wait_until
from support.web import Served

OLD, NEW = "hunter2hunter2", 'a "new" \\ one # é'
FORM = {"Content-Type": "application/x-www-form-urlencoded"}


def cookie_of(reply):
    return {"Cookie": reply.headers["Set-Cookie"].partition(";")[0]}


def log_in(served):
    return cookie_of(served.ask("POST", "/login", f"password={OLD}".encode(), FORM))


def is_in(served, headers):
    return served.ask("GET", "/api/status?only=tests", headers=headers).status == 200


def change(served, headers, present, new, caplog):
    starts = caplog.text.count("the page is at")
    reply = served.ask("POST", "/api/password", {"password": present, "new_password": new}, headers)
    if reply.status == 200:
        wait_until(lambda: caplog.text.count("the page is at") > starts)
    return reply


@pytest.mark.parametrize(("password", "lasts"), [(OLD, True), ("edited by hand", False)])
def test_a_login_outlives_a_restart_but_not_its_password(serve, password, lasts):
    first = serve(password=OLD)
    login = log_in(first)
    first.stop()
    second = Served(first.path, config(strip()), password=password, port=first.port)
    try:
        assert is_in(second, login) == lasts
    finally:
        second.stop()
    assert first.path.with_name("show.toml.login").stat().st_mode & 0o777 == 0o600


def test_the_password_alone_does_not_make_a_cookie(serve):
    one, other = (log_in(serve(password=OLD))["Cookie"].partition("=")[2] for _ in range(2))
    assert one != other


def test_a_login_works_where_its_secret_cannot_be_kept(serve, caplog):
    served = serve(password=OLD)
    served.path.with_name("show.toml.login").mkdir()
    assert is_in(served, log_in(served))
    assert "Logins end at a restart" in caplog.text


def test_a_change_ends_every_other_login_for_good(serve, caplog):
    served = serve("# mine\n" + config(strip()), password=OLD)
    before, earlier = tomllib.loads(served.path.read_text()), log_in(served)
    changer = cookie_of(change(served, earlier, OLD, NEW, caplog))
    before["web"]["password"] = NEW
    assert tomllib.loads(served.path.read_text()) == before
    assert served.path.read_text().startswith("# mine\n")
    assert is_in(served, changer)
    assert not is_in(served, earlier)
    assert not is_in(served, {"Authorization": f"Bearer {OLD}"})
    assert change(served, changer, NEW, OLD, caplog).status == 200
    assert not is_in(served, earlier)
    assert OLD not in caplog.text


@pytest.mark.parametrize(
    ("present", "new", "status", "cause"),
    [
        ("a guess", NEW, 403, "present password is wrong"),
        (OLD, "short", 400, "at least 8"),
        (OLD, 12345678, 400, "new_password: this is the wrong kind"),
        (OLD, "two\nlines here", 400, "on one line"),
        (OLD, OLD, 400, "the same as"),
    ],
)
def test_a_bad_change_changes_nothing(serve, caplog, present, new, status, cause):
    served = serve(password=OLD)
    before, login = served.path.read_text(), log_in(served)
    reply = change(served, login, present, new, caplog)
    assert (reply.status, cause in reply.json["error"]) == (status, True)
    assert served.path.read_text() == before
    assert is_in(served, login)


def test_a_login_gives_no_extra_guesses_at_the_present_password(serve, caplog):
    served = serve(password=OLD)
    login = log_in(served)
    assert [change(served, login, each, NEW, caplog).status for each in [*"12345", OLD]] == [403] * 5 + [429]


def test_a_page_without_a_password_cannot_be_locked_from_the_page(serve, caplog):
    assert change(serve(), {}, "", NEW, caplog).status == 409


def test_the_page_that_changes_the_password_stays_logged_in_on_a_slow_host(page, serve, monkeypatch, caplog):
    async def slow_reload(bridge, reload=Bridge.reload):
        await asyncio.sleep(2)  # The page polls meanwhile.
        await reload(bridge)

    monkeypatch.setattr(Bridge, "reload", slow_reload)
    page.goto(serve(password=OLD).url)
    page.get_by_label("Password").fill(OLD)
    page.keyboard.press("Enter")
    page.get_by_role("link", name="Setup").click()
    page.get_by_role("button", name="Change password").click()
    for present, answer in (("a guess", "present password is wrong"), (OLD, "password is changed")):
        page.get_by_label("Present password").fill(present)
        page.get_by_label("New password, of").fill(NEW)
        page.get_by_label("The new password again").fill(NEW)
        page.keyboard.press("Enter")
        expect(page.get_by_text(answer)).to_be_visible()
    wait_until(lambda: caplog.text.count("the page is at") == 2)
    page.reload()
    expect(page.get_by_role("button", name="Blackout")).to_be_visible()
