# SPDX-License-Identifier: GPL-3.0-or-later
"""The main paper."""
from ..simulation.point import Point
from .figure import Claim, Figure, Paper, Plot, Results, along, gap

# Each receiver's curve spans the Eb/N0 over which it falls.
_EBN0 = {
    "sage-ecm": range(2, 16, 2),
    "sage-ecm-paper": range(6, 22, 2),
    "sage-min-sum": range(6, 22, 2),
    "one-shot": range(10, 32, 3),
    "full-csi": range(2, 16, 2),
}
_ESTIMATORS = list(_EBN0)[:4]
_CFOS = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5)
_PROFILES = ("sim2", "sim3", "sim4")
_MSE = {"cfo_mse": "CFO", "channel_mse": "Channel", "phase_mse": "Phase"}


def _ber_by_ebn0() -> Figure:
    plots = [
        Plot(
            profile,
            "ebn0_db",
            "ber",
            {r: along(Point(profile, receiver=r), "ebn0_db", span) for r, span in _EBN0.items()},
        )
        for profile in _PROFILES
    ]
    return Figure("BER, with CFOs of ±0.2", plots, (100, 3000))


def _mse_by_ebn0(y: str) -> Figure:
    def curves(profile: str) -> dict[str, list[Point]]:
        points = (Point(profile, receiver=name, mse=True) for name in _ESTIMATORS)
        return {point.receiver: along(point, "ebn0_db", range(8, 25, 4)) for point in points}

    plots = [Plot(profile, "ebn0_db", y, curves(profile)) for profile in _PROFILES]
    return Figure(f"{_MSE[y]} MSE, with CFOs of ±0.2", plots, (20, 200), None)


def _by_cfo(y: str) -> Figure:
    mse = y in _MSE
    points = (Point("sim3", "paper", name, 16, mse=mse) for name in (_ESTIMATORS if mse else _EBN0))
    plot = Plot("", "cfo", y, {point.receiver: along(point, "cfo", _CFOS) for point in points})
    title = f"{_MSE[y]} MSE" if mse else "BER"
    effort = ((20, 200), None) if mse else ((100, 3000), 100)
    return Figure(f"{title} of sim3 at 16 dB", [plot], *effort)


def _flat(y: str) -> Figure:
    points = (Point("lab2", "flat", name) for name in ("sage-ecm", "sage-ecm-paper", "one-shot"))
    curves = {point.receiver: along(point, "ebn0_db", range(5, 36, 5)) for point in points}
    return Figure("lab2 on one Rayleigh tap", [Plot("", "ebn0_db", y, curves)], (100, 3000))


def _spread_over_cfo(results: Results) -> str:
    rates = [row["ber"] for row in results(7, 0)["one-shot"]]
    return f"{min(rates):.1e} to {max(rates):.1e}"


_GAPS = [
    ("one-shot is behind full-csi", "13 dB", "one-shot", "full-csi"),
    ("sage-min-sum gains over one-shot", "5 dB", "one-shot", "sage-min-sum"),
    ("sage-ecm-paper gains over one-shot", "8 dB", "one-shot", "sage-ecm-paper"),
    ("sage-ecm-paper is behind full-csi", "5 dB", "sage-ecm-paper", "full-csi"),
    ("sage-ecm is behind full-csi", "-", "sage-ecm", "full-csi"),
]

PAPER = Paper(
    "Wang and Liew",
    {
        3: _ber_by_ebn0(),
        **{4 + index: _mse_by_ebn0(y) for index, y in enumerate(_MSE)},
        **{7 + index: _by_cfo(y) for index, y in enumerate(["ber", *_MSE])},
        11: _flat("ber"),
        12: _flat("per"),
    },
    [
        *(
            Claim(f"{text} at BER {ber:.0e}", f"{said} at 1e-05", (3,), gap(3, range(3), a, b, ber))
            for text, said, a, b in _GAPS
            for ber in (1e-3, 1e-4, 1e-5)
        ),
        Claim("one-shot's BER over CFOs up to 0.5", "insensitive", (7,), _spread_over_cfo),
        Claim(
            "sage-ecm-paper gains over one-shot on a flat channel at BER 1e-03",
            "5 dB at 1e-05",
            (11,),
            gap(11, [0], "one-shot", "sage-ecm-paper", 1e-3),
        ),
    ],
)
