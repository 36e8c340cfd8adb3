# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a live link's payloads come from, and where they go."""
import os
import socket
import threading
import time
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any, Callable, Iterator, Optional, Union

import pmt

from .messages import Datagram, Packet
from .payload_files import PayloadFile

Address = tuple[str, int]
Deliver = Callable[[Packet], object]

# Payloads that may wait in a transmitter. Beyond them, the source waits.
QUEUE_DEPTH = 512


def parse_address(text: str) -> Address:
    """[HOST:]PORT, where the host is loopback unless it is given."""
    host, _, port = text.rpartition(":")
    if not port.isdecimal() or not 0 < int(port) <= 65535:
        raise ValueError(f"must be PORT or HOST:PORT with a port from 1 to 65535, not '{text}'")
    return host.strip("[]") or "127.0.0.1", int(port)


def _udp_socket(address: Address, bind: bool) -> tuple[socket.socket, str]:
    """The socket, and the host's number."""
    try:
        family, kind, _, _, place = socket.getaddrinfo(*address, type=socket.SOCK_DGRAM)[0]
        udp = socket.socket(family, kind)
        if bind:
            udp.bind(place)
    except OSError as error:
        raise ValueError(f"cannot use UDP {address[0]}:{address[1]}: {error.strerror}") from error
    return udp, place[0]


def file_payloads(stream: IO[bytes], size: int) -> Iterator[bytes]:
    return iter(lambda: stream.read(size), b"")


def udp_payloads(address: Address) -> Iterator[bytes]:
    """One for each datagram, whole, so that one which is too long is refused and not cut."""
    udp, _ = _udp_socket(address, bind=True)
    return iter(lambda: udp.recv(1 << 16), None)


class Feeder:
    """Keeps a transmitter's queue filled, on a thread of its own."""

    def __init__(
        self,
        transmitter: Any,
        pdus: Iterator[Any],
        port: str = "payloads",
        depth: int = QUEUE_DEPTH,
        completed: Optional[Callable[[], int]] = None,
    ) -> None:
        """completed counts the PDUs that have left the queue, if the block's counters do not."""
        self._transmitter = transmitter
        self._pdus = pdus
        self._port = pmt.intern(port)
        self._depth = depth
        self._completed = completed or self._completed_or_refused
        self._posted = 0
        self._exhausted = False
        self._error: Optional[OSError] = None

    def fill(self) -> None:
        """Waits for the source until the queue is full, or the source ends."""
        while not self._exhausted and self._waiting() < self._depth:
            pdu = next(self._pdus, None)
            if pdu is None:
                self._exhausted = True
            else:
                self._posted += 1
                self._transmitter._post(self._port, pdu)

    def start(self) -> None:
        threading.Thread(target=self._run, daemon=True).start()

    def done(self) -> bool:
        """Whether the source has ended and all of it has arrived. Raises the source's error."""
        if self._error:
            raise self._error
        return self._exhausted and self._waiting() == 0

    def _waiting(self) -> int:
        return self._posted - self._completed()

    def _completed_or_refused(self) -> int:
        counters = self._transmitter.counters()
        return int(counters["completed"] + counters["payloads_refused"])

    def _run(self) -> None:
        try:
            while not self._exhausted:
                self.fill()
                time.sleep(0.02)
        except OSError as error:
            self._error = error


def require_writable(paths: list[Path]) -> None:
    paths[0].parent.mkdir(parents=True, exist_ok=True)
    for path in paths:
        if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
            raise ValueError(f"{path} cannot be written")


def deliver_to_files(
    stack: ExitStack, paths: list[Path], append: bool, say: Callable[[str], None]
) -> Deliver:
    require_writable(paths)
    files = [PayloadFile(path, append, say) for path in paths]
    for file in reversed(files):
        stack.callback(file.close)
    return lambda packet: files[packet.user].add(packet)


def deliver_to_udp(
    stack: ExitStack, address: Address, users: int
) -> Callable[[Union[Packet, Datagram]], object]:
    """User u's payloads go to the port plus u."""
    if address[1] + users - 1 > 65535:
        raise ValueError(f"{users} users need {users} ports, and {address[1]} is too high for that")
    udp, host = _udp_socket(address, bind=False)
    stack.enter_context(udp)
    return lambda packet: udp.sendto(packet.data, (host, address[1] + packet.user))
