"""Chooses a port's chip, and the colour orders that put each colour in its place exactly once.

Three things can reorder colours. The string type reorders them in xLights, before they are sent. The
connection's colour order has the controller reorder the slots, which it takes to be R, G, B and W. And a chip
has an order of its own. Where the show has either of the first two, together they are the order on the wire,
and the chip's is not used.
"""

from collections.abc import Mapping

from pixelwire.chips.chip import COLOURS, Chip
from pixelwire.chips.table import CHIPS, lookup_name
from pixelwire.errors import BadInput
from pixelwire.interop.xlights.networks import Controller
from pixelwire.interop.xlights.notes import Notes
from pixelwire.interop.xlights.protocols import SK6813, is_any_chip, named_chip, protocol_of
from pixelwire.interop.xlights.wiring import String
from pixelwire.text import suggest

_PLAIN_CHIPS = {3: "ws2811", 4: "ws2814", 5: "ws2805"}  # By colours: one timing, and no reordering.


def find_chip(name: str) -> Chip:
    if chip := CHIPS.get(lookup_name(name)):
        return chip
    if lookup_name(name) == "sk6813hv":
        raise BadInput(
            'the two SK6813HV revisions differ in colour order. Write "sk6813hv-rev01" or "sk6813hv-a2".'
        )
    advice = suggest(name, (chip.name for chip in CHIPS.values()), "`pixelwire chips` lists them.")
    raise BadInput(f'unknown chip "{name[:100]}". {advice}')


def choose_chips(
    ports: Mapping[int, list[String]],
    asked: Chip | None,
    present: Mapping[int, Chip],
    controller: Controller,
    notes: Notes,
) -> dict[int, Chip]:
    """The chip that xLights names; or else the one asked for; or else the one that is on the port."""
    widths = {
        port: next((string.node.width for string in strings if string.node.order), 3)
        for port, strings in ports.items()
    }
    chips = {}
    for port, (first, *_) in ports.items():
        named, width = _named(first, present.get(port), controller, notes), widths[port]
        chip = named or asked or present.get(port) or CHIPS[_PLAIN_CHIPS[width]]
        if width == 4:
            chip = CHIPS.get(lookup_name(f"{chip.name}-rgbw"), chip)
        # An RGBW chip can show RGB models. But beside RGBW models, it was meant for those.
        meant_for_others = (
            asked and not named and len(chip.order) != width and len(chip.order) in widths.values()
        )
        if len(chip.order) < width or meant_for_others:
            misfit, chip = chip, CHIPS[_PLAIN_CHIPS[width]]
            notes.warn(
                f"{misfit.name} does not have {width} colours, so {chip.name} stands in for", first.name
            )
        elif not named and not is_any_chip(first.protocol):
            notes.warn(f"There is no chip {first.protocol} here, so {chip.name} stands in for", first.name)
        chips[port] = chip
    return chips


def _named(string: String, present: Chip | None, controller: Controller, notes: Notes) -> Chip | None:
    """xLights has one name for all revisions of a chip, so the one on the port stays."""
    named = named_chip(string.protocol)
    protocol = protocol_of(named) if named else lookup_name(string.protocol)
    if present and protocol and protocol == protocol_of(present):
        return present
    if protocol != SK6813 or named or not controller.plays_as_fpp:
        return named
    if string.colour_order is None:
        notes.warn(
            "xLights does not say which SK6813HV this is, so it is sk6813hv-a2. "
            "If red and green are swapped, choose sk6813hv-rev01 for",
            string.name,
        )
    return find_chip("sk6813hv-rev01" if string.colour_order == "GRB" else "sk6813hv-a2")


def wire_order(string: String, chip: Chip, notes: Notes) -> str | None:
    """For a string whose nodes are pixels of this chip. None if the show gives no order."""
    sent, natural = string.node.order, COLOURS[: string.node.width]
    asked = (string.colour_order or "").replace("WW", "WC")
    if asked and set(asked) != set(COLOURS[: max(len(asked), 3)]):
        notes.add(f'The colour order "{asked}" is unknown, and is ignored for', string.name)
        asked = ""
    if not asked and sent == natural:
        if chip.name in _PLAIN_CHIPS.values():
            notes.add(
                f"Where neither xLights nor the strip gives a colour order, it is {chip.order}. "
                "If colours come out swapped, name the chip or set order"
            )
        return None
    if asked and not natural.startswith(asked) and sent != natural:
        notes.add(
            "The string type and the port both reorder colours. Both are kept, as in xLights, for",
            string.name,
        )
    reordered = dict(zip(natural, sent, strict=True))
    order = [reordered.get(colour, colour) for colour in asked if colour in chip.order]
    order += [reordered[colour] for colour in natural if colour not in asked]
    for place, colour in enumerate(chip.order):
        if colour not in order:  # A white that the model does not drive.
            order.insert(place, colour)
    if list(chip.order) != order and chip.name not in _PLAIN_CHIPS.values():
        notes.add(f"{chip.name} is {chip.order}, but the show's {''.join(order)} is kept for", string.name)
    return "".join(order)
