# SPDX-License-Identifier: GPL-3.0-or-later
"""How a recording is to be read, in the terms of decode's flags."""
from dataclasses import dataclass, fields
from typing import Optional

from ..flowgraphs.front_end import FrontEnd
from ..ofdmidma_python import frame_format
from ..recordings.datatype import Datatype

LEAST_RATIO = 0.9


@dataclass(frozen=True)
class Settings:
    """Each field is named as its flag is. Rates and the offset are in hertz."""

    format: Datatype
    profile: str
    modulation: Optional[str]
    sample_rate: Optional[float]
    signal_rate: Optional[float]
    offset: float
    swap_iq: bool
    max_cfo: float

    def frame_format(self) -> frame_format:
        return frame_format(self.profile, self.modulation or "")

    def ratio(self) -> float:
        """The recording's samples for each of the signal's."""
        return self.sample_rate / self.signal_rate if self.sample_rate and self.signal_rate else 1

    def front_end(self) -> FrontEnd:
        """Raises ValueError if the rates and the offset do not fit together."""
        if not self.signal_rate and not self.offset:
            return FrontEnd(self.swap_iq)
        if self.sample_rate is None:
            raise ValueError("the recording does not tell its sample rate: give --sample-rate")
        if not LEAST_RATIO <= self.ratio() <= 1000:
            raise ValueError(
                f"the sample rate is {self.ratio():.4g} times the signal's, "
                f"not {LEAST_RATIO} to 1000 times"
            )
        if abs(self.offset) > self.sample_rate / 2:
            raise ValueError(f"the offset lies outside the recording's {self.sample_rate:.6g} Hz")
        return FrontEnd(self.swap_iq, self.offset / self.sample_rate, self.ratio())

    def differences(self, other: "Settings") -> list[str]:
        names = (field.name for field in fields(self))
        return [name for name in names if getattr(self, name) != getattr(other, name)]

    def flags(self, names: list[str]) -> str:
        """These fields as they are typed. Those that are not set have no flag."""
        words = []
        for name in names:
            flag, value = flag_of(name), getattr(self, name)
            if isinstance(value, float):
                # A value with a minus sign could pass for another flag.
                words.append(f"{flag}{'=' if value < 0 else ' '}{value:.12g}")
            elif value:
                words.append(flag if value is True else f"{flag} {getattr(value, 'name', value)}")
        return " ".join(words)


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")
