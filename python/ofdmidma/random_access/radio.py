# SPDX-License-Identifier: GPL-3.0-or-later
"""What `send` and `listen` need of a radio, whatever its driver."""
from dataclasses import dataclass
from typing import Any, Optional, Protocol

from ..flowgraphs.flowgraph import Flowgraph
from ..ofdmidma_python import link_settings

# A radio with a clock gets each burst this long before it is due.
LEAD_SECONDS = 0.1


@dataclass(frozen=True)
class Request:
    """None and an empty name leave the choice to us."""

    device: str
    settings: link_settings
    gain: Optional[float]
    antenna: str


class Radio(Protocol):
    description: str

    def attach(self, graph: Flowgraph, block: Any) -> None:
        """Connects the block that makes or takes its samples."""

    def check(self) -> None:
        """Called all through a run. Raises ValueError if the radio is lost for good."""

    def counters(self) -> dict[str, int]:
        """Under the names that the manual explains."""


class SendingRadio(Radio, Protocol):
    # It sends only whole multiples of this.
    buffer_samples: int

    def now(self) -> float:
        """Seconds on a clock that never goes back."""

    def tags_for(self, start: float, length: int) -> dict[str, Any]:
        """The tags of a burst that is handed over at this time."""

    def has_sent(self, bursts: int) -> bool:
        """Asked again and again after the last burst, until the radio may be closed."""
