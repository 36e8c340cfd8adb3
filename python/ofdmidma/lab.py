# SPDX-License-Identifier: GPL-3.0-or-later
"""The bench of software N210s that `ofdmidma lab` runs, and the faults that it can have."""
import random
import socket
from dataclasses import dataclass
from typing import Any, Callable, Iterator

from .flowgraphs.radios import LAB
from .ofdmidma_python import lab

# Assumed, for boards that nobody has calibrated: 45 dB under full scale, and 30 dB under a burst.
TX_LEAKAGE = 10 ** (-45 / 20)
TX_IQ_IMBALANCE = 10 ** (-30 / 20)


@dataclass(frozen=True)
class FaultKind:
    unit: str
    effect: str
    inject: Callable[[lab, int, Any], None]
    draw: Callable[[random.Random], float]


def _some_packets(chance: random.Random) -> int:
    # UHD does not notice a loss of a multiple of 16.
    return chance.choice([1, 16, 32, chance.randint(2, 500)])


FAULTS = {
    "lose": FaultKind(
        "packets", "loses {} packets on the way to the host", lab.lose_rx_packets, _some_packets
    ),
    "lose-tx": FaultKind(
        "packets",
        "loses {} packets on the way from the host",
        lab.lose_tx_packets,
        lambda chance: chance.randint(1, 20),
    ),
    "stall": FaultKind(
        "seconds",
        "has its packets held up for {} s",
        lab.stall,
        lambda chance: round(chance.uniform(0.01, 0.3), 3),
    ),
    "pull": FaultKind(
        "seconds",
        "has its cable pulled for {} s",
        lab.pull_cable,
        lambda chance: round(chance.uniform(0.2, 6), 1),
    ),
    "power": FaultKind(
        "seconds",
        "has no power for {} s",
        lab.cut_power,
        lambda chance: round(chance.uniform(2, 6), 1),
    ),
}


@dataclass(frozen=True)
class Fault:
    kind: str
    address: str
    amount: float

    def __str__(self) -> str:
        return f"{self.address} {FAULTS[self.kind].effect.format(self.amount)}"


class Bench:
    """The base station's radio, one for each user, and one on the first's MIMO cable."""

    def __init__(self, users: int, attenuation_db: float, speed: float, seed: int) -> None:
        self.addresses = [f"127.0.0.{2 + index}" for index in range(users + 2)]
        self.base, *self.users, self.second_antenna = self.addresses
        self.lab = lab(speed, seed)
        places: list[dict[str, Any]] = [*LAB[: 1 + users], {"clock_ppm": -1.2, "mimo_partner": 0}]
        for address, place in zip(self.addresses, places):
            self.lab.add_radio(
                address,
                gain_db=-attenuation_db / 2,
                tx_leakage=TX_LEAKAGE,
                tx_iq_imbalance=TX_IQ_IMBALANCE,
                **place,
            )

    def parse_fault(self, line: str) -> Fault:
        """Reads a line such as 'pull 127.0.0.2 5'. Raises ValueError with the cause."""
        words = line.lower().split()
        if len(words) != 3 or words[0] not in FAULTS:
            forms = (f"'{name} ADDRESS {kind.unit.upper()}'" for name, kind in FAULTS.items())
            raise ValueError(f"a fault is one of {', '.join(forms)}, not '{line.strip()}'")
        name, address, amount = words
        if address not in self.addresses:
            raise ValueError(f"there is no radio at {address}: use {', '.join(self.addresses)}")
        unit = FAULTS[name].unit
        try:
            return Fault(
                name,
                address,
                max(-1, min(int(amount), 2**30)) if unit == "packets" else float(amount),
            )
        except ValueError:
            raise ValueError(f"'{amount}' is no number of {unit}") from None

    def inject(self, fault: Fault) -> None:
        FAULTS[fault.kind].inject(self.lab, self.addresses.index(fault.address), fault.amount)

    def random_faults(
        self, per_minute: dict[str, float], seconds: float, chance: random.Random
    ) -> Iterator[Fault]:
        """Those that happen in a short stretch of time, each to any radio."""
        for name, rate in per_minute.items():
            if chance.random() < rate * seconds / 60:
                yield Fault(name, chance.choice(self.addresses), FAULTS[name].draw(chance))


def uhd_can_resolve(address: str) -> bool:
    """UHD looks addresses up in a way that fails on a host that has only 127.0.0.1."""
    try:
        socket.getaddrinfo(address, 0, socket.AF_INET, flags=socket.AI_ADDRCONFIG)
    except socket.gaierror:
        return False
    return True
