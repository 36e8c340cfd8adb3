# SPDX-License-Identifier: GPL-3.0-or-later
"""A block for a station's USRP, which outlasts a pulled cable."""
import math
import weakref
from typing import Optional

from .hierarchical import stream_block
from .ofdmidma_python import link_settings, pipe_sink, pipe_source
from .usrp.device import Wishes
from .usrp.keeper import Keeper

ROLES = ("base_station", "user")


def _as_gain(value: Optional[float]) -> Optional[float]:
    if value is not None and not math.isfinite(value):
        raise ValueError(f"a gain must be a number of dB, or None, not {value}")
    return None if value is None else float(value)


class usrp_radio(stream_block):
    """gr-uhd's source and sink, set up for a base_station or a user_terminal.

    It raises ValueError if the radio cannot be tuned truly. When the radio stops answering, it
    says so, and opens it again as soon as it is back. As with any block that is written in Python,
    keep a reference to it: the radio is closed when the last one is gone.

    device: UHD's device arguments, such as 'addr=192.168.10.2'.
    settings: the station's link_settings.
    role: 'base_station' or 'user', which decides the frequencies.
    rx_gain, tx_gain: in dB. None chooses what suits the radio.
    rx_antenna, tx_antenna: the connectors' names. Empty chooses what suits the radio.
    antennas: how many to listen on, from 1 to 4.
    """

    def __init__(
        self,
        device: str,
        settings: link_settings,
        role: str = "user",
        rx_gain: Optional[float] = None,
        tx_gain: Optional[float] = None,
        rx_antenna: str = "",
        tx_antenna: str = "",
        antennas: int = 1,
    ) -> None:
        if role not in ROLES:
            raise ValueError(f"role must be base_station or user, not '{role}'")
        if not 1 <= antennas <= 4:
            raise ValueError(f"antennas must be from 1 to 4, not {antennas}")
        super().__init__("usrp_radio", 1, antennas)
        wishes = Wishes.of(settings, role == "base_station", rx_antenna, tx_antenna)
        wishes.rx_gain, wishes.tx_gain = _as_gain(rx_gain), _as_gain(tx_gain)
        self._keeper = Keeper(device, antennas, wishes)
        weakref.finalize(self, self._keeper.close)
        source = pipe_source(self._keeper.rx_socket.detach(), antennas, None)
        sink = pipe_sink(self._keeper.tx_socket.detach(), 1, False)
        for antenna in range(antennas):
            self.connect((source, antenna), (self, antenna))
        self.connect(self, sink)
        self._take_messages(sink, "messages", "command")
        self._give_messages(source, "messages", "async_msgs")

    def description(self) -> str:
        """The frequencies, rate, gains and connectors that the radio took when it was opened."""
        return "\n".join(self._keeper.description)

    def is_lost(self) -> bool:
        """Whether the radio has stopped answering, and is not back yet."""
        return self._keeper.is_lost

    def counters(self) -> dict[str, int]:
        """How often the radio was lost, as radio_losses."""
        return {"radio_losses": self._keeper.losses}

    def set_gains(self, rx_gain: Optional[float], tx_gain: Optional[float]) -> None:
        """Sets rx_gain and tx_gain, each in dB or None, also while the radio runs."""
        self._keeper.set_gains(_as_gain(rx_gain), _as_gain(tx_gain))
