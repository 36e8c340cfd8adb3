# SPDX-License-Identifier: GPL-3.0-or-later
"""Watches a recording that gives no good packet, and searches its excerpts as they come."""
import threading
from typing import Optional

from ..recordings.excerpt import Excerpts
from ..recordings.recording import Recording
from .faults import needs_its_name
from .search import ASSUMED_SIGNAL_RATE, Search
from .settings import Settings, flag_of


def now_using(found: Settings, start: Settings) -> str:
    flags = found.flags(found.differences(start))
    return f"The recording decodes with other settings, which are now used: {flags}"


class Watch:
    def __init__(self, recording: Recording, start: Settings, given: set[str]) -> None:
        """The fields named in given are the user's flags."""
        self._recording = recording
        self._start = start
        self._given = given
        self._search = Search(start, given, recording.channels)
        self._is_file = recording.extents is not None
        self._excerpts = Excerpts(recording.channels * recording.datatype.sample_bytes)
        recording.excerpts = self._excerpts
        self._next_look = 0
        self._found: Optional[Settings] = None
        self._misuse = ""
        # A pipe cannot be read again, and rows that were printed cannot be taken back.
        self.may_restart = self._is_file

    def end(self) -> None:
        """A packet has decoded, so the settings are right."""
        self._recording.excerpts = None
        self._excerpts = Excerpts(1)
        self._found, self.may_restart = None, False

    def look(self, samples_read: int) -> bool:
        """Searches new excerpts, ever more rarely. Returns whether this call found the cause."""
        if samples_read < self._next_look or self.advice():
            return False
        # A file can wait, and a radio cannot.
        with self._excerpts.lock if self._is_file else threading.RLock():
            if new := self._excerpts.all(only_new=True):
                self._next_look = 2 * samples_read
                self._search_in(new, thorough=False)
        return bool(self.advice())

    def finish(self, may_restart: bool) -> None:
        """The last and most thorough search, once the stream has ended."""
        self.may_restart &= may_restart
        self._excerpts.finish()
        if may_restart and not self.advice():
            self._search_in(self._excerpts.all(), thorough=True)

    def first_excerpt(self) -> bytes:
        return b"".join(self._excerpts.all()[:1])

    def better(self) -> Optional[Settings]:
        """Settings with which to decode the file from its start."""
        return self._found if self.may_restart and not self._overridden() else None

    def advice(self) -> str:
        """Empty if there is none. It ends with the flags, so that they can be copied."""
        found = self._found
        if found is None:
            return self._misuse
        changed = found.differences(self._start)
        assumption = ""
        if "sample_rate" in changed and not self._start.sample_rate and not self._start.signal_rate:
            assumption = (
                "No sample rate is known, so the signal's is taken to be "
                f"{ASSUMED_SIGNAL_RATE / 1e6:g} MS/s. "
            )
        if self.better():
            return assumption + now_using(found, self._start)
        dropped = [flag_of(name) for name in self._overridden() if not found.flags([name])]
        ways = [f"without {' and '.join(dropped)}"] * bool(dropped)
        ways += [f"with {found.flags(changed)}"] * bool(found.flags(changed))
        return f"{assumption}A piece of it decodes {' and '.join(ways)}"

    def _overridden(self) -> list[str]:
        changed = self._found.differences(self._start) if self._found else []
        return [name for name in changed if name in self._given]

    def _search_in(self, excerpts: list[bytes], thorough: bool) -> None:
        if not self._is_file:
            self._misuse = needs_its_name(self.first_excerpt()[:1024])
        for data in [] if self._misuse else excerpts:
            if found := self._search.in_excerpt(data, thorough):
                self._found = found if found != self._start else None
                return
