# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's rows as the panels of a figure."""
from typing import Any, Callable, Iterable

from ..plots import Curve, Panel

Row = dict[str, Any]

LABELS = {
    "ebn0_db": "Eb/N0 (dB)",
    "cfo": "CFO (carrier spacings)",
    "cfo_spread": "Largest CFO (carrier spacings)",
    "taps": "Channel taps",
    "near_far_db": "User 1's excess power (dB)",
    "clock_ppm": "Clock error (ppm)",
    "phase_noise": "Phase noise (rad rms per OFDM symbol)",
    "max_iterations": "Iterations",
    "ecm_iterations": "ECM iterations",
    "doppler": "Doppler (carrier spacings)",
    "user1_cfo": "User 1's CFO (carrier spacings)",
    "antennas": "Antennas",
    "candidates": "Candidates",
    "distances": "Distances computed per channel use",
    "users": "Users",
    "ber": "Bit error rate",
    "per": "Packet error rate",
    "cfo_mse": "Mean square CFO error (carrier spacings²)",
    "channel_mse": "Mean square channel error",
    "phase_mse": "Mean square phase error (rad²)",
}


CHANNELS = {
    "paper": "the channel of its paper",
    "flat": "flat Rayleigh fading",
    "awgn": "white noise alone",
    "two-path": "two Rayleigh paths",
    "vehicular-a": "the ITU Vehicular A channel",
}


def title(profiles: Iterable[str], channels: Iterable[str]) -> str:
    return f"Profile {', '.join(profiles)}, with {' or '.join(CHANNELS[c] for c in channels)}"


def setting(key: str, value: Any) -> str:
    """For a legend, such as 'Eb/N0 4 dB'."""
    name, _, unit = LABELS.get(key, key.replace("_", " ")).rstrip(")").partition(" (")
    return f"{name} {value:{'g' if isinstance(value, float) else ''}} {unit}".strip()


def panel(
    title: str, rows: list[Row], x: str, y: str, name: Callable[[Row], str], styles: list[str]
) -> Panel:
    """One curve for each name. A name's place in styles, which grows, gives its look."""
    curves = []
    bound = y.replace("_mse", "_crb")
    for label in dict.fromkeys(name(row) for row in rows if y in row):
        own = sorted((row for row in rows if name(row) == label and y in row), key=lambda r: r[x])
        if label not in styles:
            styles.append(label)
        intervals = [(row[f"{y}_low"], row[f"{y}_high"]) for row in own if f"{y}_low" in row]
        places = [row[x] for row in own]
        curves.append(Curve(label, places, [row[y] for row in own], styles.index(label), intervals))
        if bound != y and all(bound in row for row in own) and len(curves) == 1:
            curves.append(Curve("Cramér–Rao bound", places, [row[bound] for row in own], None))
    return Panel(title, LABELS[x], LABELS[y], curves)
