# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF metadata that grows with its recording."""
import json
import os
import weakref
from pathlib import Path
from typing import Any

from ..files import replacing

_MIDDLE = b'\n  ],\n  "annotations": ['
_END = b"\n  ]\n}\n"
_FIRST_ROOM = 1 << 10


class MetadataLog:
    """A metadata file that takes captures and annotations one by one, and is valid after each.

    Annotations go at the end. Captures go into spaces that are kept for them, and when those run
    out the file is replaced by one with more. So each costs one write, on average.
    """

    def __init__(self, path: Path, described: bytes) -> None:
        """The description must have no captures and no annotations yet."""
        head = described[: described.rindex(b"[", 0, described.rindex(b'"annotations"')) + 1]
        self._path = path
        self._files = [path.open("w+b", buffering=0)]
        weakref.finalize(self, lambda files: files[0].close(), self._files)
        self._captures_end = len(head)
        self._room_end = len(head) + _FIRST_ROOM
        self._annotations_end = 0
        self._separators = {"captures": b"", "annotations": b""}
        self._extend(head + b" " * _FIRST_ROOM + _MIDDLE)

    def add_capture(self, capture: dict[str, Any]) -> None:
        text = self._entry("captures", capture)
        if self._captures_end + len(text) > self._room_end:
            self._make_room(len(text) + self._room_end // 2)
        os.pwrite(self._files[0].fileno(), text, self._captures_end)
        self._captures_end += len(text)

    def add_annotation(self, annotation: dict[str, Any]) -> None:
        self._extend(self._entry("annotations", annotation))

    def _entry(self, section: str, fields: dict[str, Any]) -> bytes:
        separator, self._separators[section] = self._separators[section], b","
        return separator + b"\n    " + json.dumps(fields).encode()

    def _extend(self, text: bytes) -> None:
        # Spaces claim the room first, so a full disk cannot leave half an annotation.
        file = self._files[0]
        missing = self._annotations_end + len(text) + len(_END) - file.seek(0, os.SEEK_END)
        while missing > 0:
            missing -= file.write(b" " * missing)
        os.pwrite(file.fileno(), text + _END, self._annotations_end)
        self._annotations_end += len(text)

    def _make_room(self, more: int) -> None:
        # JSON as we write it is ASCII, so characters and bytes count alike.
        old = self._path.read_text("ascii")
        with replacing(self._path) as stream:
            stream.write(old[: self._room_end] + " " * more + old[self._room_end:])
        self._files[0].close()
        self._files[0] = self._path.open("r+b", buffering=0)
        self._room_end += more
        self._annotations_end += more
