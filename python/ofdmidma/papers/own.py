# SPDX-License-Identifier: GPL-3.0-or-later
"""Comparisons that none of the papers makes."""
from dataclasses import replace
from typing import Sequence

from ..simulation.point import Point
from .figure import Claim, Figure, Paper, Plot, along, by_receiver, gap

_PAIR = ("sage-ecm", "full-csi")
_CHANNELS = {"awgn": "White noise alone", "paper": "Four Rayleigh taps", "flat": "Flat fading"}


def _span(first: float, step: float, count: int) -> list[float]:
    return [round(first + step * index, 3) for index in range(count)]


def _against_bound(title: str, point: Point, span: Sequence[float]) -> Plot:
    return Plot(title, "ebn0_db", "per", by_receiver(point, _PAIR, "ebn0_db", span))


def _access(channel: str, span: Sequence[float]) -> Plot:
    curves = {
        label: along(Point(profile, channel, "sage-ecm"), "ebn0_db", span)
        for label, profile in (("IDMA (lab2)", "lab2"), ("OFDMA (ofdma2)", "ofdma2"))
    }
    return Plot(_CHANNELS[channel], "ebn0_db", "per", curves)


def _antennas(channel: str, *spans: Sequence[float]) -> Plot:
    curves = {
        label: along(Point("lab2", channel, "sage-ecm", antennas=count), "ebn0_db", span)
        for label, count, span in zip(("1 antenna", "2 antennas"), (1, 2), spans)
    }
    return Plot(_CHANNELS[channel], "ebn0_db", "per", curves)


_MOVING = Point("lab2", "paper", doppler=0.005)
_BY_DOPPLER = by_receiver(
    replace(_MOVING, ebn0_db=8),
    (*_PAIR, "sage-ecm-static"),
    "doppler",
    (0.0005, 0.002, 0.005, 0.01, 0.02, 0.035, 0.05),
)

PAPER = Paper(
    "this module",
    {
        1: Figure(
            "Two users at higher bit rates, in white noise alone",
            [
                _against_bound("QPSK", Point("lab2-qpsk", "awgn"), _span(1.4, 0.04, 6)),
                _against_bound("16-QAM", Point("lab2-16qam", "awgn"), _span(5.85, 0.075, 6)),
            ],
            (100, 1000),
        ),
        2: Figure(
            "IDMA and OFDMA at equal throughput",
            [_access("awgn", _span(0.4, 0.1, 8)), _access("paper", _span(2, 3, 6))],
            (100, 1500),
        ),
        3: Figure(
            "Two moving users on four Rayleigh taps",
            [
                _against_bound("Doppler of 0.005 carrier spacings", _MOVING, range(3, 8)),
                Plot("Eb/N0 of 8 dB", "doppler", "per", _BY_DOPPLER),
            ],
            (100, 1000),
        ),
        4: Figure(
            "Two users, received with one antenna and with two",
            [
                _antennas("awgn", _span(0.7, 0.15, 4), _span(-2.3, 0.15, 6)),
                _antennas("flat", range(9, 28, 3), range(0, 16, 3)),
            ],
            (100, 3000),
        ),
    },
    [
        Claim(f"{text} at 1% loss", "-", (figure,), gap(figure, [plot], *curves, 1e-2, "per"))
        for text, figure, plot, curves in (
            ("QPSK is behind full-csi", 1, 0, _PAIR),
            ("16-QAM is behind full-csi", 1, 1, _PAIR),
            ("IDMA gains over OFDMA in white noise", 2, 0, ("OFDMA (ofdma2)", "IDMA (lab2)")),
            (
                "IDMA gains over OFDMA on four Rayleigh taps",
                2,
                1,
                ("OFDMA (ofdma2)", "IDMA (lab2)"),
            ),
            ("sage-ecm is behind full-csi at Doppler 0.005", 3, 0, _PAIR),
            ("a second antenna gains in white noise", 4, 0, ("1 antenna", "2 antennas")),
            ("a second antenna gains in flat fading", 4, 1, ("1 antenna", "2 antennas")),
        )
    ],
    "",
)
