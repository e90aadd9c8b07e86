"""Reading sequences, and playing them with `pixelwire send --fseq`."""

import contextlib
import itertools
import os
import re
import socket
import struct
import subprocess
import time
import tracemalloc

import pytest
import zstandard
from hypothesis import given, settings
from hypothesis import strategies as st
from sacn.messages.data_packet import DataPacket

from interop.shows import Import, ddp, fseq, model, universes
from pixelwire.errors import BadInput
from pixelwire.playback.fseq import Sequence
from support.rig import Rig
from support.system import PIXELWIRE, pixelwire

FRAMES = [bytes(range(first, first + 12)) for first in range(1, 100, 20)]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("sequences") / "song.fseq"


def read(path, data):
    path.write_bytes(data)
    return [bytes(frame) for frame in Sequence(path).frames()]


def edited(data, at, replacement):
    return data[:at] + replacement + data[at + len(replacement) :]


@pytest.mark.parametrize(("version", "packing"), [(1, "raw"), (2, "raw"), (2, "zstd"), (2, "zlib")])
def test_each_version_and_packing_gives_the_frames_and_not_what_follows(path, version, packing):
    assert read(path, fseq(FRAMES, version=version, packing=packing) + b"extended header data") == FRAMES
    assert Sequence(path).fps == 40


@pytest.mark.parametrize("packing", ["raw", "zstd", "zlib"])
def test_sparse_ranges_land_on_their_channels(path, packing):
    data = fseq([[1, 2, 3, 4], [5, 6, 7, 8]], packing=packing, ranges=[(6, 1), (1, 3)])
    assert read(path, data) == [bytes([0, 2, 3, 4, 0, 0, 1]), bytes([0, 6, 7, 8, 0, 0, 5])]


@pytest.mark.parametrize(("version", "packing"), [(1, "raw"), (2, "raw"), (2, "zstd"), (2, "zlib")])
def test_stored_frames_start_at_any_frame(path, version, packing):
    path.write_bytes(fseq(FRAMES, version=version, packing=packing, per_block=2))
    for first in range(7):
        assert list(Sequence(path).stored_frames(first)) == FRAMES[first:]


def test_a_seek_does_not_read_the_blocks_before_it(path):
    data = fseq(FRAMES, packing="zstd", per_block=2)
    path.write_bytes(edited(data, struct.unpack_from("<H", data, 4)[0], b"junk"))
    assert list(Sequence(path).stored_frames(2)) == FRAMES[2:]
    with pytest.raises(BadInput, match="damaged after frame 0"):
        next(Sequence(path).stored_frames(1))


def test_a_table_whose_frame_numbers_do_not_rise_is_not_believed(path):
    path.write_bytes(edited(fseq(FRAMES, packing="zstd", per_block=2), 40, bytes(4)))
    assert list(Sequence(path).stored_frames(1)) == FRAMES[1:]


def test_a_file_is_not_read_by_the_header_of_the_one_that_it_replaced(path):
    path.write_bytes(fseq(FRAMES))
    sequence = Sequence(path)
    path.write_bytes(fseq([bytes(20)] * 5))
    with pytest.raises(BadInput, match="replaced while it played"):
        next(sequence.stored_frames())


def test_the_check_reads_on_to_the_checksum_past_the_last_frame(path):
    data = edited(fseq(FRAMES, packing="zlib", per_block=5), 14, b"\2")
    assert read(path, data) == FRAMES[:2]
    Sequence(path).check(10)
    path.write_bytes(data[:-1] + b"?")
    with pytest.raises(BadInput, match="damaged"):
        Sequence(path).check(10)


def test_there_may_be_more_than_255_blocks(path):
    frames = [number.to_bytes(4) for number in range(300)]
    assert read(path, fseq(frames, packing="zstd", per_block=1)) == frames


def test_a_block_may_hold_several_zstd_frames(path):
    whole = fseq(FRAMES, packing="zstd", per_block=5)
    header, block = whole[: struct.unpack_from("<H", whole, 4)[0]], b"".join(map(zstandard.compress, FRAMES))
    assert read(path, edited(header, 36, struct.pack("<I", len(block))) + block) == FRAMES


@pytest.mark.parametrize("packing", ["raw", "zstd", "zlib"])
def test_a_sequence_is_streamed_even_from_one_block(path, packing):
    path.write_bytes(fseq([bytes(10_000)] * 1000, packing=packing, per_block=1000))
    tracemalloc.start()
    try:
        assert sum(1 for _ in Sequence(path).frames()) == 1000
        assert tracemalloc.get_traced_memory()[1] < 1_000_000
    finally:
        tracemalloc.stop()


ZSTD, ZLIB = fseq(FRAMES, packing="zstd"), fseq(FRAMES, packing="zlib")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "not an FSEQ"),
        (b'<?xml version="1.0"?><xsequence/>', "not an FSEQ"),
        (ZSTD[:10], "header is cut short"),
        (ZSTD[:-1], "file is cut short"),
        (fseq(FRAMES)[:-1], "file is cut short"),
        (edited(ZSTD, 7, b"\3"), "version 3"),
        (edited(ZSTD, 10, b"\xff" * 4), "limit of 16,777,216"),
        (edited(ZSTD, 14, b"\6"), "ends after 5 of its 6 frames"),
        (edited(ZSTD, 18, b"\0"), "no frame time"),
        (edited(ZSTD, 20, b"\5"), "compression type 5"),
        (edited(ZLIB, len(ZLIB) - 4, bytes(4)), "damaged after frame 4"),
        (edited(ZLIB, 36, bytes([ZLIB[36] - 1])), "damaged after frame 2"),
        (fseq(FRAMES, ranges=[(0, 13)]), "sparse ranges hold more"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_named_with_the_cause(path, data, message):
    with pytest.raises(BadInput, match=f"song.fseq: .*{message}"):
        read(path, data)


@settings(max_examples=150)
@given(st.sampled_from([ZSTD, ZLIB, fseq(FRAMES)]), st.integers(4, 120), st.binary(min_size=1, max_size=2))
def test_damage_anywhere_gives_whole_frames_or_a_message(path, data, at, damage):
    with contextlib.suppress(BadInput):
        assert len(read(path, edited(data, at, damage))) == Sequence(path).frame_count


@pytest.fixture
def receiver():
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.bind(("127.0.0.1", 0))
        sock.settimeout(30)
        yield sock


def send(path, receiver, *options):
    return [*PIXELWIRE, "send", "--fseq", path, "--port", str(receiver.getsockname()[1]), *options]


def test_it_plays_once_at_its_own_rate_with_a_progress_bar(path, receiver):
    path.write_bytes(fseq(FRAMES, packing="zstd", step_ms=200))
    options = ["--universe", "7", "--first-channel", "4", "--channels", "6"]
    env, started = os.environ | {"FORCE_COLOR": "1", "TERM": "xterm"}, time.monotonic()
    done = subprocess.run(send(path, receiver, *options), capture_output=True, text=True, env=env, check=True)
    assert time.monotonic() - started >= 1
    assert re.search(r"(?s)5 frames at 5 fps.*━.*0:01 of 0:01", done.stderr)
    *played, last = (DataPacket.make_data_packet(receiver.recv(1500)) for _ in range(6))
    assert [(each.universe, bytes(each.dmxData).rstrip(b"\0")) for each in played] == [
        (7, frame[3:9]) for frame in FRAMES
    ]
    assert last.option_StreamTerminated


def test_loop_goes_round_until_stopped_and_ddp_leaves_out_what_is_not_held(path, receiver):
    path.write_bytes(fseq([[1, 2, 3], [4, 5, 6]], ranges=[(300, 3)]))
    with subprocess.Popen(send(path, receiver, "--loop", "--protocol", "ddp")) as process:
        try:
            writes = [struct.unpack(">4xI2x3s", receiver.recv(1500)) for _ in range(5)]
        finally:
            process.terminate()
    assert process.returncode == 0
    assert writes == [(300, data) for data in itertools.islice(itertools.cycle([b"\1\2\3", b"\4\5\6"]), 5)]


@pytest.mark.parametrize(
    ("protocol", "yard", "packets_a_frame"),
    [
        ("sacn", universes("yard", {3: 4, 4: 512}), 2),
        ("artnet", universes("yard", {0: 5, 1: 9}, "ArtNet"), 2),
        ("ddp", ddp(keep=1), 1),
    ],
)
def test_the_command_in_an_imported_file_plays_the_right_channels(
    path, receiver, protocol, yard, packets_a_frame
):
    text = Import(model(start="!yard:2"), outputs=[ddp("shed", 3), yard], name="yard").text
    (show := path.with_name("show.toml")).write_text(
        f"{text}[{protocol}]\nport = {receiver.getsockname()[1]}"
    )
    path.write_bytes(fseq(FRAMES, packing="zlib"))
    (first,) = re.findall(r"--config THIS_FILE --first-channel (\d+)", text)
    assert pixelwire("send", "--fseq", path, "--config", show, "--first-channel", first).returncode == 0
    rig = Rig(text)
    for _ in range(len(FRAMES) * packets_a_frame):
        rig.receive(protocol, receiver.recv(1500))
    assert rig.shown(1, "dongle-1") == [list(frame[4:10]) for frame in FRAMES]


def test_channels_that_the_sequence_lacks_are_refused(path):
    path.write_bytes(ZSTD)
    done = pixelwire("send", "--fseq", path, "--first-channel", 13)
    assert done.returncode == 2
    assert "holds channels 1-12" in done.stderr
