"""What the import by upload refuses. The browser's tests take it from preview to applying."""

from functools import partial

from support.web_show import upload


def test_broken_xml_is_named_and_changes_nothing(serve):
    served = serve()
    before, revision = served.path.read_text(), served.get("/api/config")["revision"]
    reply = upload(served, f"revision={revision}", effects=b"<xrgb><models>", controller=b"Porch")
    assert (reply.status, served.path.read_text()) == (400, before)
    assert "xlights_rgbeffects.xml: the XML is broken" in reply.json["error"]


def test_an_import_does_not_overwrite_a_newer_edit(serve):
    served = serve()
    before = served.path.read_text()
    assert upload(served, "revision=older", controller=b"Porch").status == 409
    assert served.path.read_text() == before


def test_a_preview_has_no_password_and_an_import_that_changes_nothing_saves_nothing(serve):
    served = serve(password="open sesame")
    served.ask = partial(with_password, served.ask)
    preview = upload(served, controller=b"Porch")
    assert (preview.json["changes_file"], "sesame" in preview.text) == (True, False)
    before = served.path.read_text()
    revision = served.get("/api/config")["revision"]
    for _ in range(2):
        revision = upload(served, f"revision={revision}", controller=b"Porch").json["revision"]
    assert "Gutter" in served.path.read_text()
    assert served.path.with_suffix(".toml.bak").read_text() == before


def with_password(ask, method, path, body=None, headers=None):
    return ask(method, path, body, {"Authorization": "Bearer open sesame"} | (headers or {}))


def test_a_form_that_is_not_ours_is_refused(serve):
    served = serve()
    assert served.ask("POST", "/api/import/xlights", {}).status == 400
    assert upload(served, other=b"x").status == 400
    assert upload(served, others=b"x").status == 400
    assert upload(served, controller=b"x" * 1025).status == 413


def test_endless_lines_before_a_form_are_refused(serve):
    served, form = serve(), {"Content-Type": "multipart/form-data; boundary=b"}
    reply = served.ask("POST", "/api/import/xlights", b"\r\n" * 5000, form)
    assert (reply.status, "over 200 lines" in reply.json["error"]) == (400, True)
    assert served.ask("POST", "/login", b"\r\n" * 5000, form).status == 413
