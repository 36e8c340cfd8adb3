# SPDX-License-Identifier: GPL-3.0-or-later
"""What is wrong with a recording that decodes under no settings."""
from typing import Optional

import numpy as np

from ..recordings.compression import method_of
from ..recordings.containers import kind_of
from .settings import Settings


def needs_its_name(head: bytes) -> str:
    """For the first bytes on a pipe, if they are not bare samples."""
    kind = kind_of(head) or method_of(head)
    return f"This is a {kind} file: give its name, as a pipe carries bare samples." if kind else ""


def fault_in(data: bytes, settings: Settings, samples_read: int, frames_found: int) -> str:
    """It states what was seen, and names no flag, since none was seen to help."""
    samples = np.empty(len(data) // settings.format.sample_bytes, np.complex64)
    settings.format.decode(data, samples)
    if not len(samples):
        return "There are no samples."
    with np.errstate(all="ignore"):
        if (samples == samples[0]).all():
            return "The recording is silent: all samples are alike. Check the radio and its gain."
        if fault := _fault_in_levels(samples[:: len(samples) // 100_000 + 1].copy()):
            return fault
    format = settings.frame_format()
    if samples_read / settings.ratio() < format.frame_samples:
        return (
            f"The recording is shorter than one {format.name} frame of "
            f"{format.frame_samples} samples."
        )
    if frames_found:
        return (
            "The frames are too weak, cut short or of a custom profile, or they are Wi-Fi, "
            "which has the same training."
        )
    return "No frame was found, at this or any other rate, centre or datatype."


def _fault_in_levels(samples: np.ndarray) -> Optional[str]:
    parts = abs(samples.view(np.float32))
    if np.mean(~(parts < 1e12)) > 0.01:
        return "Many samples are not finite, or huge, and no other datatype decodes either."
    parts = parts[parts < 1e12]
    if len(np.unique(parts)) <= 3 and parts.max() < 0.1:
        return "The recording is nearly silent: only its lowest bit moves. Raise the gain."
    clipped = float(np.mean(parts >= 0.99 * parts.max()))
    if clipped > 0.05:
        return f"The samples are clipping: {clipped:.0%} are at full scale. Lower the gain."
    return None
