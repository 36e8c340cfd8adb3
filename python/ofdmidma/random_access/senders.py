# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells apart devices that share a user number, as far as their frames allow."""
from collections import Counter
from dataclasses import dataclass
from typing import Callable, Optional

from ..flowgraphs.messages import SEQUENCE_NUMBERS, Packet
from ..flowgraphs.payload_files import LONGEST_GAP

# In carrier spacings, from one packet of a device to its next.
MOST_DRIFT = 0.02
MOST_SENDERS = 256


@dataclass(eq=False)
class Sender:
    """A run of good packets that seem to come from one device."""

    # From 1, among those with its user number.
    ordinal: int
    first: Packet
    last: Packet
    packets: int = 1
    missing: int = 0

    @property
    def name(self) -> str:
        return f"user {self.last.user}, sender {self.ordinal}"

    def step_to(self, packet: Packet) -> Optional[int]:
        """How far the packet's number is ahead; 0 for a repeat, and None if it is another's."""
        assert packet.seq is not None and self.last.seq is not None
        if packet.user != self.last.user or abs(packet.cfo - self.last.cfo) > MOST_DRIFT:
            return None
        step = (packet.seq - self.last.seq) % SEQUENCE_NUMBERS
        fits = step <= LONGEST_GAP if step else packet.data == self.last.data
        return step if fits else None


class Senders:
    """A frame has no address, so this goes by user number, CFO and sequence number."""

    def __init__(self, on_forgetting: Callable[[Sender], object] = lambda _: None) -> None:
        self._on_forgetting = on_forgetting
        self._ordinals: Counter[int] = Counter()
        # The one that was heard last comes last.
        self._known: list[Sender] = []

    def all(self) -> list[Sender]:
        return sorted(self._known, key=lambda sender: (sender.last.user, sender.ordinal))

    def assign(self, packet: Packet) -> Sender:
        """Counts a good packet for the sender that it fits best, or for a new one."""
        steps = {each: step for each in self._known if (step := each.step_to(packet)) is not None}
        if steps:
            # Between a repeat and a next packet, the CFO decides.
            sender = min(
                steps, key=lambda each: (max(steps[each], 1), abs(each.last.cfo - packet.cfo))
            )
            self._known.remove(sender)
            if steps[sender]:
                sender.packets += 1
                sender.missing += steps[sender] - 1
            sender.last = packet
        else:
            self._ordinals[packet.user] += 1
            sender = Sender(self._ordinals[packet.user], packet, packet)
        self._known.append(sender)
        if len(self._known) > MOST_SENDERS:
            self._on_forgetting(self._known.pop(0))
        return sender
