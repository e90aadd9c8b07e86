"""What the import by upload refuses. The browser's tests take it from preview to applying."""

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


def test_a_form_that_is_not_ours_is_refused(serve):
    served = serve()
    assert served.ask("POST", "/api/import/xlights", {}).status == 400
    assert upload(served, other=b"x").status == 400
    assert upload(served, controller=b"x" * 1025).status == 413


def test_endless_lines_before_a_form_are_refused(serve):
    served, form = serve(), {"Content-Type": "multipart/form-data; boundary=b"}
    reply = served.ask("POST", "/api/import/xlights", b"\r\n" * 5000, form)
    assert (reply.status, "over 200 lines" in reply.json["error"]) == (400, True)
    assert served.ask("POST", "/login", b"\r\n" * 5000, form).status == 413
