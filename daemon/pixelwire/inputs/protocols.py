"""What reading and routing need to know of each protocol."""

from collections.abc import Callable
from typing import NamedTuple

from pixelwire.inputs import artnet, ddp, sacn
from pixelwire.inputs.batch import Header
from pixelwire.inputs.packets import ARTNET, DDP, SACN, Ignored, Levels, Sync

Query = artnet.Poll | artnet.Command | artnet.OladReply | artnet.RdmQuery | ddp.StatusQuery


class Protocol(NamedTuple):
    header: Header
    max_bytes: int
    parse: Callable[[bytes], Levels | Sync | ddp.Write | sacn.Discovery | Query | Ignored]
    universe_of: Callable[[bytes], int | None]  # Where even a packet that is dropped seems to be going.
    levels_prefix: bytes = b""  # How levels begin, where many queries come to the same port.


PROTOCOLS = {
    SACN: Protocol(sacn.HEADER, 1152, sacn.parse, sacn.universe_of),
    ARTNET: Protocol(artnet.HEADER, 1152, artnet.parse, artnet.universe_of, artnet.DMX_PREFIX),
    DDP: Protocol(ddp.HEADER, 65535, ddp.parse, lambda packet: None),
}
