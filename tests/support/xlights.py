"""What xLights uploads, in the shapes that it sends, and what FPP would then put on a wire."""

import json

import pytest

INPUTS, STRINGS = "/api/channel/output/universeInputs", "/api/channel/output/co-pixelStrings"
UNSET = {
    "groupCount": 0,
    "zigZag": 0,
    "reverse": 0,
    "nullNodes": 0,
    "endNulls": 0,
    "colorOrder": "RGB",
    "brightness": 100,
    "gamma": "1.0",
}


def string(name="m", nodes=2, start=0, told=None, **settings):
    """`start` counts from 0. Without full control, what a model leaves open is copied from `told`."""
    ports = told["channelOutputs"][0]["outputs"] if told else ()
    known = {each["description"]: each for port in ports for each in port["virtualStrings"]}
    keys = {key: known.get(name, UNSET)[key] for key in UNSET} | settings
    pixels = nodes * (keys["groupCount"] or 1)
    return {"description": name, "startChannel": start, "pixelCount": pixels} | keys


def outputs(ports, protocol="ws2811", stock=False, **port_keys):
    """`ports` has the strings of each port in use, from 1."""
    listed = [
        {"portNumber": at, "protocol": protocol, "virtualStrings": ports[at + 1]} | port_keys
        if at + 1 in ports
        else {"portNumber": at, "virtualStrings": [string("", 0)]}
        for at in range(24 if stock else max(16, *ports, 0))
    ]
    kind, variant = ("DPIPixels", "DPIPixels-24") if stock else ("RPIWS281X", "pixelwire")
    section = {"type": kind, "subType": variant, "enabled": 1, "startChannel": 1, "channelCount": -1}
    more = {"outputCount": max(ports, default=0), "pinoutVersion": "1.x", "serialInUse": False}
    return _body({"channelOutputs": [section | more | {"outputs": listed}]})


def entry(first=1, count=1, size=510, start=1, kind=1):
    """Of universes. `start` counts from 1."""
    keys = {"id": first, "universeCount": count, "channelCount": size, "startChannel": start, "type": kind}
    return keys | {"active": 1, "description": "yard", "priority": 100, "address": "", "monitor": 1}


def inputs(*entries):
    """None means DDP."""
    section = {"type": "universes", "enabled": 1, "timeout": 1000, "startChannel": 1, "channelCount": -1}
    return _body({"channelInputs": [section | {"universes": entries}]})


def _body(value):
    return json.dumps(value, indent=3, sort_keys=True, ensure_ascii=False).encode()


def played(strings, show, spare=0):
    """FPP groups, then flips every second whole run, then reverses. `show` has the level of each channel."""
    wire = []
    for each in strings:
        order, run = each["colorOrder"], each["zigZag"]
        slots = [0] if order == "W" else ["RGBW".index(colour) for colour in order]
        nodes = [led // (each["groupCount"] or 1) for led in range(each["pixelCount"])]
        for first in range(run, len(nodes) - run + 1, 2 * run) if run else ():
            nodes[first : first + run] = nodes[first : first + run][::-1]
        nodes = nodes[::-1] if each["reverse"] else nodes
        levels = [show[each["startChannel"] + node * len(slots) + slot] for node in nodes for slot in slots]
        lit = [each["brightness"] / 100 * 255 * (x / 255) ** float(each["gamma"]) for x in levels]
        wire += [0] * each["nullNodes"] * len(slots) + lit + [0] * each["endNulls"] * len(slots)
    return pytest.approx(wire + [0] * spare, abs=0.51)
