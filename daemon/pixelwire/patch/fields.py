"""The kinds of value that configuration keys take, and the limits on a configuration."""

import ipaddress
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from pixelwire.text import printable

MAX_FILE_BYTES = 4 * 2**20
MAX_TABLES = {"dongle": 256, "strip": 2048, "supply": 512, "matrix": 512, "chip": 64, "scene": 255}
MAX_SEGMENTS = 512  # On one strip.
MAX_ITEMS = 4096  # In any list.
MAX_PIXELS = 1_000_000
MAX_UNIVERSES = 8192
HIGHEST_UNIVERSE = 63999
SLOTS = 512
LIST_TOO_LONG = f"this list is too long. None may have over {MAX_ITEMS:,} items."


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False, defer_build=True)


def _plain(text: str) -> str:
    text = text.replace("\xa0", " ").strip()
    if not text or printable(text) != text:
        raise ValueError("must be printable text on one line, and not empty.")
    return text


def _network(text: str) -> str:
    try:
        ipaddress.ip_network(text.strip(), strict=False)
    except ValueError:
        raise ValueError(f'"{text}" is not an address. Write "192.168.1.10" or "192.168.1.0/24".') from None
    return text.strip()


def _as_list(value: object) -> list[object]:
    items = value if isinstance(value, list) else [value]
    if len(items) > MAX_ITEMS:  # Or each item could make an error of its own.
        raise ValueError(LIST_TOO_LONG)
    return items


OneOrMore = BeforeValidator(_as_list)
AnyCase = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)

Name = Annotated[str, Field(max_length=100), AfterValidator(_plain)]
PathText = Annotated[str, Field(max_length=1024), AfterValidator(_plain)]
Count = Annotated[int, Field(ge=1, le=65535)]
Slot = Annotated[int, Field(ge=1, le=SLOTS)]
Milliamps = Annotated[float, Field(ge=0, le=10_000)]
Volts = Annotated[float, Field(gt=0, le=60)]
Senders = Annotated[list[Annotated[str, AfterValidator(_network)]], Field(max_length=256), OneOrMore]
