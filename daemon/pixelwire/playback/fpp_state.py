"""What the parts of the FPP service share, and tell the status."""

from pixelwire.patch.patch import Patch
from pixelwire.playback.channel_ranges import channel_ranges
from pixelwire.playback.follower import Follower
from pixelwire.playback.scenes.player import Player


class FppState:
    def __init__(self, player: Player) -> None:
        self.problems: dict[str, str] = {}  # By what they are about, so that each can end.
        self.listening: set[str] = set()  # As in "TCP port 80".
        self.follower = Follower(player)
        self._ranges: tuple[Patch, str] | None = None

    def ranges(self, patch: Patch) -> str:
        """Once for each patch, since a large rig's take milliseconds and anybody may ping."""
        if not self._ranges or self._ranges[0] is not patch:
            self._ranges = patch, channel_ranges(patch)
        return self._ranges[1]
