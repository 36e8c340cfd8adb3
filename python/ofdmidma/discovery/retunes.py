# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows a signal through a recording whose radio was retuned."""
from dataclasses import replace
from typing import Optional

import numpy as np

from ..recordings.excerpt import PIECE_SAMPLES, Excerpts
from ..recordings.recording import Recording
from .search import Search
from .settings import Settings

# Each takes some tens of megabytes. At the others, the signal is taken to stay where it was.
_MOST_FREQUENCIES = 16

Moves = tuple[tuple[int, float], ...]


def is_retuned(recording: Recording) -> bool:
    return len({frequency for _, frequency in recording.tunings}) > 1


def _excerpts(recording: Recording) -> dict[float, Excerpts]:
    """Reads the recording to its end, and keeps excerpts for each frequency."""
    kept: dict[float, Excerpts] = {}
    room = np.empty((recording.channels, PIECE_SAMPLES // 4), np.complex64)
    ends = [sample for sample, _ in recording.tunings[1:]]
    position = 0
    for (_, frequency), end in zip(recording.tunings, [*ends, np.inf]):
        if frequency not in kept and len(kept) < _MOST_FREQUENCIES:
            kept[frequency] = Excerpts(recording.channels * recording.datatype.sample_bytes)
        recording.excerpts = kept.get(frequency)
        while position < end:
            count = recording.read(list(room[:, : int(min(end - position, room.shape[1]))]))
            if count is None:
                return kept
            position += count
    return kept


def follow_retunes(
    recording: Recording, start: Settings, given: set[str]
) -> tuple[Settings, Moves]:
    """The settings for the first capture, and how the signal moves from there.

    The signal may have stayed at its frequency, or have gone with the radio, so both are tried.
    """
    excerpts = _excerpts(recording)
    offsets: dict[float, float] = {}
    settings, known = start, recording.tunings[0][1]

    def if_it_stayed(frequency: float) -> float:
        offset = settings.offset + known - frequency
        return offset if abs(offset) <= (settings.sample_rate or 0) / 2 else settings.offset

    for frequency, kept in excerpts.items():
        kept.finish()
        candidates = [replace(settings, offset=if_it_stayed(frequency)), settings]
        found = _search(Search(settings, given - {"offset"}, recording.channels), kept, candidates)
        changes = set(found.differences(settings)) - {"offset"} if found else set()
        # One run has one rate, datatype and profile.
        if found and not changes & given and not (changes - {"max_cfo"} and offsets):
            settings, known = found, frequency
            offsets[frequency] = found.offset

    if not settings.sample_rate or not offsets:
        return start, ()
    along = [(sample, offsets.get(f, if_it_stayed(f))) for sample, f in recording.tunings]
    if "offset" in given:
        along[0] = (0, start.offset)
    first = along[0][1]
    moves = tuple((sample, (offset - first) / settings.sample_rate) for sample, offset in along)
    return replace(settings, offset=first), moves if any(move for _, move in moves) else ()


def _search(search: Search, kept: Excerpts, candidates: list[Settings]) -> Optional[Settings]:
    for data in kept.all():
        found = search.first_that_decodes(data, candidates) or search.in_excerpt(data, False)
        if found:
            return found
    return None
