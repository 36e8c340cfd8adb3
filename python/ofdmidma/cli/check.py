# SPDX-License-Identifier: GPL-3.0-or-later
"""Try one USRP without transmitting, and print a report to paste into a bug report."""
import argparse
import gc
import math
import platform
from typing import Any

import numpy as np
from gnuradio import gr

from ..flowgraphs.live import Link
from ..hierarchical import base_station
from ..ofdmidma_python import __version__, link_settings, receiver_options
from ..text import printable
from ..usrp.device import Device, Wishes, one_line
from ..usrp.survey import Survey, survey, time_retunes
from . import link_options, options, report


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seconds",
        type=options.within(0.1, 600.0),
        default=3.0,
        metavar="S",
        help="how long to listen (default: %(default)g)",
    )
    parser.add_argument(
        "--transmit",
        action="store_true",
        help="then send beacons for as long, to see whether they reach the radio in time",
    )
    options.add_antennas(parser, 1, "how many antennas to listen on (default: 1)")
    link_options.add_usrp(parser)
    link_options.add_settings(parser)


def run(arguments: argparse.Namespace) -> None:
    from gnuradio import uhd

    settings = link_options.settings_from(arguments)
    _show(
        "Versions",
        f"gr-ofdmidma {__version__}, GNU Radio {gr.version()}, " f"UHD {uhd.get_version_string()}",
    )
    _show("Host", f"{platform.system()} {platform.release()} on {platform.machine()}")
    try:
        flags = _listen(arguments, settings)
    except RuntimeError as error:
        raise ValueError(f"the radio stopped answering: {one_line(error)}") from error
    _show(
        "Transmitting",
        _transmit(arguments, settings)
        if arguments.transmit
        else "not tried; --transmit sends beacons",
    )
    _show("Settings", " ".join(flags) or "no change is needed")


def _show(topic: str, text: str) -> None:
    print(f"{topic:13}{printable(text)}", flush=True)


def _listen(arguments: argparse.Namespace, settings: link_settings) -> list[str]:
    """Returns the flags that suit this radio and this host."""
    device = Device(arguments.device, arguments.antennas)
    _show("Radio", f"{device.board}, serial {device.info.get('mboard_serial') or 'unknown'}")
    for way, block in (("RX", device.source), ("TX", device.sink)):
        _show(f"{way} board", _ranges(block, way))
    wishes = Wishes.of(settings, True, arguments.rx_antenna, arguments.tx_antenna)
    wishes.rx_gain, wishes.tx_gain = arguments.rx_gain, arguments.tx_gain
    device.set_up(wishes)
    for line in device.describe():
        _show("Set to", line)
    for line in device.warnings:
        _show("Warning", line)

    retune = max(time_retunes(device, wishes))
    heard = survey(device, arguments.seconds)
    if heard.failure or len(heard.clocks) < 2:
        raise ValueError(f"the radio was lost: {heard.failure}. Check its cable and the firewall")
    _show_stream(heard, settings.sample_rate)
    _show("Retune", f"{1e3 * retune:.1f} ms at worst")

    flags = []
    if wishes.expects_droop and not device.has_n210_filters:
        flags.append("--no-equalizer")
    margin = 2 * float(np.percentile(heard.latencies, 99))
    if margin > settings.host_margin:
        flags.append(f"--host-margin {math.ceil(1e3 * margin) / 1e3:g}")
    if settings.plan == "hop" and retune > settings.retune_time:
        flags.append(f"--retune-time {math.ceil(1.1e3 * retune) / 1e3:g}")
    return flags


def _ranges(block: Any, way: str) -> str:
    def span(values: Any, unit: float = 1) -> str:
        return f"{values.start() / unit:.6g} to {values.stop() / unit:.6g}"

    return (
        f"{block.get_usrp_info(0).get(way.lower() + '_subdev_name', 'unknown')}: "
        f"{span(block.get_freq_range(0), 1e6)} MHz, {span(block.get_samp_rates(), 1e6)} MS/s, "
        f"gain {span(block.get_gain_range(0))} dB, connectors {', '.join(block.get_antennas(0))}"
    )


def _show_stream(heard: Survey, rate: float) -> None:
    _show("True rate", f"{rate * heard.clock_ratio() / 1e6:.3f} MS/s by this computer's clock")
    advice = ". Raise the socket buffers, and connect the radio directly" if heard.gaps else ""
    _show(
        "Overflows",
        f"{heard.gaps} in {heard.samples / rate:.1f} s, which lost "
        f"{heard.lost_samples:,} samples{advice}",
    )
    median, peak = (10 * np.log10(max(p, 1e-12)) for p in np.percentile(heard.powers, [50, 100]))
    clipping = f". {heard.clipped:,} values clip: lower the RX gain" if heard.clipped else ""
    _show("Level", f"{median:.0f} dBFS in the median, {peak:.0f} at most{clipping}")
    latencies = 1e3 * np.percentile(heard.latencies, [50, 99, 100])
    _show("Latency", "{:.1f} ms in the median, {:.1f} for 99%, {:.1f} at worst".format(*latencies))


def _transmit(arguments: argparse.Namespace, settings: link_settings) -> str:
    # The survey's flowgraph still holds the radio, and would reset it whenever it let go.
    gc.collect()
    beacons = math.ceil(arguments.seconds / settings.period)
    station = base_station(
        settings, beacons=beacons, options=receiver_options(antennas=arguments.antennas)
    )
    link = Link()
    radio = link_options.open_usrp(arguments, settings, True, arguments.antennas)
    link.add_base(radio, station)
    link.run_to_end(lambda: link.ending.set() if radio.is_lost() else None)
    if link.interrupted:
        raise KeyboardInterrupt
    return report.counted(station.transmitter.counters() | radio.counters())
