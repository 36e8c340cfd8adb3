# SPDX-License-Identifier: GPL-3.0-or-later
"""A file of payloads for each sender."""
import os
from collections import Counter
from pathlib import Path
from typing import Callable

from ..flowgraphs.messages import Packet
from ..flowgraphs.payload_files import PayloadFile
from .senders import Sender


class SenderFiles:
    """No file is added to or replaced, since it may be another device's."""

    def __init__(self, folder: Path, say: Callable[[str], None]) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        if not os.access(folder, os.W_OK):
            raise ValueError(f"{folder} cannot be written")
        self._folder = folder
        self._say = say
        self._files: dict[Sender, PayloadFile] = {}
        self._names_tried: Counter[int] = Counter()

    def add(self, sender: Sender, packet: Packet) -> None:
        if sender not in self._files:
            path = self._free_path(packet.user)
            self._say(f"Writing {sender.name} to {path}.")
            self._files[sender] = PayloadFile(path, False, self._say)
        self._files[sender].add(packet)

    def finish(self, sender: Sender) -> None:
        self._files.pop(sender).close()

    def close(self) -> None:
        for sender in list(self._files):
            self.finish(sender)

    def _free_path(self, user: int) -> Path:
        while True:
            self._names_tried[user] += 1
            count = self._names_tried[user]
            path = self._folder / (f"user{user}-{count}.bin" if count > 1 else f"user{user}.bin")
            if not os.path.lexists(path):
                return path
