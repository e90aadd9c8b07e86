"""Sends a load to running subjects, and takes the figures of one round."""

import gc
import select
import time
from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise

from load import LOOKS, Load, Sender
from sink import Sink, WireSink
from subjects import Subject

WARM_UP_S = 1.0
_WARM_UP_S_A_UNIVERSE = 0.001  # A source that has been silent begins anew, which takes its time.
_IDLE_S = 32.0
_DRAIN_S = 0.05
_SETTLE_S = 0.4  # For the last frames to come out, and short of the daemon's refresh.


@dataclass
class Round:
    us_per_packet: float  # That it read.
    core_percent: float
    lost_percent: float
    whole_percent: float  # Of the frames that were sent, for all dongles.
    wrong_frames: int
    fps: float  # That the sender kept up.
    peak_mb: float
    latencies_ms: list[float]  # From a frame's last packet to its first byte at the last dongle.


class Stage:
    """Sends and reads in one thread, so that the subject has the other core to itself."""

    def __init__(self, sinks: list[Sink]) -> None:
        self._sinks = {sink.fd: sink for sink in sinks}
        self._slow = [sink for sink in sinks if isinstance(sink, WireSink)]
        self._poller = select.epoll()
        for sink in sinks:
            self._poller.register(sink.fd, select.EPOLLIN)

    def serve(self, until: float) -> None:
        while True:
            now = time.monotonic()
            for sink in self._slow:
                if sink.reply_at <= now:
                    sink.reply()
            wait_s = min([until, *(sink.reply_at for sink in self._slow)]) - now
            # epoll rounds its time-out up to a millisecond.
            for fd, _ in sorted(self._poller.poll(max(wait_s - 0.001, 0)), reverse=True):
                self._sinks[fd].read()
            if now >= until:
                return

    def play(self, sender: Sender, fps: float, seconds: float) -> list[float]:
        """The time of each frame's last packet."""
        start, sent = time.monotonic(), []
        for number in range(1, round(seconds * fps) + 1):
            sent.append(sender.send_frame())
            self.serve(start + number / fps)
        return sent


def pause(subject: Subject) -> None:
    """Its dongles take what it has written, or it would wake to find them stalled."""
    subject.pause()
    Stage(subject.sinks).serve(time.monotonic() + _DRAIN_S)


def arrivals(sink: Sink, sent: list[float], first_frame: int) -> dict[int, float]:
    """For each frame that came out whole, by its place in `sent`, the time of its first byte."""
    found: dict[int, float] = {}
    for at, look in sink.frames:
        if look is not None:
            newest = bisect_right(sent, at)  # An early dongle's frame leaves before the last packet.
            number = newest - (first_frame + newest - look) % LOOKS
            if 0 <= number < len(sent):
                found.setdefault(number, at)
    return found


def run_round(subject: Subject, sender: Sender, seconds: float) -> Round:
    stage, load = Stage(subject.sinks), sender.load
    gc.collect()
    stage.play(sender, load.fps, max(WARM_UP_S, load.universes * _WARM_UP_S_A_UNIVERSE))
    stage.serve(time.monotonic() + _SETTLE_S)
    for sink in subject.sinks:
        sink.frames.clear()
    first_frame, packets_before = sender.frames, sender.packets
    read_before, cpu_before, began = subject.udp()[0], subject.cpu_s(), time.monotonic()
    sent = stage.play(sender, load.fps, seconds)
    elapsed_s, playing_s = time.monotonic() - began, subject.cpu_s() - cpu_before
    stage.serve(time.monotonic() + _SETTLE_S)
    cpu_s = playing_s if load.dither else subject.cpu_s() - cpu_before  # Dithering never comes to rest.
    read = subject.udp()[0] - read_before
    whole = [arrivals(sink, sent, first_frame) for sink in subject.sinks] or [{}]
    return Round(
        us_per_packet=cpu_s / read * 1e6,
        core_percent=cpu_s / elapsed_s * 100,
        lost_percent=(1 - read / (sender.packets - packets_before)) * 100,
        whole_percent=sum(map(len, whole)) / len(whole) / len(sent) * 100,
        wrong_frames=sum(look is None for sink in subject.sinks for _, look in sink.frames),
        fps=len(sent) / elapsed_s,
        peak_mb=subject.peak_mb(),
        latencies_ms=[(at - sent[number]) * 1000 for number, at in whole[-1].items()],
    )


def idle_percents(subjects: list[Subject], rounds: int) -> list[list[float]]:
    """For each subject. A round is one whole cycle of joining silent groups again, which begins after one."""
    stage, used_s = Stage([sink for subject in subjects for sink in subject.sinks]), []
    for _ in range(rounds + 1):
        stage.serve(time.monotonic() + _IDLE_S)
        used_s.append([subject.cpu_s() for subject in subjects])
    return [[(b - a) / _IDLE_S * 100 for a, b in pairwise(each)] for each in zip(*used_s, strict=True)]


def skews_ms(subjects: list[Subject], load: Load, seconds: float) -> list[float]:
    """For each frame, from the first bridge's first byte to the last bridge's."""
    sinks = [subject.sinks[0] for subject in subjects]
    stage, sender = Stage(sinks), Sender(load, subjects[0].desk, "")
    stage.play(sender, load.fps, WARM_UP_S)
    first_frame = sender.frames
    sent = stage.play(sender, load.fps, seconds)
    shown = [arrivals(sink, sent, first_frame) for sink in sinks]
    times = [[each[n] for each in shown] for n in range(len(sent)) if all(n in each for each in shown)]
    assert len(times) >= 0.99 * len(sent), f"only {len(times)} of {len(sent)} frames came out of every bridge"
    return [(max(each) - min(each)) * 1000 for each in times]
