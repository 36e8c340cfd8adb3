# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a driver's process running for one radio."""
import json
import os
import select
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, Optional

from gnuradio import gr

from .device import Wishes, one_line

# The process must import this very package, wherever it was found.
LAUNCH = (
    f"import gnuradio; gnuradio.__path__.insert(0, {str(Path(__file__).parents[2])!r}); "
    "from gnuradio.ofdmidma.usrp import driver; driver.main()"
)


class _Driver:
    """One run of the driver's program."""

    def __init__(self, pipes: list[socket.socket], job: dict[str, Any]) -> None:
        self._control, theirs = socket.socketpair()
        self._lines = self._control.makefile("rb", buffering=0)
        descriptors = [each.fileno() for each in (theirs, *pipes)]
        # UHD's advice on socket buffers is worth hearing once.
        quiet = {"UHD_LOG_CONSOLE_LEVEL": "fatal"} if job["is_patient"] else {}
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-c", LAUNCH, *map(str, descriptors)],
                stdin=subprocess.DEVNULL,
                pass_fds=descriptors,
                env=os.environ | quiet,
                # Ctrl-C is for the station, which may have a round to finish.
                start_new_session=True,
            )
        self.tell(job)

    def tell(self, fields: dict[str, Any]) -> None:
        with suppress(OSError):
            self._control.sendall(json.dumps(fields).encode() + b"\n")

    def has_news(self, timeout: float) -> bool:
        return bool(select.select([self._control], [], [], timeout)[0])

    def read(self) -> dict[str, Any]:
        """Waits until the radio streams. Raises ValueError with the cause once it has ended."""
        line = b""
        with suppress(ConnectionError):
            line = self._lines.readline()
        if line.startswith(b"{") and line.endswith(b"}\n"):
            return dict(json.loads(line))
        with suppress(ConnectionError):
            line += self._lines.readall()
        cause = one_line(line.decode(errors="replace"))
        raise ValueError(cause or f"its driver ended with status {self._process.wait()}")

    def close(self) -> None:
        self._lines.close()
        self._control.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(0.5)
        self._process.kill()
        self._process.wait()


class Keeper:
    """Starts the driver, and from a thread of its own starts it again whenever it ends."""

    def __init__(self, address: str, antennas: int, wishes: Wishes) -> None:
        """Raises ValueError if the radio cannot be used."""
        self._address = address
        self._antennas = antennas
        self._wishes = wishes
        self._log = gr.logger("usrp_radio")
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep, daemon=True)
        self.is_lost = False
        self.losses = 0
        # Both ends stay open here, so that the station's blocks outlast each driver.
        self.rx_socket, far_rx = socket.socketpair(type=socket.SOCK_SEQPACKET)
        self.tx_socket, far_tx = socket.socketpair(type=socket.SOCK_SEQPACKET)
        self._far_ends = [far_rx, far_tx]

        self._driver = self._launch()
        try:
            opened = self._driver.read()
        except BaseException:
            self._release()
            raise
        self.description: list[str] = opened["description"]
        for line in self.description:
            self._log.info(line)
        for line in opened["warnings"]:
            self._log.warn(line)
        self._thread.start()

    def set_gains(self, rx_gain: Optional[float], tx_gain: Optional[float]) -> None:
        self._wishes.rx_gain, self._wishes.tx_gain = rx_gain, tx_gain
        self._tell_gains()

    def close(self) -> None:
        self._closing.set()
        # The garbage collector may call this on any thread.
        if threading.current_thread() is not self._thread:
            self._thread.join()

    def _release(self) -> None:
        self._driver.close()
        for end in (self.rx_socket, self.tx_socket, *self._far_ends):
            end.close()

    def _tell_gains(self) -> None:
        self._driver.tell({"rx_gain": self._wishes.rx_gain, "tx_gain": self._wishes.tx_gain})

    def _launch(self) -> _Driver:
        job = {"address": self._address, "antennas": self._antennas, "is_patient": self.is_lost}
        return _Driver(self._far_ends, job | {"wishes": asdict(self._wishes)})

    def _keep(self) -> None:
        while not self._closing.is_set():
            if not self._driver.has_news(0.05):
                continue
            try:
                self._driver.read()
            except ValueError as cause:
                self._start_over(str(cause))
            else:
                self._tell_gains()
                self.is_lost = False
                self._log.warn(f"the radio {self._address!r} is back")
        self._release()

    def _start_over(self, cause: str) -> None:
        if not self.is_lost:
            self.is_lost = True
            self.losses += 1
            self._log.warn(
                f"lost the radio {self._address!r}: {cause}. Check its cable and its power. "
                "The link goes on when it is back."
            )
        self._driver.close()
        self._driver = self._launch()
