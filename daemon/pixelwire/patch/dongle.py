"""The [[dongle]] table."""

from typing import Annotated, NamedTuple

from pydantic import AfterValidator, Field, ValidationInfo, field_validator

from pixelwire.patch.fields import AnyCase, Count, Name, PathText, Table
from pixelwire.patch.firmwares import FIRMWARES
from pixelwire.text import suggest

VIRTUAL = "virtual"
BY_ID = "serial:"
MAX_FAILSAFE_S = 600
_MIN_FAILSAFE_S = 0.5  # With less, a busy host would make strips blink.
_OWN_PROTOCOL = "pixelwire"
_PROTOCOLS_OF_KEY = {
    "firmware": tuple(FIRMWARES),
    "firmware_order": ("adalight", "tpm2", "awa"),
    "firmware_pixels": ("adalight", "tpm2"),
    "dtr_rts": ("adalight", "tpm2", "awa"),
}


def _device(text: str) -> str:
    return VIRTUAL if text.lower() == VIRTUAL else text


def _rgb_order(text: str) -> str:
    if sorted(order := text.strip().upper()) != sorted("RGB"):
        raise ValueError('must be R, G and B in some order, as in "GRB". "RGB" passes bytes through.')
    return order


def _failsafe_time(seconds: float) -> float:
    if 0 < seconds < _MIN_FAILSAFE_S:
        raise ValueError(f"must be at least {_MIN_FAILSAFE_S}, or 0 to turn it off.")
    return seconds


class Abilities(NamedTuple):
    """Of the dongle that has answered. The defaults are for one that has yet to."""

    ports: int = 2**16
    max_port_bytes: int = 2**32
    is_one_way: bool = False  # If so, it may drop a frame without a word, and pad one port to another.


class Dongle(Table):
    name: Name
    device: Annotated[PathText, AfterValidator(_device)]
    protocol: Annotated[str, AnyCase] = _OWN_PROTOCOL
    # From 2400, because 1200 baud sends many boards to their bootloader.
    baud: Annotated[int, Field(ge=2400, le=20_000_000)] | None = None
    timeout_s: Annotated[float, Field(ge=0.05, le=600)] = 1.0
    failsafe_s: Annotated[float, Field(ge=0, le=MAX_FAILSAFE_S), AfterValidator(_failsafe_time)] = 5.0
    firmware: Annotated[Name, AnyCase] | None = None
    firmware_order: Annotated[str, AfterValidator(_rgb_order)] | None = None
    firmware_pixels: Count | None = None
    dtr_rts: bool = True

    @property
    def place(self) -> tuple[str, str]:
        """Where its board is found, whatever it is called. A virtual one has only its name."""
        return self.device, self.name if self.device == VIRTUAL else ""

    @field_validator("protocol")
    @classmethod
    def _suits_device(cls, protocol: str, info: ValidationInfo) -> str:
        if protocol in FIRMWARES and info.data.get("device") == VIRTUAL:
            raise ValueError(
                f"the virtual dongle speaks only {_OWN_PROTOCOL}. Remove this key, or name a real device."
            )
        return protocol

    @field_validator(*_PROTOCOLS_OF_KEY)
    @classmethod
    def _suits_protocol(cls, value: object, info: ValidationInfo) -> object:
        protocol, takers = info.data.get("protocol"), _PROTOCOLS_OF_KEY[str(info.field_name)]
        # An unknown protocol is reported by itself.
        if protocol in (_OWN_PROTOCOL, *FIRMWARES) and protocol not in takers:
            raise ValueError(f"does not apply to {protocol}, only to {', '.join(takers)}. Remove it.")
        return value

    @field_validator("firmware")
    @classmethod
    def _is_known(cls, name: str, info: ValidationInfo) -> str:
        known = FIRMWARES.get(protocol := info.data.get("protocol", ""))
        if known and name not in known:
            raise ValueError(f'there is no firmware "{name}" for {protocol}. {suggest(name, known)}')
        return name

    @field_validator("dtr_rts")
    @classmethod
    def _suits_firmware(cls, is_on: bool, info: ValidationInfo) -> bool:
        firmware = FIRMWARES.get(info.data.get("protocol", ""), {}).get(info.data.get("firmware", ""))
        if firmware and firmware.is_pico and not is_on:
            raise ValueError("a Pico reads nothing while DTR is off. Remove this key.")
        return is_on
