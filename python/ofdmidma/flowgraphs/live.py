# SPDX-License-Identifier: GPL-3.0-or-later
"""A base station and user terminals on their radios."""
from typing import Any, Callable, Optional, Union

from ..hierarchical import base_station, user_terminal
from ..ofdmidma_python import link_settings, virtual_air
from ..usrp_radio import usrp_radio
from .flowgraph import Flowgraph
from .messages import Datagram, Packet, Report
from .payloads import Deliver
from .radios import Radio, blocks_of, virtual_lab


def terminal_counters(terminal: user_terminal) -> dict[str, int]:
    beacons = terminal.detector.counters() if hasattr(terminal, "detector") else {}
    return dict(beacons | terminal.transmitter.counters())


def counters_of_user(station: base_station, user: int) -> dict[str, int]:
    if hasattr(station, "monitor"):
        return dict(station.monitor.counters(user))
    return dict(station.transmitter.user_counters()[user])


class Link(Flowgraph):
    """Ends with its base station, or on Ctrl-C or a block's error."""

    def __init__(self) -> None:
        super().__init__()
        self.base: Optional[base_station] = None
        self.terminals: list[user_terminal] = []
        self._watched: list[Any] = []
        self._usrps: list[usrp_radio] = []

    def add_base(self, radio: Union[Radio, usrp_radio], station: base_station) -> None:
        self.base = station
        self._add_station(radio, station)

    def add_terminal(self, radio: Union[Radio, usrp_radio], terminal: user_terminal) -> None:
        self.terminals.append(terminal)
        self._add_station(radio, terminal)

    def _add_station(self, radio: Union[Radio, usrp_radio], station: Any) -> None:
        if isinstance(radio, usrp_radio):
            self._usrps.append(radio)
            radio = Radio(radio, radio)
        self.keep(radio).serve(self, station)
        self._watched.append(station.transmitter)

    def add_recorder(self, recorder: Any) -> None:
        self.msg_connect(self.base, "reports", recorder, "reports")
        self._watched.append(recorder)

    def on_payloads(self, deliver: Deliver) -> None:
        self.on_messages(self.base, "payloads", lambda pdu: deliver(Packet.from_pdu(pdu)))

    def on_datagrams(self, station: Any, port: str, deliver: Callable[[Datagram], object]) -> None:
        self.on_messages(station, port, lambda pdu: deliver(Datagram.from_pdu(pdu)))

    def on_reports(self, handle: Callable[[Report], object]) -> None:
        self.on_messages(self.base, "reports", lambda pdu: handle(Report.from_pdu(pdu)))

    def supervise(self) -> None:
        for block in self._watched:
            if block.error():
                self.fail(ValueError(block.error()))
        if self.ending.is_set():
            # Without its radio, a base station would never come to the end of its round.
            if self.base and not any(radio.is_lost() for radio in self._usrps):
                self.base.transmitter.finish()
            else:
                self.stop()


class VirtualLink(Link):
    """The whole lab. Users send the test pattern unless their number is in fed."""

    def __init__(
        self,
        settings: link_settings,
        air: virtual_air,
        station: base_station,
        fed: range = range(0),
        users: int = 0,
        **faults: float,
    ) -> None:
        super().__init__()
        self.devices = virtual_lab(air, settings, station.antennas, users, **faults)
        self.add_base(blocks_of(self.devices[0], settings, True), station)
        for user, device in enumerate(self.devices[1:]):
            terminal = user_terminal(settings, user, test_pattern=user not in fed)
            self.add_terminal(blocks_of(device, settings, False), terminal)
        # The users would wait for beacons for ever.
        self.on_messages(station, "payloads", lambda _: None, air.close)
