# SPDX-License-Identifier: GPL-3.0-or-later
"""Stands in for gr-uhd's two blocks, so that no test looks for a device.

Each call must fit a signature of the real block. The samples come from virtual radios.
"""
import re
from unittest import mock

from gnuradio import gr, ofdmidma, uhd
from gnuradio.ofdmidma.flowgraphs.radios import blocks_of

_REAL = {"source": uhd.usrp_source, "sink": uhd.usrp_sink}


def check_call(function, arguments):
    def fits(value, kind):
        return (
            kind == type(value).__name__
            or (kind, type(value)) == ("float", int)
            or any(kind.endswith("." + base.__name__) for base in type(value).__mro__)
        )

    for signature in re.findall(r"\(self: [\w.]+(.*)\) -> ", function.__doc__):
        parameters = re.findall(r", \w+: ([\w.]+)( = )?", signature)
        required = sum(not default for _, default in parameters)
        if required <= len(arguments) <= len(parameters) and all(
            fits(value, kind) for value, (kind, _) in zip(arguments, parameters)
        ):
            return
    raise AssertionError(f"gr-uhd has no {function.__name__}{arguments}")


class _Usrp(gr.hier_block2):
    def __init__(self, way, block, arguments):
        count = len(arguments[1].channels)
        stream, none = gr.io_signature(count, count, gr.sizeof_gr_complex), gr.io_signature(0, 0, 0)
        gr.hier_block2.__init__(self, way, *((none, stream) if way == "source" else (stream, none)))
        self.arguments = arguments
        self.set = {}
        self.real = _REAL[way]
        self.calls = []
        for port in range(count):
            ends = [(block, port), (self, port)]
            self.connect(*(ends if way == "source" else ends[::-1]))
        if way == "sink":
            self.message_port_register_hier_in("command")
            self.message_port_register_hier_out("async_msgs")
            self.msg_connect(self, "command", block, "command")
            self.msg_connect(block, "async_msgs", self, "async_msgs")

    def __getattr__(self, name):
        if not name.startswith(("set_", "get_")):
            return super().__getattr__(name)

        def call(*arguments):
            check_call(getattr(self.real, name), arguments)
            self.calls.append((name, *arguments))
            if name.startswith("set_"):
                self.set[name[4:]] = arguments[0]
            return {
                "get_samp_rate": lambda: 100e6 / round(100e6 / self.set["samp_rate"]),
                "get_center_freq": lambda: min(max(self.set["center_freq"], 2.4e9), 6e9),
                "get_antennas": lambda: ["J1", "J2"],
                "get_num_mboards": lambda: len(self.arguments[1].channels),
            }.get(name, lambda: None)()

        return call


class Lab:
    """Devices on one virtual air, for the length of a test."""

    def __init__(self, test, settings, ebn0_db=12):
        self.settings = settings
        self.air = ofdmidma.virtual_air(settings, ebn0_db)
        self.opened = {}
        self._radios = {}
        for way in _REAL:
            patch = mock.patch.object(uhd, f"usrp_{way}", lambda *a, way=way: self._open(way, a))
            patch.start()
            test.addCleanup(patch.stop)
        test.addCleanup(self.air.close)

    def plug(self, address, is_base=False, **traits):
        """Time stands still until the device is opened and started."""
        device = ofdmidma.virtual_radio(self.air, **traits)
        self._radios[address] = blocks_of(device, self.settings, is_base)
        return device

    def _open(self, way, arguments):
        check_call(_REAL[way].__init__, arguments)
        address = arguments[0].strip(",")
        if address not in self._radios:
            raise RuntimeError("LookupError: KeyError: No devices found for ----->\nDevice Address")
        self.opened[address, way] = _Usrp(way, getattr(self._radios[address], way), arguments)
        return self.opened[address, way]
