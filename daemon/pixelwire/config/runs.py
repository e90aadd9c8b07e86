"""Resolves a strip's address, layout and colour keys into runs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from pixelwire.chips.chip import COLOURS, UNUSED, Chip, colours_in
from pixelwire.config.pixel_map import PixelMap, PixelMaps
from pixelwire.config.problems import Refused, Where
from pixelwire.errors import BadInput
from pixelwire.patch.address import Address
from pixelwire.patch.fields import HIGHEST_UNIVERSE
from pixelwire.patch.patch import DARK, Run
from pixelwire.patch.strips import Addressed, Colouring, Matrix, Segment, Strip

T = TypeVar("T")

_COLOUR_KEYS = frozenset(Colouring.model_fields)


def resolve_runs(strip: Strip, chip: Chip, where: Where, maps: PixelMaps, in_matrix: bool) -> Iterator[Run]:
    """One by one, so that the caller can stop at a limit before the next map is read."""
    if in_matrix:
        _forbid(strip, where, "the matrix decides this. Remove it.", "segment", *Addressed.model_fields)
        if strip.mode != "pixels":
            raise Refused((*where, "mode"), "a matrix takes channels for each pixel. Remove it.")
    if in_matrix or strip.segment:
        reason = "the matrix decides this. Remove it." if in_matrix else "set this on each segment instead."
        _forbid(strip, where, reason, "reverse", "zigzag", "group", "map")
    parts: list[tuple[Segment | Strip, Where]] = [
        (segment, (*where, "segment", index)) for index, segment in enumerate(strip.segment)
    ]
    address, total = address_of(strip, where), 0
    for index, (part, part_where) in enumerate(parts or [(strip, where)]):
        if part is not strip:
            address = address_of(part, part_where, address, tuple(strip.channels_per_universe or ()))
        if not in_matrix:
            require_address(address, part_where)
        run = _run(strip, part, chip, address, part_where, maps)
        if parts and index == 0:
            run = replace(run, null_start=run.null_start + strip.null_start)
        if index == len(parts) - 1:
            run = replace(run, null_end=run.null_end + strip.null_end)
        address, total = end_of(run, part_where), total + run.pixels
        yield run
    if strip.pixels not in (None, total):
        raise Refused((*where, "pixels"), f"the segments add up to {total}. Write that, or remove it.")


def _forbid(strip: Strip, where: Where, reason: str, *keys: str) -> None:
    for key in keys:
        if key in strip.model_fields_set:
            raise Refused((*where, key), reason)


def address_of(
    table: Addressed, where: Where, before: Address | None = None, strip_sizes: tuple[int, ...] = ()
) -> Address:
    """The table's own address. What a segment leaves out runs on from `before`."""
    address = before or Address()
    sizes = tuple(table.channels_per_universe or ())
    if table.universe is not None:
        address = replace(address, universe=table.universe, channel=1, sizes=strip_sizes)
    if sizes:
        address = replace(address, sizes=sizes)
    if "channel" in table.model_fields_set:
        address = replace(address, channel=table.channel)
        if address.sizes and table.channel > address.sizes[0]:
            raise Refused(
                (*where, "channel"),
                f"{table.channel} is past the end of a universe of {address.sizes[0]} channels. "
                "Lower it, or raise channels_per_universe.",
            )
    if table.show_channel is not None:
        address = replace(address, show_channel=table.show_channel)
    return address if table.ddp_offset is None else replace(address, ddp_offset=table.ddp_offset)


def require_address(address: Address, where: Where) -> None:
    if address.universe is None and address.ddp_offset is None:
        raise Refused((*where, "universe"), "no address. Add universe = 1, a ddp_offset, or both.")


def require_length(part: Segment | Strip, where: Where) -> None:
    if part.pixels is None and part.map is None:
        raise Refused((*where, "pixels"), "this key is missing. Add the number of LEDs: pixels = 50")


def end_of(run: Run, where: Where) -> Address:
    end = run.address.after(run.input_pixels, run.input_width)
    if (end.universe or 0) > HIGHEST_UNIVERSE:
        raise Refused(
            (*where, "universe"), f"the pixels run past universe {HIGHEST_UNIVERSE}, the last. Start lower."
        )
    return end


def _run(
    strip: Strip, part: Segment | Strip, chip: Chip, address: Address, where: Where, maps: PixelMaps
) -> Run:
    require_length(part, where)
    pixel_map = _read_map(part, where, maps)
    colouring = _colouring(strip, part)
    order = colouring.order or chip.order
    if len(order) != len(chip.order) and order != "W":
        raise Refused(
            (*where, "order"),
            f'{chip.name} has {len(chip.order)} colours, "{order}" names {len(order)}. '
            f'Write an order like "{chip.order}".',
        )
    colours = colours_in(order)
    return Run(
        name=None if part is strip else part.name,
        address=address,
        pixels=part.pixels or len(pixel_map or ()),
        order=order,
        input_order=_input_order(colouring, colours, where),
        input_bits=colouring.input_bits,
        reverse=part.reverse,
        zigzag=part.zigzag,
        group=part.group,
        map=pixel_map,
        null_start=part.null_start,
        null_end=part.null_end,
        white=colouring.white or "none",
        brightness=each_colour(colouring.brightness, colours, (*where, "brightness")),
        gamma=each_colour(colouring.gamma, colours, (*where, "gamma")),
        white_balance=each_colour(colouring.white_balance, colours, (*where, "white_balance")),
    )


def _colouring(strip: Strip, part: Segment | Strip) -> Colouring:
    """A segment's own colour keys, and for the others the strip's."""
    own = () if part is strip else part.model_fields_set & _COLOUR_KEYS
    return strip.model_copy(update={key: getattr(part, key) for key in own}) if own else strip


def each_colour(values: Sequence[T], colours: str, where: Where) -> tuple[T, ...]:
    """One value for each of COLOURS, from one for all or one for each colour that the strip has."""
    if len(values) not in (1, len(colours)):
        raise Refused(
            where, f"{len(values)} values do not fit. Give one, or one each for {', '.join(colours)}."
        )
    if len(values) == 1:
        return (values[0],) * len(COLOURS)
    given = dict(zip(colours, values, strict=False))
    return tuple(given.get(colour, values[0]) for colour in COLOURS)


def _input_order(colouring: Colouring, colours: str, where: Where) -> str:
    order = colouring.input_order or (colours if colouring.white is None else "RGB")
    if colouring.white is not None and not colours.startswith("RGBW"):
        raise Refused((*where, "white"), "this strip has no white LED beside R, G and B. Remove it.")
    if colouring.white in ("subtract", "add") and "W" in order:
        raise Refused((*where, "white"), "the input has a white of its own. Remove this key or input_order.")
    needed = set(colours) & set("RGB") or set(colours)
    if not needed <= set(order) and order.replace(UNUSED, "") != "W":
        missing = ", ".join(sorted(needed - set(order), key=COLOURS.index))
        raise Refused((*where, "input_order"), f'"{order}" lacks {missing}. Write an order like "{colours}".')
    return order


def _read_map(part: Segment | Strip, where: Where, maps: PixelMaps) -> PixelMap | None:
    if part.map is None:
        return None
    if part.reverse or part.zigzag or part.group > 1:
        raise Refused((*where, "map"), "a map is the whole layout. Remove reverse, zigzag and group.")
    try:
        listed = maps.get(part.map)
    except BadInput as error:
        raise Refused((*where, "map"), str(error)) from None
    last = len(listed)
    if part.pixels and last > part.pixels:
        raise Refused((*where, "map"), f"the map names LED {last} of {part.pixels}. Raise pixels.")
    return listed + (DARK,) * ((part.pixels or last) - last)


def matrix_maps(matrix: Matrix, lengths: Sequence[int]) -> list[PixelMap]:
    """A pixel map for each strip. The input is the picture, row by row from the top left."""
    by_rows = matrix.wiring == "rows"
    line_length, line_count = (matrix.width, matrix.height)[:: 1 if by_rows else -1]
    from_right, from_bottom = matrix.start.endswith("right"), matrix.start.startswith("bottom")
    backwards, from_last = (from_right, from_bottom)[:: 1 if by_rows else -1]
    picture = range(matrix.width * matrix.height)

    def pixels_on(line: int, first_line: int) -> range:
        turned = matrix.serpentine and (line - first_line) % 2 == 1
        at = line_count - 1 - line if from_last else line
        pixels = picture[at * line_length : (at + 1) * line_length] if by_rows else picture[at::line_count]
        return pixels[::-1] if backwards != turned else pixels

    maps, first = [], 0
    for length in lengths:
        first_line = first // line_length if matrix.same_side else 0
        leds: list[int] = []
        while len(leds) < length:
            line, along = divmod(first + len(leds), line_length)
            leds += pixels_on(line, first_line)[along : along + length - len(leds)]
        maps.append(tuple(leds))
        first += length
    return maps
