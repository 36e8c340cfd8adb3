# SPDX-License-Identifier: GPL-3.0-or-later
"""The main paper."""
import math
from typing import Callable

from ..simulation.charts import Row
from ..simulation.point import Point
from ..simulation.statistics import crossing, crossing_error
from .figure import Claim, Figure, Paper, Plot, Results, along

# Each receiver's curve spans the Eb/N0 over which it falls from BER 1e-3 to 1e-5.
_EBN0 = {
    "sage-ecm": range(7, 20, 3),
    "sage-ecm-paper": range(15, 36, 5),
    "sage-min-sum": range(15, 36, 5),
    "one-shot": range(17, 42, 6),
    "full-csi": range(7, 17, 3),
    "paper-full-csi": range(7, 17, 3),
    "sage-ecm-paper-extrinsic": range(11, 24, 4),
    "sage-ecm-paper-taps": range(12, 31, 6),
}
_ESTIMATORS = list(_EBN0)[:4]
_CFOS = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5)
_PROFILES = ("sim2", "sim3", "sim4")
_MSE = {"cfo_mse": "CFO", "channel_mse": "channel", "phase_mse": "phase"}
_WITH_CFOS = "with frequency offsets (CFOs) of ±0.2 carrier spacings"


def _users(profile: str) -> str:
    return f"{profile[-1]} users (profile {profile})"


def _ber_by_ebn0() -> Figure:
    def curves(profile: str) -> dict[str, list[Point]]:
        points = (Point(profile, receiver=name, deep_fades=True) for name in _EBN0)
        return {point.receiver: along(point, "ebn0_db", _EBN0[point.receiver]) for point in points}

    plots = [Plot(_users(profile), "ebn0_db", "ber", curves(profile)) for profile in _PROFILES]
    return Figure(f"Bit error rate, {_WITH_CFOS}", plots, (150, 3000), 160)


def _mse_by_ebn0(y: str) -> Figure:
    def curves(profile: str) -> dict[str, list[Point]]:
        points = (Point(profile, receiver=name, mse=True) for name in _ESTIMATORS)
        return {point.receiver: along(point, "ebn0_db", range(8, 25, 4)) for point in points}

    plots = [Plot(_users(profile), "ebn0_db", y, curves(profile)) for profile in _PROFILES]
    return Figure(f"Error of the {_MSE[y]} estimate, {_WITH_CFOS}", plots, (20, 200), None)


def _by_cfo(y: str) -> Figure:
    mse = y in _MSE
    names = _ESTIMATORS if mse else [*_ESTIMATORS, "full-csi"]
    points = (Point("sim3", "paper", name, 16, mse=mse) for name in names)
    plot = Plot("", "cfo", y, {point.receiver: along(point, "cfo", _CFOS) for point in points})
    title = f"Error of the {_MSE[y]} estimate" if mse else "Bit error rate"
    effort = ((20, 200), None) if mse else ((100, 3000), 100)
    return Figure(f"{title} with three users at Eb/N0 16 dB", [plot], *effort)


def _flat(y: str) -> Figure:
    names = ("sage-ecm", "sage-ecm-paper", "one-shot")
    points = (Point("lab2", "flat", name, deep_fades=True) for name in names)
    curves = {point.receiver: along(point, "ebn0_db", range(5, 66, 12)) for point in points}
    return Figure(
        "Two users in flat Rayleigh fading", [Plot("", "ebn0_db", y, curves)], (100, 3000), 300
    )


def _spread_over_cfo(results: Results) -> str:
    rates = [row["ber"] for row in results(7, 0)["one-shot"]]
    return f"{min(rates):.1e} to {max(rates):.1e}"


def _deepest_gap(behind: list[Row], ahead: list[Row], ber: float) -> str:
    """With its 95% interval. If a curve ends above this BER, it is read at one that both reach."""
    for level in (ber, 10 * ber, 100 * ber):
        late, early = crossing(behind, "ber", level), crossing(ahead, "ber", level)
        if late is not None and early is not None:
            error = math.hypot(*(crossing_error(rows, "ber", level) for rows in (behind, ahead)))
            return f"{late - early:.1f} ± {error:.1f} dB" + f" at {level:.0e}" * (level != ber)
    return "not reached"


def _gaps(worse: str, better: str, ber: float) -> Callable[[Results], str]:
    return lambda results: ", ".join(
        f"{profile} {_deepest_gap(results(3, plot)[worse], results(3, plot)[better], ber)}"
        for plot, profile in enumerate(_PROFILES)
    )


_READINGS = ("sage-ecm-paper", "sage-ecm-paper-extrinsic", "sage-ecm-paper-taps")
_GAPS = [
    ("one-shot is behind paper-full-csi", "13 dB", "one-shot", "paper-full-csi"),
    ("sage-min-sum gains over one-shot", "5 dB", "one-shot", "sage-min-sum"),
    *((f"{name} gains over one-shot", "8 dB", "one-shot", name) for name in _READINGS),
    *((f"{name} is behind paper-full-csi", "5 dB", name, "paper-full-csi") for name in _READINGS),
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
            Claim(f"{text} at BER {ber:.0e}", said if ber == 1e-5 else "-", (3,), _gaps(a, b, ber))
            for ber in (1e-3, 1e-5)
            for text, said, a, b in _GAPS
        ),
        Claim("one-shot's BER over CFOs up to 0.5", "insensitive", (7,), _spread_over_cfo),
        Claim(
            "sage-ecm-paper gains over one-shot on a flat channel at BER 1e-05",
            "5 dB",
            (11,),
            lambda results: _deepest_gap(
                results(11, 0)["one-shot"], results(11, 0)["sage-ecm-paper"], 1e-5
            ),
        ),
    ],
)
