# SPDX-License-Identifier: GPL-3.0-or-later
"""Why a packet failed. Each check looks for one cause, and the first that finds it wins."""
from dataclasses import dataclass
from typing import Optional

import numpy as np

from .pilots import Pilots, examine_pilots
from .scene import Scene
from .shortfall import power_of, snr_needed_db
from .timing import timing_slip

_CLIPPED_SHARE = 0.1
# How far the noise in the frame must be above the quietest time near it.
_INTERFERENCE_DB = 4
# A failure this far above the SNR that it needs is not bad luck.
_MARGIN_DB = 2


@dataclass(frozen=True)
class Verdict:
    # One of cut, clipped, collided, moving, jammed, weak and unknown.
    cause: str
    sentence: str
    shortfall_db: Optional[float] = None


def _db(ratio: float) -> float:
    return float(10 * np.log10(max(ratio, 1e-10)))


def explain(scene: Scene, user: int, users: list[int]) -> Verdict:
    """The users are all that are known to be in the frame."""
    excess_db = _excess_noise_db(scene, users)
    pilots = examine_pilots(scene.format, scene.frame()[0], user)
    return (
        _cut_by_the_recording(scene)
        or _clipped(scene)
        or _broken_off(timing_slip(scene.format, scene.frame()[0]))
        or _overlapped(scene, excess_db)
        or _by_its_pilots(scene, user, pilots)
        or _interfered_with(scene, user, users, excess_db)
        or _weak(scene, user, users, scene.measured[user].snr_db)
    )


def _cut_by_the_recording(scene: Scene) -> Optional[Verdict]:
    if (share := scene.share_recorded()) > 0.95:
        return None
    return Verdict("cut", f"It is cut short: the recording holds only {share:.0%} of the frame.")


def _broken_off(place: Optional[float]) -> Optional[Verdict]:
    if place is None:
        return None
    return Verdict(
        "cut",
        f"It is cut: {place:.0%} into the frame its signal stops, starts or jumps, as it does "
        "when a radio loses samples.",
    )


def _clipped(scene: Scene) -> Optional[Verdict]:
    parts = abs(np.ascontiguousarray(scene.raw).view(np.float32))
    if (share := np.mean(parts > 0.99 * parts.max(initial=0))) < _CLIPPED_SHARE:
        return None
    return Verdict(
        "clipped", f"It is clipped: {share:.0%} of its samples are at full scale. Lower the gain."
    )


def _excess_noise_db(scene: Scene, users: list[int]) -> Optional[float]:
    """The noise and interference in the frame, over the power of the quietest time near it.

    None if that time has signals in it, so that the noise alone is not known.
    """
    format, step = scene.format, 4 * scene.format.symbol_samples
    powers = abs(scene.samples[0]) ** 2
    stretches = powers[: len(powers) // step * step].reshape(-1, step).mean(1)
    quietest = stretches[stretches > 0].min(initial=np.inf)
    heard = [scene.measured[user] for user in users]
    signals = sum(np.mean(abs(each.estimates[-1].channel) ** 2) for each in heard)
    noise = max(
        min(each.estimates[-1].noise for each in heard),
        np.mean(abs(scene.frame()[0]) ** 2) - 1.2 * signals,
    )
    if quietest > 1.2 * noise + sum(power_of(format, each) for each in heard) / 4:
        return None
    return _db(noise / quietest)


def _overlapped(scene: Scene, excess_db: Optional[float]) -> Optional[Verdict]:
    others = [packet for packet, share in scene.overlaps if share > 0.1]
    if not others or (excess_db is not None and excess_db < _MARGIN_DB):
        return None
    nearest, share = max(scene.overlaps, key=lambda overlap: overlap[1])
    more = f", and with {len(others) - 1} more" if len(others) > 1 else ""
    return Verdict(
        "collided",
        f"It collided with a packet of user {nearest.user} at sample {nearest.sample}, which "
        f"covers {share:.0%} of it and failed too{more}.",
    )


def _by_its_pilots(scene: Scene, user: int, pilots: Optional[Pilots]) -> Optional[Verdict]:
    if pilots is None or pilots.is_steady:
        return None
    if pilots.break_at is not None:
        return _broken_off(pilots.break_at)
    if pilots.second_cfo is not None:
        return Verdict(
            "collided",
            "It collided with another device that uses the same user number, whose CFO is "
            f"{pilots.second_cfo:.2f} carrier spacings away.",
        )
    # On a moving channel the receiver's own SNR is too low, as it counts the motion as noise.
    snr_db = max(_db(pilots.snr), scene.measured[user].snr_db)
    if (verdict := _weak(scene, user, [user], snr_db)).cause == "weak":
        return verdict
    return Verdict(
        "moving",
        "It is moving: its channel or its oscillator's phase changes during the frame, faster "
        "than the receiver can follow.",
    )


def _interfered_with(
    scene: Scene, user: int, users: list[int], excess_db: Optional[float]
) -> Optional[Verdict]:
    if excess_db is None or excess_db < _INTERFERENCE_DB:
        return None
    for other in set(range(scene.format.users)) - {user}:
        pilots = examine_pilots(scene.format, scene.frame()[0], other)
        if pilots and (not pilots.is_steady if other in users else pilots.is_there):
            return Verdict(
                "collided", f"It collided with a signal of user {other} that cannot be cancelled."
            )
    return Verdict(
        "jammed",
        f"It is jammed: another signal raises the noise during the frame by {excess_db:.0f} dB.",
    )


def _weak(scene: Scene, user: int, users: list[int], snr_db: float) -> Verdict:
    needed = snr_needed_db(scene, user, users)
    failed = [each for each in users if each != user and not scene.measured[each].crc_ok]
    alone = snr_needed_db(scene, user, [user]) if failed else needed
    if failed and alone is not None and snr_db > alone + _MARGIN_DB:
        if needed is None or needed > snr_db - _MARGIN_DB:
            return Verdict(
                "collided",
                f"It collided with user {' and '.join(map(str, failed))} in the same frame. Alone "
                f"it would decode, but at an SNR of {snr_db:.1f} dB they cannot be separated.",
            )
    if needed is None:
        if (needed := alone) is None:
            return Verdict("unknown", "This receiver cannot decode such a frame at any SNR.")
    if snr_db > needed + _MARGIN_DB:
        return Verdict(
            "unknown",
            f"No cause was found. Its SNR of {snr_db:.1f} dB is above the {needed:.1f} dB that it "
            "needs, so it may be of another profile or modulation.",
        )
    shortfall = max(needed - snr_db, 0)
    for_whom = f" for {scene.receiver}" if scene.receiver not in ("", "sage-ecm") else ""
    amount = f" by about {shortfall:.1f} dB" if shortfall >= 0.1 else ", but only just"
    return Verdict(
        "weak",
        f"It is too weak{for_whom}{amount}: its SNR is {snr_db:.1f} dB, and on this channel "
        f"half of such packets decode at {needed:.1f} dB.",
        round(shortfall, 2),
    )
