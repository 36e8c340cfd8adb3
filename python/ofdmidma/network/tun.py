# SPDX-License-Identifier: GPL-3.0-or-later
"""A TUN device, through which the system's IP packets reach a station."""
import contextlib
import errno
import fcntl
import ipaddress
import os
import re
import select
import socket
import struct
import threading
from pathlib import Path
from typing import Any, Optional

import pmt

from ..flowgraphs.flowgraph import Flowgraph
from ..flowgraphs.messages import Datagram, payload_pdu

# From Linux's if_tun.h, sockios.h and if.h.
_TUNSETIFF, _IFF_TUN, _IFF_NO_PI = 0x400454CA, 0x0001, 0x1000
_GET_ADDRESS, _SET_ADDRESS, _SET_NETMASK, _SET_FLAGS = 0x8915, 0x8916, 0x891C, 0x8914
_IFF_UP = 0x1

_FIRST_USER = 100


def address_of(subnet: str, user: Optional[int]) -> str:
    """Of a user, or of the base station."""
    return str(ipaddress.ip_network(subnet)[1 if user is None else _FIRST_USER + user])


def device_name(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_][A-Za-z0-9_.-]{0,14}", text):
        raise ValueError(f"must be up to 15 letters, digits, dots and dashes, not '{text}'")
    return text


def _request(name: str, value: bytes = b"") -> bytes:
    return struct.pack("16s24s", name.encode(), value)


def _control(name: str, command: int, value: bytes = b"") -> bytes:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as any_socket:
        return fcntl.ioctl(any_socket, command, _request(name, value))[16:]


def _socket_address(address: str) -> bytes:
    return struct.pack("H2x4s", socket.AF_INET, socket.inet_aton(address))


def bring_up(name: str) -> None:
    _control(name, _SET_FLAGS, struct.pack("H", _IFF_UP))


class Tun:
    """It lies in the calling thread's network namespace, and is gone once it is closed.

    A device that an administrator has made and given this address is used as it is.
    """

    def __init__(self, name: str, address: str) -> None:
        self._reader: Optional[threading.Thread] = None
        self._closing = threading.Event()
        self._fd = -1
        try:
            self._fd = os.open("/dev/net/tun", os.O_RDWR)
            flags = struct.pack("H", _IFF_TUN | _IFF_NO_PI)
            fcntl.ioctl(self._fd, _TUNSETIFF, _request(name, flags))
            if not self._has_address(name, address):
                self._configure(name, address)
        except OSError as error:
            self.close()
            cause = {
                errno.EPERM: "that needs the capability CAP_NET_ADMIN, so run this with sudo",
                errno.EACCES: "that needs access to /dev/net/tun, so run this with sudo",
                errno.ENOENT: "there is no /dev/net/tun; load the kernel's module tun",
                errno.EBUSY: "another program is using it",
                errno.EINVAL: "a device of another kind has that name",
            }.get(error.errno, error.strerror)
            raise ValueError(f"cannot set up the TUN device {name}: {cause}") from error

    def attach(self, graph: Flowgraph, station: Any) -> None:
        graph.on_messages(station, "ip_out", self._write)
        self._reader = threading.Thread(target=self._read, args=(graph, station.transmitter))
        self._reader.start()

    def close(self) -> None:
        self._closing.set()
        if self._reader:
            self._reader.join()
        if self._fd >= 0:
            os.close(self._fd)
            self._fd = -1

    @staticmethod
    def _has_address(name: str, address: str) -> bool:
        with contextlib.suppress(OSError):
            return _control(name, _GET_ADDRESS).startswith(_socket_address(address))
        return False

    @staticmethod
    def _configure(name: str, address: str) -> None:
        # The link carries only IPv4, and would count the kernel's solicitations as refused.
        with contextlib.suppress(OSError):
            Path(f"/proc/sys/net/ipv6/conf/{name}/disable_ipv6").write_text("1")
        _control(name, _SET_ADDRESS, _socket_address(address))
        _control(name, _SET_NETMASK, _socket_address("255.255.255.0"))
        bring_up(name)

    def _read(self, graph: Flowgraph, block: Any) -> None:
        port = pmt.intern("ip_in")
        try:
            while not self._closing.is_set():
                if select.select([self._fd], [], [], 0.1)[0]:
                    block._post(port, payload_pdu(os.read(self._fd, 1 << 16)))
        except OSError as error:
            graph.fail(ValueError(f"the TUN device was removed: {error.strerror}"))

    def _write(self, pdu: Any) -> None:
        # A device that is down loses packets, as any other would.
        with contextlib.suppress(OSError):
            os.write(self._fd, Datagram.from_pdu(pdu).data)
