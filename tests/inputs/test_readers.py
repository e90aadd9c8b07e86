"""The batch reader against the portable one, on real sockets, and its structures against libc's."""

import asyncio
import ctypes
import socket
import subprocess
from contextlib import ExitStack

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pixelwire.inputs import linux, receiver
from pixelwire.inputs.protocols import PROTOCOLS
from pixelwire.inputs.receiver import PortableReader
from support import packets, rdm
from support.configs import config, strip
from support.rig import Rig
from support.system import need

SHOW = config(
    strip(pixels=4, channels_per_universe=6, ddp_offset=0),
    strip("t", dongle="e", universe=2, gamma=2.2),
    sacn={"sync_universe": 9},
)
LEVELS = st.binary(min_size=6, max_size=6) | st.binary(max_size=8)
UNIVERSES, SEQUENCES = st.integers(1, 3), st.integers(0, 255)
PACKETS = {
    "sacn": st.builds(packets.sacn, UNIVERSES, LEVELS, SEQUENCES, priority=st.sampled_from([100, 100, 150]))
    | st.builds(packets.sacn_draft, UNIVERSES, LEVELS, SEQUENCES)
    | st.just(packets.sacn_sync(9)),
    "artnet": st.builds(packets.artdmx, UNIVERSES, LEVELS, SEQUENCES) | st.just(packets.artsync()),
    "ddp": st.builds(packets.ddp, st.sampled_from([0, 6]), LEVELS, push=st.booleans(), sequence=SEQUENCES),
}


def traffic(protocol):
    """Whole, cut and padded packets from two senders. A cut one lands on the bytes of an earlier one."""
    whole = PACKETS[protocol]
    cut = st.builds(lambda packet, size: packet[:size], whole, st.integers(0, 130))
    padded = whole.map(lambda packet: packet + b"\xff" * 3)
    return st.lists(
        st.tuples(st.integers(0, 1), st.one_of(whole, whole, cut, padded)), min_size=5, max_size=40
    )


@pytest.mark.parametrize("protocol", list(PACKETS))
@pytest.mark.parametrize("hosts", [("127.0.0.1", "127.0.0.2"), ("::1", "::1")])
@settings(max_examples=30)
@given(st.data())
def test_both_readers_give_what_was_sent_and_the_same_frames(protocol, hosts, data):
    sent, header, results = data.draw(traffic(protocol)), PROTOCOLS[protocol].header, []
    with ExitStack() as stack:

        def bound(host):
            sock = stack.enter_context(
                socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM)
            )
            sock.bind((host, 0))
            sock.setblocking(False)
            return sock

        senders = [bound(host) for host in hosts]
        for kind in (linux.BatchReader, PortableReader):
            sock, rig, read = bound(hosts[0]), Rig(SHOW), []
            reader = kind(sock, header, 1152, 3)
            for who, packet in sent:
                senders[who].sendto(packet, sock.getsockname())
            while batch := reader.read():
                read += map(batch.datagram, range(len(batch)))
                rig.router.receive(protocol, batch, rig.now)
                rig.wait(0.003)
            rig.wait(0.01)
            assert read == [(*senders[who].getsockname()[:2], packet) for who, packet in sent]
            results.append((rig.frames, rig.router.tally))
    assert results[0] == results[1]


@pytest.mark.parametrize("protocol", ["sacn", "artnet"])
@settings(max_examples=60)
@given(st.data())
def test_a_recognised_header_gives_the_same_frames_as_parsing_it(protocol, data):
    quick, parsing = Rig(SHOW), Rig(SHOW)
    for who, packet in data.draw(traffic(protocol)):
        for source in parsing.router.dmx.sources():
            parsing.router.dmx.known.forget(source)
        for rig in (quick, parsing):
            rig.receive(protocol, packet, f"192.0.2.{who + 1}")
            rig.wait(0.003)
    assert (quick.frames, quick.router.tally) == (parsing.frames, parsing.router.tally)


C_TYPES = {
    ctypes.c_void_p: "void *",
    ctypes.c_size_t: "size_t",
    ctypes.c_uint: "unsigned",
    ctypes.c_int: "int",
    linux.Msghdr: "struct Msghdr",
}
LIBC_FIELDS = {
    linux.Iovec: "iov_base iov_len",
    linux.Msghdr: "msg_name msg_namelen msg_iov msg_iovlen msg_control msg_controllen msg_flags",
    linux.Mmsghdr: "msg_hdr msg_len",
}


@pytest.mark.parametrize("target", ["arm-linux-gnueabihf", "aarch64-linux-gnu"])
def test_the_structures_are_laid_out_as_libc_has_them_on_arm(target):
    """ctypes lays fields out as C does, so the cross compiler is given ours beside the real ones."""
    lines = ["#define _GNU_SOURCE", "#include <stddef.h>", "#include <sys/socket.h>"]
    facts = [
        f"SO_{name} == {getattr(linux, f'_SO_{name}')}"
        for name in ("ATTACH_FILTER", "RCVBUFFORCE", "MEMINFO")
    ]
    facts.append(f"SO_TIMESTAMPNS_OLD == {linux._SO_TIMESTAMPNS}")
    for structure, names in LIBC_FIELDS.items():
        ours, theirs = f"struct {structure.__name__}", f"struct {structure.__name__.lower()}"
        lines += [f"{ours} {{", *(f"{C_TYPES[kind]} {name};" for name, kind in structure._fields_), "};"]
        facts.append(f"sizeof({ours}) == sizeof({theirs})")
        for (field, kind), name in zip(structure._fields_, names.split(), strict=True):
            facts.append(f"offsetof({ours}, {field}) == offsetof({theirs}, {name})")
            facts.append(f"sizeof({C_TYPES[kind]}) == sizeof((({theirs} *)0)->{name})")
    letters = {"N": "size_t", "i": "int", "l": "long"}
    lines += ["struct Stamp {", *(f"{letters[c]} f{n};" for n, c in enumerate(linux._STAMP.format)), "};"]
    facts += [
        "offsetof(struct Stamp, f3) == CMSG_LEN(0)",
        "sizeof(struct Stamp) == CMSG_SPACE(2 * sizeof(long))",
    ]
    source = "\n".join(lines + [f'_Static_assert({fact}, "{fact}");' for fact in facts])
    command = [need(f"{target}-gcc", f"gcc-{target}"), "-fsyntax-only", "-x", "c", "-"]
    result = subprocess.run(command, input=source, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


async def test_only_levels_are_given_time_to_gather(monkeypatch):
    """The wait blocks, so a console's many RDM requests would each hold up the frames."""
    waits, batches = [], asyncio.Queue()
    monkeypatch.setattr(receiver.time, "sleep", waits.append)
    reading = receiver.Receiver(PROTOCOLS["artnet"], batches.put_nowait, linux.AVAILABLE)
    reading.gather_s = 0.001
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.bind(("127.0.0.1", 0))
        reading.add(sock)
        for packet, expected in ((rdm.table_request(1), []), (packets.artdmx(1, [1]), [0.001])):
            sock.sendto(packet, sock.getsockname())
            assert ((await batches.get()).datagram(0)[2], waits) == (packet, expected)
        reading.remove(sock)
