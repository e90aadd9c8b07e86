"""Sequence files, for the fuzzer."""

import contextlib
import tempfile
from pathlib import Path

from interop.shows import fseq
from pixelwire.playback import recorded
from pixelwire.playback.fseq import BadSequence, Sequence


def sequence(data):
    """One that passes an upload's check gives whole frames, from its start and from its last."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "song.fseq")).write_bytes(data)
        try:
            (opened := Sequence(path)).check(1)
        except BadSequence:
            return
        assert len(next(opened.stored_frames())) == opened.stored
        with contextlib.suppress(BadSequence):  # The table of blocks may lie, which only a seek shows.
            assert list(map(len, opened.stored_frames(opened.frame_count - 1))) == [opened.stored]


_FRAMES = [bytes([number] * 6) for number in range(5)]
_PLACES = b"\x16\0pw" + recorded.pack({recorded.InputKey(1, 1, None, 3): 0}) + bytes(2)
SEEDS = {
    sequence: [
        fseq(_FRAMES, version=1),
        fseq(_FRAMES, packing="zstd", ranges=[(3, 2), (9, 4)]),
        fseq(_FRAMES, packing="zlib"),
        fseq(_FRAMES)[:4] + b"\x38" + fseq(_FRAMES)[5:32] + _PLACES + b"".join(_FRAMES),
    ]
}
