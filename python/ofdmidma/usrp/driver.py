# SPDX-License-Identifier: GPL-3.0-or-later
"""The program that runs gr-uhd's source and sink for one radio.

It is a process of its own because UHD does not always survive a lost radio. A timeout ends the
thread of the block that called, and a socket that fails aborts the program. A station then
loses only this process, and starts another.

The two talk in lines of JSON. This one is told its job, and later any new gains. It answers
once, when the radio streams or cannot be used. Whatever it says after that is why it ended.
"""
import json
import os
import select
import signal
import socket
import sys
import time
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NoReturn, Optional

import pmt
from gnuradio import gr

from ..ofdmidma_python import exit_in_place_of_abort, pipe_sink, pipe_source
from .device import Device, Wishes

_POLL_SECONDS = 0.1
_MOST_SILENT_POLLS = 10
# A B210 takes a minute to load its FPGA over USB 2.
_MOST_SECONDS_TO_OPEN = 180


class _Station:
    """The line to the station's process. This one ends when that closes it."""

    def __init__(self, descriptor: int) -> None:
        self._socket = socket.socket(fileno=descriptor)
        self._lines = self._socket.makefile("rb", buffering=0)

    def read(self, timeout: Optional[float]) -> Any:
        """None if nothing comes in time. Raises EOFError once the line is closed."""
        if not select.select([self._socket], [], [], timeout)[0]:
            return None
        if line := self._lines.readline():
            return json.loads(line)
        raise EOFError

    def tell(self, **fields: Any) -> None:
        self._socket.sendall(json.dumps(fields).encode() + b"\n")

    def give_up(self, cause: str) -> NoReturn:
        self._socket.sendall(cause.encode())
        # The driver's own way out would take seconds, and fail.
        os._exit(1)


def main() -> None:
    control, rx_socket, tx_socket = map(int, sys.argv[1:])
    graph = gr.top_block()
    exit_in_place_of_abort(control)
    station = _Station(control)
    try:
        job = station.read(None)
        wishes = Wishes(**job["wishes"])
        device = _open(station, job["address"], job["antennas"], wishes, job["is_patient"])
        heard = pipe_sink(rx_socket, device.antennas, True)
        to_send = pipe_source(
            tx_socket, device.tx_channels, partial(_obey, station, device, wishes)
        )
        _start(graph, device, heard, to_send)
        station.tell(description=device.describe(), warnings=device.warnings)
        with suppress(EOFError):
            _watch(station, device, wishes)
        device.stream(False)
    except (EOFError, ConnectionError):
        pass
    except (RuntimeError, ValueError) as error:
        station.give_up(str(error))
    # gr-uhd's sink would key the transmitter once more as it stops, wherever a hop left the LO.
    os._exit(0)


def _open(
    station: _Station, address: str, antennas: int, wishes: Wishes, is_patient: bool
) -> Device:
    while True:
        # UHD can hang for good if the cable is pulled while it opens the radio.
        signal.alarm(_MOST_SECONDS_TO_OPEN)
        try:
            device = Device(address, antennas)
            device.set_up(wishes)
            return device
        except ValueError:
            if not is_patient:
                raise
        finally:
            signal.alarm(0)
        station.read(0.2)


def _start(graph: gr.top_block, device: Device, heard: Any, to_send: Any) -> None:
    for channel in range(device.antennas):
        graph.connect((device.source, channel), (heard, channel))
    for channel in range(device.tx_channels):
        graph.connect((to_send, channel), (device.sink, channel))
    graph.msg_connect(device.sink, "async_msgs", heard, "messages")
    graph.start()
    device.stream(True)
    for _ in range(5 * _MOST_SILENT_POLLS):
        if device.source.nitems_written(0):
            return
        time.sleep(_POLL_SECONDS)
    raise ValueError("the radio answers, but sends no samples: check the firewall")


def _obey(station: _Station, device: Device, wishes: Wishes, command: Any) -> bool:
    """Carries out a station's command. Returns whether its bursts may go on the air."""

    def item(key: str) -> Any:
        is_dict = pmt.is_dict(command)
        return pmt.dict_ref(command, pmt.intern(key), pmt.PMT_NIL) if is_dict else pmt.PMT_NIL

    if not pmt.is_real(item("freq")):
        device.sink._post(pmt.intern("command"), command)
        return True
    freq, is_rx = pmt.to_double(item("freq")), str(item("direction")) == "RX"
    if freq != (wishes.listen_freq if is_rx else wishes.send_freq):
        gr.logger("usrp_radio").error(
            f"the radio was not set up to {'listen' if is_rx else 'send'} on {freq / 1e6:.10g} "
            "MHz, and will stay silent: give it the link settings and the role of its station"
        )
        return False
    # Not through the sink's port: a sink whose tune fails keys the transmitter as it ends.
    try:
        if wishes.plan == "hop":
            device.hop(freq, is_rx)
    except (RuntimeError, LookupError) as error:
        station.give_up(str(error))
    return True


def _watch(station: _Station, device: Device, wishes: Wishes) -> None:
    """Raises RuntimeError when the radio is lost."""
    samples = silent_polls = 0
    while True:
        if gains := station.read(_POLL_SECONDS):
            device.set_gains(replace(wishes, **gains))
        before, samples = samples, device.source.nitems_written(0)
        silent_polls = silent_polls + 1 if samples == before else 0
        if silent_polls >= _MOST_SILENT_POLLS:
            raise RuntimeError("its samples have stopped")
