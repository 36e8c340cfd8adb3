# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDMA uplink and its EM receiver."""
from dataclasses import replace
from typing import Any, Sequence

from ..simulation.point import Point
from .figure import Claim, Curves, Figure, Paper, Plot, along, by_receiver, gap, value

_BASE = Point("ofdma4", "paper", "embr", 20)
_RECEIVERS = ("sage-ecm", "embr", "ctyh", "hl", "ideal")
_CFOS = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5)
_FRAMES = (100, 1000)


def _figure(title: str, x: str, y: str, curves: Curves) -> Figure:
    return Figure(title, [Plot("", x, y, curves)], _FRAMES, None)


def _by_iterations(point: Point) -> Curves:
    name = point.receiver
    return {
        f"{name}, 1 iteration": along(replace(point, max_iterations=1), "cfo", _CFOS),
        name: along(point, "cfo", _CFOS),
    }


def _accuracy(title: str, y: str) -> Figure:
    point = replace(_BASE, mse=True)
    curves = by_receiver(point, ["sage-ecm", "ctyh"], "cfo", _CFOS) | _by_iterations(point)
    return _figure(f"Error of the {title} estimate at Eb/N0 20 dB", "cfo", y, curves)


def _ber(title: str, x: str, values: Sequence[Any], **settings: Any) -> Figure:
    return _figure(title, x, "ber", by_receiver(replace(_BASE, **settings), _RECEIVERS, x, values))


PAPER = Paper(
    "Pun, Morelli and Kuo",
    {
        2: _figure(
            "OFDMA with known CFOs and channels",
            "cfo",
            "ber",
            _by_iterations(replace(_BASE, receiver="embr-full-csi"))
            | by_receiver(_BASE, ["ctyh-full-csi", "hl-full-csi", "ideal"], "cfo", _CFOS),
        ),
        3: _accuracy("CFO", "cfo_mse"),
        4: _accuracy("channel", "channel_mse"),
        5: _figure(
            "OFDMA at Eb/N0 20 dB",
            "cfo",
            "ber",
            by_receiver(_BASE, ["sage-ecm", "ctyh", "ideal"], "cfo", _CFOS) | _by_iterations(_BASE),
        ),
        6: _figure(
            "OFDMA at Eb/N0 20 dB",
            "ecm_iterations",
            "ber",
            by_receiver(_BASE, ["embr", "ctyh", "ideal"], "ecm_iterations", range(1, 6)),
        ),
        7: _ber("Four OFDMA users with QPSK", "ebn0_db", range(5, 36, 5)),
        8: _ber("Four OFDMA users with 16-QAM", "ebn0_db", range(5, 36, 5), profile="ofdma4-16qam"),
        9: _ber("User 0 beside a stronger user", "near_far_db", range(0, 11, 2), user=0),
        10: _ber(
            "User 0 beside a user whose CFO varies",
            "user1_cfo",
            [step / 10 for step in range(-5, 6)],
            cfo=0.1,
            user=0,
        ),
    },
    [
        Claim("embr gains over ctyh at BER 1e-02", "4 dB", (7,), gap(7, [0], "ctyh", "embr", 1e-2)),
        Claim("embr gains over ctyh at BER 3e-02", "-", (7,), gap(7, [0], "ctyh", "embr", 3e-2)),
        Claim(
            "embr is behind ideal at BER 1e-02", "3 dB", (7,), gap(7, [0], "embr", "ideal", 1e-2)
        ),
        Claim("hl's BER at 35 dB", "a floor", (7,), value(7, 0, "hl", "ebn0_db", 35)),
        Claim(
            "sage-ecm gains over embr at BER 1e-02",
            "-",
            (7,),
            gap(7, [0], "embr", "sage-ecm", 1e-2),
        ),
    ],
)
