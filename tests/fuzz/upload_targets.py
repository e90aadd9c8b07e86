"""xLights' upload, for the fuzzer."""

import contextlib
import json
from pathlib import Path

from pixelwire.config.load import parse
from pixelwire.errors import BadInput
from pixelwire.interop.xlights.bodies import read_inputs, read_outputs
from pixelwire.interop.xlights.told import pixel_strings
from pixelwire.interop.xlights.upload import Memory, Outputs, Upload
from support.configs import config, strip
from support.xlights import entry, inputs, outputs, string

_RIG = config(strip("a", chip="sk9816", gain=3), scene=[{"name": "x", "colour": "ff0000", "strips": ["a"]}])


def upload(data):
    """Bodies with a NUL between them, into a rig. Each gives a valid one, and a repeat changes nothing."""
    text, memory = _RIG, Memory()

    def take(body):
        taker = Upload(text, Path("rig.toml"), memory)
        if b"channelInputs" in body:
            updated = taker.take_inputs(read_inputs(body))
        else:
            updated = taker.take_outputs(Outputs(ports=read_outputs(body), has_full_control=True))
        return updated.text if updated else text

    for body in data.split(b"\0")[:3]:
        with contextlib.suppress(BadInput):
            text = take(body)
        patch = parse(text)
        json.dumps(pixel_strings(patch, lambda run: 0), allow_nan=False, ensure_ascii=False).encode()
        assert Memory.model_validate_json(memory.model_dump_json()) == memory
        with contextlib.suppress(BadInput):
            assert take(body) == text


def _short(body):
    """Without the unused ports, which would take up most of the fuzzer's changes."""
    value = json.loads(body)
    for section in value.get("channelOutputs", ()):
        section["outputs"] = [port for port in section["outputs"] if "protocol" in port]
    return json.dumps(value, separators=(",", ":")).encode()


_ROOF = string("a", 11, 100, groupCount=2, zigZag=6, reverse=1, nullNodes=1, colorOrder="GRB", gamma="2.2")
_ONE = _short(outputs({1: [_ROOF, string("b-str-1", 5, 200, colorOrder="W")]}))
_TWO = _short(outputs({2: [_ROOF], 9: [string("c", 2, 600, colorOrder="RGBW")]}, "sk6812"))
_UNIVERSES = _short(inputs(entry(7, 2, 60, 101), entry(12, 1, 512, 221)))
SEEDS = {upload: [_ONE, _UNIVERSES + b"\0" + _TWO, b"\0".join([_ONE, _UNIVERSES, _short(inputs())])]}
