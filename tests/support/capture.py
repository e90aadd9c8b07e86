"""tshark, as an independent reader of what we send."""

import socket
import struct
import subprocess

from support.system import need


def dissect(folder, payloads, source, destination):
    """All that it says of these Art-Net datagrams."""
    addresses = socket.inet_aton(source) + socket.inet_aton(destination)
    capture = struct.pack("<IHH8xII", 0xA1B2C3D4, 2, 4, 65535, 101)  # Of raw IP.
    for payload in payloads:
        size = 28 + len(payload)
        headers = struct.pack(">BxH4xBB2x8s3H2x", 0x45, size, 64, 17, addresses, 6454, 6454, 8 + len(payload))
        capture += struct.pack("<8xII", size, size) + headers + payload
    (path := folder / "replies.pcap").write_bytes(capture)
    return subprocess.check_output([need("tshark", "tshark"), "-n", "-r", path, "-V"], text=True)
