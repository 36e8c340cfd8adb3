# SPDX-License-Identifier: GPL-3.0-or-later
"""What a file's name tells of its samples."""
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

from .datatype import Datatype

GNU_RADIO_DEFAULT = Datatype.named("cf32")

_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_(\d{1,12})_(\d{1,12})_(fc)?", re.IGNORECASE)
_QUANTITY = r"(?<![a-z\d.])(\d{1,12}(?:\.\d+)?)([kmg]?)%s(?![a-z])"
_MULTIPLES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}


@dataclass(frozen=True)
class Told:
    datatype: Optional[Datatype]
    sample_rate: Optional[float]
    frequency: Optional[float]


def _quantity(name: str, unit: str) -> Optional[float]:
    found = re.search(_QUANTITY % unit, name.lower())
    return (float(found[1]) * _MULTIPLES[found[2]] or None) if found else None


def datatype_of_extension(path: Path) -> Optional[Datatype]:
    extension = path.suffix.lower().lstrip(".")
    return GNU_RADIO_DEFAULT if extension == "dat" else Datatype.find(extension)


def told_by(path: Path) -> Told:
    """Reads gqrx's names, and quantities with their units as SDR++ and others write them."""
    datatype = datatype_of_extension(path)
    if gqrx := _GQRX.search(path.name):
        datatype = datatype or (GNU_RADIO_DEFAULT if gqrx[3] else None)
        return Told(datatype, float(gqrx[2]) or None, float(gqrx[1]) or None)
    return Told(datatype, _quantity(path.stem, "sps"), _quantity(path.stem, "hz"))
