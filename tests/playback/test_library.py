"""The folder of sequences: uploads in parts, the limits, and a disk that stalls."""

import asyncio
import os
import shutil
import threading
import tracemalloc
from types import SimpleNamespace

import pytest

from interop.shows import fseq
from pixelwire.errors import BadInput, Failure
from pixelwire.playback import disk
from pixelwire.playback import library as module
from pixelwire.playback.library import Library
from support.system import wait_until

SONG = fseq([[1, 2, 3]] * 80, packing="zlib", per_block=40)


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "sequences"


@pytest.fixture
def library(folder):
    return Library(lambda: folder)


async def body(*chunks):
    for chunk in chunks:
        yield chunk


async def store(library, name, data=SONG):
    return await library.upload(name, body(data), len(data))


async def until_it_holds(folder, *names):
    await asyncio.to_thread(wait_until, lambda: [path.name for path in folder.iterdir()] == list(names))


async def test_an_upload_in_parts_gets_its_name_with_the_last(library, folder):
    assert not await library.upload("song", body(SONG[:50]), len(SONG))
    assert (await library.listing()).sequences == []
    assert await library.upload("song", body(SONG[50:60], SONG[60:]), len(SONG), 50)
    assert [(path.name, path.read_bytes()) for path in folder.iterdir()] == [("song.fseq", SONG)]


async def test_a_part_must_follow_the_last_and_offset_0_starts_afresh(library, folder):
    await library.upload("song", body(b"x" * 50), len(SONG))
    with pytest.raises(BadInput, match="Start again from 0"):
        await library.upload("song", body(SONG[60:]), len(SONG), 60)
    assert await store(library, "song")
    await until_it_holds(folder, "song.fseq")


async def test_an_upload_that_hangs_makes_way_for_its_retry(library, folder):
    woken = asyncio.Event()

    async def hanging():
        await woken.wait()
        yield fseq([[9, 9, 9]] * 80, packing="zlib", per_block=40)

    first = asyncio.create_task(library.upload("song", hanging(), len(SONG)))
    await asyncio.sleep(0)
    await store(library, "song")
    woken.set()
    with pytest.raises(Failure, match="taken over"):
        await first
    await until_it_holds(folder, "song.fseq")
    assert (folder / "song.fseq").read_bytes() == SONG


@pytest.mark.parametrize(
    ("data", "length", "message"),
    [
        (SONG, len(SONG) - 1, "longer than"),
        (SONG[:-1] + b"?", len(SONG), "^song.fseq: the data is damaged"),
        (b"<xsequence/>", 12, "^song.fseq: this is not an FSEQ"),
    ],
)
async def test_a_bad_upload_leaves_nothing(library, folder, data, length, message):
    with pytest.raises(BadInput, match=message):
        await library.upload("song", body(data), length)
    await until_it_holds(folder)


async def test_an_upload_is_not_held_in_memory(library):
    data = fseq([bytes(100_000)] * 300)
    chunks = (data[at : at + 2**16] for at in range(0, len(data), 2**16))

    async def stream():
        for chunk in chunks:
            yield chunk

    tracemalloc.start()
    try:
        assert await library.upload("long", stream(), len(data))
        assert tracemalloc.get_traced_memory()[1] < 8 * 2**20
    finally:
        tracemalloc.stop()


async def test_the_limits(library, folder, monkeypatch):
    with pytest.raises(BadInput, match="to 2 GiB"):
        await library.upload("huge", body(), 2**31 + 1)
    await store(library, "0")
    for number in range(1, 500):
        (folder / f"{number}.fseq").touch()
    with pytest.raises(Failure, match="500 sequences are stored"):
        await store(library, "one more")
    assert await store(library, "1")

    monkeypatch.setattr(module, "CHECK_S", -1)
    with pytest.raises(BadInput, match="to decode"):
        await store(library, "1")

    for number in range(8):
        await library.upload(str(number), body(b"P"), 2)
    with pytest.raises(Failure, match="8 uploads are under way"):
        await store(library, "9")

    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=64 * 2**20 + len(SONG) - 1))
    with pytest.raises(Failure, match="too full"):
        await store(library, "1")


async def test_stale_temporary_files_go(library, folder, monkeypatch):
    folder.mkdir()
    (folder / ".upload-of-another-daemon.part").touch()
    (left := folder / ".upload-before-a-crash.part").touch()
    os.utime(left, (0, 0))
    await library.listing()
    assert [path.name for path in folder.iterdir()] == [".upload-of-another-daemon.part"]
    monkeypatch.setattr(module, "STALE_S", 0.05)
    await library.upload("song", body(SONG[:50]), len(SONG))
    await asyncio.sleep(0.06)
    await library.listing()
    await until_it_holds(folder)


async def test_the_list_says_what_is_wrong_with_a_file_and_notices_its_repair(library, folder):
    folder.mkdir()
    (folder / "notes.txt").touch()
    (folder / "song.fseq").write_bytes(SONG[:-1])
    (listed,) = (await library.listing()).sequences
    assert (listed.length_s, listed.problem[:21]) == (None, "the file is cut short")
    (folder / "song.fseq").write_bytes(SONG)
    assert (await library.listing()).sequences == [("song.fseq", len(SONG), 2, 40, 3, None)]
    with pytest.raises(BadInput, match=r'Did you mean "song\.fseq"'):
        await library.open("snog")


async def test_without_a_configuration_file_there_is_no_folder():
    assert (await Library(lambda: None).listing()).sequences == []
    with pytest.raises(Failure, match="beside the configuration file"):
        await store(Library(lambda: None), "song")


async def test_a_disk_that_stalls_takes_a_few_threads_and_gives_a_message(library, monkeypatch):
    woken, calls = threading.Event(), []

    def stall(path):
        calls.append(path)
        woken.wait()
        return SimpleNamespace(free=64 * 2**20 + 5)

    monkeypatch.setattr(disk, "PATIENCE_S", 0.05)
    monkeypatch.setattr(shutil, "disk_usage", stall)
    try:
        for _ in range(3):
            outcomes = await asyncio.gather(*(library.listing() for _ in range(20)), return_exceptions=True)
            assert {str(each) for each in outcomes} == {"the disk that holds the sequences does not answer."}
        assert len(calls) <= 8
    finally:
        woken.set()
    monkeypatch.setattr(disk, "PATIENCE_S", 10)
    assert (await library.listing()).free_bytes == 5
