# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio's flags in `send` and `listen`."""
import argparse
from typing import Any, TypeVar

from ..ofdmidma_python import link_settings
from ..random_access.radio import Radio, Request, SendingRadio
from ..random_access.soapy_ends import SoapyListener, SoapySender
from ..random_access.usrp_ends import UsrpListener, UsrpSender
from . import link_options, options
from .terminal import tell

# An N210 is flat at this rate, so no radio needs an equalizer.
SAMPLE_RATE = 5e6
_UHD_NAMES = {"addr", "addr0", "serial", "name", "resource"}

Opened = TypeVar("Opened", bound=Radio)


def _keys(device: str) -> set[str]:
    pairs = (pair.partition("=") for pair in device.split(","))
    return {key.strip() for key, _, value in pairs if value.strip()}


def _named(device: str) -> str:
    """Given less, either library would search everywhere and take the first radio."""
    if not _keys(device) & {"driver", *_UHD_NAMES} or not device.isprintable():
        raise ValueError(
            "must name a radio, with driver= for SoapySDR or with addr=, serial=, name= or "
            f"resource= for UHD, not '{device}'"
        )
    return device


def add_radio(parser: argparse.ArgumentParser, way: str) -> None:
    group = parser.add_argument_group("radio")
    group.add_argument(
        "--device",
        type=options.explained(_named),
        required=True,
        metavar="ARGS",
        help="SoapySDR's device arguments, such as driver=hackrf, or UHD's, such as "
        "addr=192.168.10.2",
    )
    link_options.add_gain_and_antenna(group, way)
    group = parser.add_argument_group("settings, the same at the listener and each sender")
    options.add_profile(group, "lab2", "lab2")
    for name, usual in (("sample_rate", SAMPLE_RATE), ("uplink_freq", link_settings().uplink_freq)):
        link_options.add_number(group, name, usual, "HZ", link_options.HERTZ[name])


def settings_from(arguments: argparse.Namespace, **more: Any) -> link_settings:
    return link_settings(
        options.modulated(arguments.profile, arguments),
        plan="single",
        sample_rate=arguments.sample_rate,
        uplink_freq=arguments.uplink_freq,
        equalize_droop=False,
        **more,
    )


def open_sender(arguments: argparse.Namespace, settings: link_settings) -> SendingRadio:
    request = Request(arguments.device, settings, arguments.tx_gain, arguments.tx_antenna)
    if _is_soapy(request):
        return _described(SoapySender(request))
    return _described(UsrpSender(request))


def open_listener(arguments: argparse.Namespace, settings: link_settings) -> Radio:
    request = Request(arguments.device, settings, arguments.rx_gain, arguments.rx_antenna)
    if _is_soapy(request):
        return _described(SoapyListener(request))
    return _described(UsrpListener(request))


def _is_soapy(request: Request) -> bool:
    return "driver" in _keys(request.device)


def _described(radio: Opened) -> Opened:
    for line in radio.description.splitlines():
        tell(line)
    return radio
