# SPDX-License-Identifier: GPL-3.0-or-later
"""The sigma-point Kalman filter and the modified elementary signal estimator."""
from ..simulation.point import Point
from .figure import Claim, Figure, Paper, Plot, along, gap

_CHANNELS = {
    "no fading": Point("spkf4", "awgn", "spkf-ese", mse=True),
    "1 tap": Point("spkf4", "paper", "spkf-ese", taps=1, mse=True),
    "3 taps": Point("spkf4", "paper", "spkf-ese", taps=3, mse=True),
}


def _ber(taps: int) -> Plot:
    names = ("spkf-ese", "ese-full-csi", "full-csi")
    points = (Point("spkf4", "paper", name, taps=taps) for name in names)
    curves = {point.receiver: along(point, "ebn0_db", range(0, 19, 3)) for point in points}
    return Plot(
        "1 Rayleigh tap" if taps == 1 else f"{taps} Rayleigh taps", "ebn0_db", "ber", curves
    )


_MSE = {name: along(point, "ebn0_db", range(8, 33, 6)) for name, point in _CHANNELS.items()}

PAPER = Paper(
    "Poveda, Ferré and Grivel",
    {
        4: Figure(
            "Error of spkf-ese's CFO estimate",
            [Plot("", "ebn0_db", "cfo_mse", _MSE)],
            (30, 250),
            None,
        ),
        5: Figure("Four users with spreading and no code", [_ber(1), _ber(3)], (60, 625), None),
    },
    [
        Claim(
            f"spkf-ese is behind perfect knowledge, with {text} at BER {ber:.0e}",
            "under 1 dB",
            (5,),
            gap(5, [plot], "spkf-ese", "ese-full-csi", ber),
        )
        for plot, text, ber in ((0, "1 tap", 1e-1), (1, "3 taps", 1e-2))
    ],
)
