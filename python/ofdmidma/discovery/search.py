# SPDX-License-Identifier: GPL-3.0-or-later
"""Looks for settings under which an excerpt of a recording gives a good packet.

Nothing is returned that was not seen to work.
"""
import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Iterator, Optional

import numpy as np

from ..arrays import receive, reception
from ..ofdmidma_python import frame_format, receiver_options, receivers
from ..recordings.datatype import Datatype, Samples
from .datatypes import likely_datatypes
from .settings import Settings

# A recording that does not tell its rate is taken to hold a signal at the experiment's.
ASSUMED_SIGNAL_RATE = 4e6
_WIDEST_CFO = 2.5
# Of the signal's own samples, on each side of the place that is tried.
_REACH = 60_000


def roundest(value: float, tolerance: float) -> float:
    """The number with the fewest digits that is this near."""
    if abs(value) <= tolerance:
        return 0.0
    digits = range(-math.ceil(math.log10(abs(value))), 12)
    return next(float(near) for n in digits if abs((near := round(value, n)) - value) <= tolerance)


def _round_rate(rate: float, error: float) -> float:
    """Rates are mostly round numbers, but rounding one that is not must cost nothing."""
    near = roundest(rate, error * rate)
    return near if near == float(f"{near:.3g}") else roundest(rate, error * rate / 8)


def _family(format: frame_format) -> tuple[int, int]:
    return format.fft_size, format.prefix_samples


@cache
def _formats() -> list[frame_format]:
    """Those that can be found in a stream."""
    formats = map(frame_format, frame_format.profiles())
    return [format for format in formats if format.pilot_carriers(0)]


@dataclass
class _Stretch:
    """The samples around one place, with a row for each antenna."""

    samples: Samples

    @staticmethod
    def around(place: int, samples: Samples, ratio: float) -> "_Stretch":
        reach = round(_REACH * ratio)
        first = max(min(place - reach, samples.shape[1] - 2 * reach), 0)
        return _Stretch(samples[:, first:first + 2 * reach])

    def tuned(self, settings: Settings) -> Optional[Samples]:
        try:
            front_end = settings.front_end()
        except ValueError:
            return None
        return np.array([front_end.apply(antenna) for antenna in self.samples])

    def good_packets(self, settings: Settings) -> list[reception]:
        return [packet for packet in _packets(self.tuned(settings), settings) if packet.crc_ok]

    def profile_that_decodes(
        self, settings: Settings, like: Optional[frame_format] = None
    ) -> Optional[tuple[Settings, list[reception]]]:
        """Tries the profile of the settings first, and other modulations only on frames."""
        tuned = self.tuned(settings)
        queue = [settings] + [
            replace(settings, profile=format.name, modulation=None) for format in _formats()
        ]
        tried: set[str] = set()
        for trial in queue:
            format = trial.frame_format()
            if format.name in tried or (like and _family(like) != _family(format)):
                continue
            if format.preamble_blocks == 1:
                # Frames without slots take no wide search.
                trial = replace(trial, max_cfo=receiver_options().max_cfo)
            packets = _packets(tuned, trial, is_quick=bool(tried))
            tried.add(format.name)
            if good := [packet for packet in packets if packet.crc_ok]:
                return trial, good
            queue += _other_modulations(trial) if packets else []
        return None


def _other_modulations(settings: Settings) -> Iterator[Settings]:
    for modulation in ("bpsk", "qpsk", "16qam"):
        try:
            frame_format(settings.profile, modulation)
        except ValueError:
            continue
        yield replace(settings, modulation=modulation)


def _packets(
    tuned: Optional[Samples], settings: Settings, is_quick: bool = False
) -> list[reception]:
    if tuned is None:
        return []
    format = settings.frame_format()
    # The second try for fading takes most of the time on frames that cannot decode.
    receiver = "sage-ecm-static" if is_quick and "sage-ecm-static" in receivers(format) else ""
    try:
        return receive(
            format, tuned, receiver, max_cfo=settings.max_cfo, max_iterations=8, diagnostics=False
        )
    except ValueError:
        # The format does not take so many antennas.
        return []


class Search:
    def __init__(self, start: Settings, given: set[str], channels: int) -> None:
        """The fields named in given are the user's, and change only if nothing else works."""
        self._start = start
        self._given = given
        self._channels = channels

    def in_excerpt(self, data: bytes, thorough: bool) -> Optional[Settings]:
        """A thorough search also tries what no measurement speaks for, as a faint signal needs."""
        with np.errstate(all="ignore"):
            for datatype in likely_datatypes(data, self._start.format):
                samples = self._samples(data, datatype)
                start = replace(self._start, format=datatype)
                if samples.size and (found := self._in_samples(samples, start, thorough)):
                    return found
        return None

    def first_that_decodes(self, data: bytes, candidates: list[Settings]) -> Optional[Settings]:
        with np.errstate(all="ignore"):
            samples = self._samples(data, self._start.format)
            stretch = self._loudest(samples, self._start.ratio())
        return next((each for each in candidates if stretch.good_packets(each)), None)

    def _samples(self, data: bytes, datatype: Datatype) -> Samples:
        """They are finite and near unit power, with a row for each antenna."""
        count = len(data) // (datatype.sample_bytes * self._channels)
        samples = np.empty(count * self._channels, np.complex64)
        datatype.decode(data, samples)
        parts = samples.view(np.float32)
        parts[~(abs(parts) < 1e12)] = 0
        parts /= max(float(abs(parts).max(initial=0)), 1e-30)
        return np.ascontiguousarray(samples.reshape(count, self._channels).T)

    @staticmethod
    def _loudest(samples: Samples, ratio: float) -> _Stretch:
        cell = 1 << 12
        cells = samples[0, : samples.shape[1] // cell * cell].reshape(-1, cell)[:, ::4]
        place = int(np.argmax(cells.var(axis=1))) * cell if len(cells) else 0
        return _Stretch.around(place, samples, ratio)

    def _in_samples(self, samples: Samples, start: Settings, thorough: bool) -> Optional[Settings]:
        from .signals import measure_signals

        families = {_family(f): f for f in reversed([start.frame_format(), *_formats()])}
        untried = [start.swap_iq, not start.swap_iq] if thorough else []
        for signal in measure_signals(samples[0], list(families.values())[::-1]):
            stretch = _Stretch.around(signal.place, samples, signal.ratio)
            settings = self._at_rate(start, signal.ratio, signal.ratio_error)
            rate = settings.sample_rate or ASSUMED_SIGNAL_RATE
            settings = replace(
                settings, sample_rate=rate, offset=signal.centre * rate, swap_iq=signal.mirrored
            )
            if found := self._tidy(stretch, start, settings, signal.like):
                return found
            carriers_off = (settings.offset - start.offset) / rate * signal.like.fft_size
            # The blind try of these same settings would only repeat that.
            if (
                signal.like.preamble_blocks > 1
                and settings.ratio() == start.ratio()
                and abs(carriers_off * signal.ratio) < 1
            ):
                untried = [swap_iq for swap_iq in untried if swap_iq != signal.mirrored]
        for swap_iq in untried:
            rate = start.sample_rate or ASSUMED_SIGNAL_RATE
            settings = replace(start, sample_rate=rate, swap_iq=swap_iq)
            if found := self._tidy(self._loudest(samples, start.ratio()), start, settings, None):
                return found
        return None

    def _at_rate(self, start: Settings, ratio: float, error: float) -> Settings:
        if abs(ratio / start.ratio() - 1) <= error:
            return start
        if start.sample_rate and ("sample_rate" in self._given or not start.signal_rate):
            return replace(start, signal_rate=_round_rate(start.sample_rate / ratio, error))
        rate = start.signal_rate or ASSUMED_SIGNAL_RATE
        return replace(start, sample_rate=_round_rate(rate * ratio, error), signal_rate=rate)

    def _tidy(
        self, stretch: _Stretch, start: Settings, rough: Settings, like: Optional[frame_format]
    ) -> Optional[Settings]:
        """Decodes with a wide search for CFOs, and then finds the plainest flags that do too."""
        found = stretch.profile_that_decodes(replace(rough, max_cfo=_WIDEST_CFO), like)
        if not found:
            return None
        if start == self._start and stretch.good_packets(start):
            return start
        worked, good = found
        assert worked.sample_rate
        spacing = worked.sample_rate / worked.ratio() / worked.frame_format().fft_size
        # The measured centre is one user's, and another may lie as far off the other way.
        if 0 < abs(worked.offset - start.offset) < _WIDEST_CFO * spacing:
            unmoved = replace(worked, offset=start.offset)
            if len(more := stretch.good_packets(unmoved)) > len(good):
                worked, good = unmoved, more
        lowest, highest = (worked.offset + spacing * f(p.cfo for p in good) for f in (min, max))
        room = max(0.45 * spacing - (highest - lowest) / 2, 0.1 * spacing)
        middle = (lowest + highest) / 2
        offset = start.offset if abs(start.offset - middle) <= room else roundest(middle, room)
        centred = replace(worked, offset=offset)
        if not offset and not centred.signal_rate:
            centred = replace(centred, sample_rate=start.sample_rate)
        given = {name: getattr(start, name) for name in self._given}
        plain = replace(centred, max_cfo=start.max_cfo)
        candidates = [replace(plain, **given), replace(centred, **given), plain, centred]
        for candidate in dict.fromkeys(candidates):
            if len(stretch.good_packets(candidate)) >= 0.75 * len(good):
                return candidate
        return worked
