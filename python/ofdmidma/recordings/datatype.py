# SPDX-License-Identifier: GPL-3.0-or-later
"""Sample formats, under their SigMF names."""
import re
from dataclasses import dataclass
from typing import Optional, Union

import numpy as np
import numpy.typing as npt

Samples = npt.NDArray[np.complex64]

# UHD, GNU Radio, VOLK and the RTL-SDR and HackRF tools have their own names for these.
_ALIASES = {
    "fc64": "cf64",
    "fc32": "cf32",
    "cfile": "cf32",
    "complex64": "cf32",
    "sc32": "ci32",
    "cs32": "ci32",
    "sc16": "ci16",
    "cs16": "ci16",
    "sc8": "ci8",
    "cs8": "ci8",
    "64fc": "cf64",
    "32fc": "cf32",
    "32sc": "ci32",
    "16sc": "ci16",
    "8sc": "ci8",
    "8uc": "cu8",
}
_NAME = re.compile(r"([cr])(f64|f32|[iu](?:32|16|8))(?:_(le|be))?")


@dataclass(frozen=True)
class Datatype:
    """Interleaved I and Q. Integers map to the range -1 to 1."""

    part: np.dtype
    # Each part lacks its lowest byte, as in a 24-bit WAV file. SigMF has no such datatype.
    is_packed: bool = False

    @staticmethod
    def find(name: str) -> Optional["Datatype"]:
        """The datatype with this name, if any. A real-valued one is an error."""
        lowered = name.strip().lower()
        match = _NAME.fullmatch(_ALIASES.get(lowered, lowered))
        if not match:
            return None
        domain, number, order = match.groups()
        if domain == "r":
            raise ValueError(f"datatype {name} is real-valued, and IQ samples are complex")
        byte_order = ">" if order == "be" else "<"
        return Datatype(np.dtype(f"{byte_order}{number[0]}{int(number[1:]) // 8}"))

    @staticmethod
    def named(name: str) -> "Datatype":
        datatype = Datatype.find(name)
        if datatype is None:
            raise ValueError(
                f"unknown datatype '{name}': use one such as cf32, ci16, ci16_be, ci8 or cu8"
            )
        return datatype

    @property
    def name(self) -> str:
        order = {"|": "", "<": "_le", ">": "_be"}[self.part.str[0]]
        return f"c{self.part.kind}{8 * self.part_bytes}{order}"

    @property
    def part_bytes(self) -> int:
        return self.part.itemsize - self.is_packed

    @property
    def sample_bytes(self) -> int:
        return 2 * self.part_bytes

    @property
    def _full_scale(self) -> float:
        return 1.0 if self.part.kind == "f" else 2.0 ** (8 * self.part_bytes - 1)

    @property
    def _zero(self) -> float:
        return self._full_scale if self.part.kind == "u" else 0.0

    def stored_values(self, data: Union[bytes, memoryview]) -> np.ndarray:
        """The numbers in whole samples, with I and Q in turn."""
        if not self.is_packed:
            return np.frombuffer(data, self.part)
        padded = np.zeros((len(data) // 3, 4), np.uint8)
        padded[:, 1:] = np.frombuffer(data, np.uint8).reshape(-1, 3)
        return padded.view(self.part).ravel() >> 8

    def decode(self, data: Union[bytes, memoryview], out: Samples) -> None:
        """Fills out from the first len(out) samples of data."""
        stored = self.stored_values(memoryview(data)[: len(out) * self.sample_bytes])
        parts = out.view(np.float32)
        # The receiver deals with values that are not finite.
        with np.errstate(all="ignore"):
            centred = stored - self._zero if self._zero else stored
            np.multiply(centred, 1 / self._full_scale, parts, dtype=np.float32, casting="unsafe")

    def encode(self, samples: Samples) -> bytes:
        """Integers are rounded, and clip at full scale."""
        parts = np.ascontiguousarray(samples, np.complex64).view(np.float32)
        if self.part.kind == "f":
            return parts.astype(self.part).tobytes()
        steps = np.rint(parts.astype(np.float64) * self._full_scale) + self._zero
        limits = np.iinfo(self.part)
        return steps.clip(limits.min, limits.max).astype(self.part).tobytes()
