"""A show that would take minutes or gigabytes to import is refused with its cause."""

import pytest

from interop.shows import Import, controller, convert, ddp, files, model, network
from pixelwire.errors import BadInput
from pixelwire.interop.xlights import MAX_NETWORKS_BYTES

NETWORKS, EFFECTS = files([model()])
MIB = 2**20


def numbered(template, count):
    return "".join(map(template.format, range(count)))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: f'<model a="{"1," * 5 * MIB}"/>', "8 MiB in one element"),
        (lambda: "<model " + 'a="" ' * MIB, "50,000 attributes in one element"),
        (lambda: numbered("<a{}/>", 60_000), "50,000 different names"),
        (lambda: "<model/>" * 10_001, "10,000 <model> elements"),
        (lambda: ("<model " + numbered('a{}="" ', 1000) + "/>") * 301, "300,000 attributes of models"),
        (lambda: f'<model a="💡{"1" * MIB}"/>' * 7, "24 MiB in the attributes"),
        (lambda: '<model DisplayAs="Arches" parm1="10000" StartChannel="x"/>' * 11, "100,000 strings"),
    ],
)
def test_a_layout_past_a_limit_is_refused(make, message):
    with pytest.raises(BadInput, match=f"^xlights_rgbeffects.xml: it has more than the limit of {message}"):
        convert(NETWORKS, f"<xrgb><models>{make()}</models></xrgb>".encode(), None, None)


def test_declared_attributes_are_refused_since_each_element_would_get_them():
    with pytest.raises(BadInput, match="declares XML entities or types"):
        convert(NETWORKS, b'<!DOCTYPE xrgb [<!ATTLIST model a CDATA "b">]><xrgb/>', None, None)


def test_a_networks_file_has_limits_of_its_own():
    with pytest.raises(BadInput, match="limit of 16 MiB"):
        convert(bytes(MAX_NETWORKS_BYTES + 1), EFFECTS, None, None)
    with pytest.raises(BadInput, match="limit of 1,000 controllers"):
        convert(b"<Networks>" + b"<network/>" * 1001 + b"</Networks>", EFFECTS, None, None)


@pytest.mark.parametrize(
    ("models", "output", "message"),
    [
        ([model(parm1=5000)], ddp(), "4,096 segments"),
        ([model(nodes=30_000, connection={"nullNodes": 2065})], ddp(), "4,096 segments"),
        ([model(parm1=2, nodes=600_000)], ddp(size=10**7), "1,000,000 pixels"),
        ([model(nodes=6000)], controller("yard", network("E131", 1, 1, NumUniverses=20_000)), "8,192 univ"),
    ],
)
def test_a_controller_past_a_limit_is_refused_before_it_is_written(models, output, message):
    with pytest.raises(BadInput, match=f'^controller "yard" needs over {message}'):
        Import(*models, outputs=[output])


def test_a_note_names_so_many_models_and_counts_the_rest():
    left_out = [model(f"m{n}", port=None) for n in range(1050)]
    assert '"m999", and 50 more.' in Import(model(), *left_out).notes


def test_a_custom_model_larger_than_a_piece_of_the_file_is_read_whole():
    grid = "1" + "," * 2 * MIB + "27;,,12"
    assert Import(model("é", DisplayAs="Custom", CustomModel=grid)).strips[0].pixels == 27


def test_attributes_that_are_not_kept_are_limited_too(monkeypatch):
    monkeypatch.setattr("pixelwire.interop.xlights.document.MAX_ATTRIBUTES", 100)  # The real one is 14 MB.
    with pytest.raises(BadInput, match="limit of 100 attributes"):
        convert(NETWORKS, b"<xrgb>" + b'<a b=""/>' * 101 + b"</xrgb>", None, None)
