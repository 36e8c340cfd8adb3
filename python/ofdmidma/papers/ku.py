# SPDX-License-Identifier: GPL-3.0-or-later
"""The EM receivers for a channel that changes within an OFDM symbol."""
from dataclasses import replace

from ..simulation.point import Point
from .figure import Claim, Figure, Paper, Plot, along, by_receiver, gap, value

_UNCODED = Point("mobile", "paper", "ml-em")
_CODED = Point("mobile-coded", "paper", "turbo-em")
_BOUNDS = ["full-csi", "full-csi-data"]
_HIGH = range(10, 36, 5)
_LOW = range(4, 13)

_FIGURE_6 = by_receiver(_UNCODED, ["ml-em", "one-tap", *_BOUNDS], "ebn0_db", _HIGH) | {
    "ml-em, no update": along(replace(_UNCODED, channel_update=False), "ebn0_db", _HIGH)
}
_GROUPS = {
    f"G {g}, Q {q}": along(replace(_UNCODED, group_size=g, neighbour_groups=q), "ebn0_db", _HIGH)
    for g, q in ((1, 19), (2, 9), (4, 4), (8, 2))
}
_FIGURE_8 = by_receiver(
    replace(_UNCODED, ebn0_db=30),
    ["ml-em", "one-tap", *_BOUNDS],
    "doppler",
    (0.05, 0.1, 0.15, 0.2, 0.25, 0.3),
)
_FIGURE_9 = by_receiver(_CODED, ["turbo-em", "one-tap", *_BOUNDS], "ebn0_db", _LOW)
_DOPPLERS = {
    f"Doppler {doppler}": along(replace(_CODED, doppler=doppler), "ebn0_db", range(4, 13, 2))
    for doppler in (0.05, 0.1, 0.2, 0.3, 0.4)
}


def _accuracy(point: Point, span: range) -> Plot:
    point = replace(point, mse=True)
    curves = {"one-tap": along(replace(point, receiver="one-tap"), "ebn0_db", span)}
    curves["1 iteration"] = along(replace(point, max_iterations=1), "ebn0_db", span)
    curves["all iterations"] = along(point, "ebn0_db", span)
    return Plot(point.receiver, "ebn0_db", "channel_mse", curves)


PAPER = Paper(
    "Ku, Chen and Huang",
    {
        6: Figure(
            "No code, at a Doppler of 0.1 carrier spacings",
            [Plot("", "ebn0_db", "ber", _FIGURE_6)],
            (20, 150),
            None,
        ),
        7: Figure(
            "ml-em with G carriers in a group, and Q groups cancelled on each side",
            [Plot("", "ebn0_db", "ber", _GROUPS)],
            (20, 100),
            None,
        ),
        8: Figure(
            "One moving user with no code, at Eb/N0 30 dB",
            [Plot("", "doppler", "ber", _FIGURE_8)],
            (20, 150),
            None,
        ),
        9: Figure(
            "One moving user with a code, at a Doppler of 0.1 carrier spacings",
            [Plot("", "ebn0_db", "ber", _FIGURE_9)],
            (50, 1000),
        ),
        10: Figure(
            "turbo-em at several Dopplers, in carrier spacings",
            [Plot("", "ebn0_db", "ber", _DOPPLERS)],
            (50, 400),
        ),
        11: Figure(
            "Error of the channel estimate",
            [_accuracy(_UNCODED, _HIGH), _accuracy(_CODED, range(4, 13, 2))],
            (10, 40),
            None,
        ),
    },
    [
        Claim(
            "ml-em's BER at Doppler 0.2 and 30 dB",
            "3e-03",
            (8,),
            value(8, 0, "ml-em", "doppler", 0.2),
        ),
        Claim(
            "ml-em's BER at 35 dB without the channel update",
            "2e-03",
            (6,),
            value(6, 0, "ml-em, no update", "ebn0_db", 35),
        ),
        Claim(
            "ml-em is behind full-csi-data at BER 1e-03",
            "4.5 dB",
            (6,),
            gap(6, [0], "ml-em", "full-csi-data", 1e-3),
        ),
        Claim(
            "turbo-em is behind full-csi-data at BER 1e-05",
            "under 1 dB",
            (9,),
            gap(9, [0], "turbo-em", "full-csi-data", 1e-5),
        ),
    ],
)
