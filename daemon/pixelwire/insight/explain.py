"""Traces one pixel from its source to its port."""

from collections.abc import Iterable, Iterator

from pixelwire.bridge import Bridge
from pixelwire.chips.chip import COLOURS, colours_in
from pixelwire.config.review import describe_input
from pixelwire.inputs.packets import TITLES
from pixelwire.insight.boards import describe_board, pin_of
from pixelwire.insight.findings.diagnosis import Diagnosis
from pixelwire.insight.findings.finding import Finding
from pixelwire.insight.pixel import Pixel, find_pixel
from pixelwire.insight.playback import holder
from pixelwire.insight.status import Json, describe_source
from pixelwire.outputs.driver import Driver
from pixelwire.patch.assumed import assumed_current
from pixelwire.patch.patch import StripPlan
from pixelwire.patch.props import Prop, find_props
from pixelwire.patch.strips import Strip
from pixelwire.rdm.describe import describe_device
from pixelwire.render.colour import Shader
from pixelwire.render.look import Look
from pixelwire.render.model import light_strip
from pixelwire.render.strip_look import StripLook
from pixelwire.show import Show
from pixelwire.universes.router import Router

Steps = Iterator[tuple[str, str]]  # The stage, and what happens there.


def explain(bridge: Bridge, name: str, number: int | None, now: float) -> Json:
    """Of a strip, prop or matrix. Without a pixel, the findings are for all, and the trace for pixel 1."""
    (prop,) = find_props(bridge.patch, [name])
    plan, on_strip = prop.locate(1 if number is None else number)
    look = bridge.show.look_of(plan.name)
    strip, diagnosis = look.strips[plan.name], Diagnosis(bridge, now)
    pixel = find_pixel(strip.where, on_strip)
    findings = (
        _findings(bridge.show, diagnosis, prop) if number is None else diagnosis.findings(look, strip, pixel)
    )
    answer = {
        "findings": [finding.as_json() for finding in findings],
        **_trace(bridge, look, strip, on_strip, now),
    }
    if prop.kind != "strip":
        answer["prop"] = {"name": name, "pixel": number or 1, "pixels": prop.pixels}
    return answer


def _findings(show: Show, diagnosis: Diagnosis, prop: Prop) -> list[Finding]:
    """Each kind once, though several strips may have it."""
    by_code: dict[str, Finding] = {}
    for name, runs in prop.runs_by_strip().items():
        look = show.look_of(name)
        for finding in diagnosis.findings(look, look.strips[name], runs=runs):
            by_code.setdefault(finding.code, finding)
    return sorted(by_code.values(), key=lambda finding: finding.gravity)


def _trace(bridge: Bridge, look: Look, strip: StripLook, number: int, now: float) -> Json:
    name, router, pixel = strip.plan.name, bridge.show.router, find_pixel(strip.where, number)
    table = strip.plan.table
    worker = bridge.workers.get(table.dongle)
    wire = b"" if worker and not worker.connected else bytes(look.ports[table.port - 1])
    held = holder(bridge.show, name, now)
    steps = [
        ("Holder", held["text"]),
        *_mode(strip.plan),
        *(_input(router, pixel, now) if pixel.is_fed else [("Slots", "none")]),
        *_scene(strip, held),
        *_colour(look, strip, pixel, bridge.show.player.master),
    ]
    own = b""
    if name in look.tests:
        steps.append(("Test", f'the pattern "{look.tests[name].test.pattern}" replaces all of the above'))
    if wire:
        own, text = _wire(look, strip, number, wire)
        steps.append(("Wire", text))
    if pixel.run.name:
        steps.append(("Prop", f'"{pixel.run.name}", on strip "{name}"'))
    if device := describe_device(bridge.patch, name):
        steps.append(("RDM", device))
    if worker and worker.connected:
        steps += _failsafe(worker.driver, table)
    steps.append(("Port", _port(worker.driver if worker else None, table)))
    return {
        "strip": name,
        "pixel": number,
        "pixels": strip.plan.pixels,
        "slots": [span._asdict() for span in pixel.spans] if pixel.is_fed else [],
        "wire": own.hex(),
        "holder": held,
        "steps": [{"stage": stage, "text": text} for stage, text in steps],
    }


def _mode(plan: StripPlan) -> Steps:
    if plan.mode_input:
        yield "Mode", f'"{plan.table.mode}": the whole strip follows {describe_input(plan.mode_input)}'


def _failsafe(driver: Driver, table: Strip) -> Steps:
    if table.on_exit != "blackout":
        return
    if driver.failsafe_s:
        yield "Failsafe", f"the dongle darkens it after {driver.failsafe_s:g} s without a frame"
    elif driver.note:
        yield "Failsafe", f'none on dongle "{table.dongle}": {driver.note}'


def _port(driver: Driver | None, table: Strip) -> str:
    text = f'{table.port} of dongle "{table.dongle}"'
    if driver:
        text += f" ({driver.dongle.device})"
        board = describe_board(driver.whole_info)
        if board and (pin := pin_of(board, table.port)):
            text += f", pin {pin} of its {board['title']}"
    return text


def _input(router: Router, pixel: Pixel, now: float) -> Steps:
    feeds = pixel.piece.origin.feeds
    if not pixel.spans or (feeds and feeds[0].key.ddp):
        for sender in router.ddp.sources.values():
            yield "Source", f"{sender.host} by DDP, {sender.rate:.0f} packets/s"
        if not router.ddp.sources:
            yield "Source", "none"
        yield "Slots", f"DDP bytes {pixel.ddp_bytes[0]}-{pixel.ddp_bytes[-1]}, as {pixel.run.input_order}"
        return
    for number, first, count in pixel.spans:
        universe = router.dmx.universes.get(number)
        sources = universe.sources if universe else []
        for source in sources:
            levels = " ".join(map(str, source.levels[first - 1 : first - 1 + count]))
            state = describe_source(router, source, now)["state"]
            yield (
                "Source",
                f"{source.sender} by {TITLES[source.protocol]}, priority {source.priority}, "
                f"{source.rate:.0f} packets/s, sends {levels} ({state})",
            )
        if not sources:
            yield "Source", "none"
        yield "Slots", f"universe {number}, slots {first}-{first + count - 1}, as {pixel.run.input_order}"
        winners = [
            source
            for merge in (universe.merges if universe else ())
            if merge.feed in feeds
            for source, mask in merge.winners.items()
            if mask is None or mask[first - 1 : first - 1 + count].any()
        ]
        if paced := next((source for source in winners if source.pace.observer.habit), None):
            yield (
                "Frame",
                f"{paced.sender} spreads its universes out, so each frame is held until it is whole",
            )
        if len(winners) > 1:
            is_sacn = any(source.protocol == "sacn" for source in sources)
            rule = (router.dmx.sacn if is_sacn else router.dmx.artnet).merge.upper()
            yield "Merge", f"{rule} of {' and '.join(str(each.sender) for each in winners)}"
        elif winners:
            yield "Merge", f"{winners[0].sender} {'wins' if len(sources) > 1 else 'is the only source'}"


def _scene(strip: StripLook, held: Json) -> Steps:
    """Under a blackout or a test, the holder is not the scene that gives the levels."""
    if strip.scene_level is not None:
        scene = f'"{held["scene"]}"' if held["scene"] else "a scene"
        yield "Scene", f"{scene} gives the levels, in place of a sender"


def _colour(look: Look, strip: StripLook, pixel: Pixel, master: float) -> Steps:
    run, plan, where = pixel.run, strip.plan, strip.where
    colours = colours_in(run.order)

    def by_colour(values: Iterable[float]) -> str:
        given = dict(zip(run.order, values, strict=True))
        return ", ".join(f"{colour} {given[colour]:.0f}" for colour in colours)

    def setting(values: tuple[float, ...]) -> str:
        own = [f"{values[COLOURS.index(colour)]:g}" for colour in colours]
        return own[0] if len(set(own)) == 1 else "/".join(own)

    yield "Levels", by_colour(look.gather.levels[pixel.gathered].view(f">u{where.depth_bytes}"))
    shader = Shader(plan, where.depth_bytes)
    light = shader.decode(look.gather.levels[where.body])
    if set(run.gamma) != {1.0}:
        yield "Gamma", f"{setting(run.gamma)} gives {by_colour(light[pixel.channels])}"
    factors = {"brightness": run.brightness, "white balance": run.white_balance}
    changes = [f"{key} {setting(values)}" for key, values in factors.items() if set(values) != {1.0}]
    if changes := [f'white "{run.white}"'] * (run.white != "none") + changes:
        yield "Colour", f"{', '.join(changes)} gives {by_colour(shader.finish(light)[pixel.channels])}"
    if strip.losing:
        yield "Loss", f'on_loss is "{plan.table.on_loss}"'
    if where.dimmer:
        yield "Dimmer", " × ".join(f"{level / 255:.0%}" for level in look.gather.buffer[where.dimmer])
    if strip.scene_level not in (None, 1):
        yield "Brightness", f"the scene runs at {strip.scene_level:.0%}, with the master at {master:.0%}"
    if plan.table.supply:
        share = look.board.loads[plan.table.supply].limit.share
        assumed = f", with an assumed {current}" if (current := assumed_current(plan)) else ""
        yield "Power", f'supply "{plan.table.supply}" allows {share:.0%}{assumed}'
    if strip.dark:
        yield "Blackout", "on"


def _wire(look: Look, strip: StripLook, number: int, wire: bytes) -> tuple[bytes, str]:
    """The pixel's bytes in the last frame. A test may have another chip, order or length."""
    showing = look.tests.get(strip.plan.name, strip)
    plan = showing.plan
    if number > plan.pixels:
        return b"", "past the end of the test pattern"
    pixel = find_pixel(showing.where, number)
    header, step = plan.body.start, plan.chip.bits // 8
    first, end = header + pixel.channels.start * step, header + pixel.channels.stop * step
    text = f"{wire[first:end].hex(' ').upper()} as {pixel.run.order} for {plan.chip.name}, from byte {first}"
    if plan.chip.gain:
        lit = light_strip(plan, wire)
        gains = (lit.gains[COLOURS.index(colour)] for colour in plan.colours)
        text += f", with gain {'/'.join(map(str, gains))}"
    return wire[first:end], text
