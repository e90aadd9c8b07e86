"""Which board a dongle is, and the pin of each of its ports."""

from typing import Any

from pixelwire.firmware.running import board_in


def describe_board(info: dict[str, Any]) -> dict[str, Any] | None:
    """From a dongle's INFO. None if that does not say."""
    board = board_in(info)
    return board and {"name": board.name, "title": board.title, "pins": [f"GP{pin}" for pin in board.pins]}


def pin_of(board: dict[str, Any] | None, port: int) -> str | None:
    return board["pins"][port - 1] if board and port <= len(board["pins"]) else None


def board_in_words(board: dict[str, Any]) -> str:
    """As in: Raspberry Pi Pico, with port 1 on GP2, 2 on GP3."""
    pins = ", ".join(f"{port} on {pin}" for port, pin in enumerate(board["pins"], 1))
    return f"{board['title']}, with port {pins}."
