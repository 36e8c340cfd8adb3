# SPDX-License-Identifier: GPL-3.0-or-later
"""Each parameter with a callback is tied to a variable in GRC, and changed while it runs."""
import os
import re
import subprocess
import tempfile
import time
from collections import deque
from pathlib import Path

import numpy as np
import pmt
from canvas import DEFINITIONS, Canvas, load_flowgraph
from gnuradio import gr, gr_unittest, ofdmidma
from gnuradio.ofdmidma.flowgraphs.messages import Packet
from PyQt5 import QtWidgets
from support import run_link, wait_until

PERIOD = 256
STROBE = {"msg": "ofdmidma.payload_pdu('x')", "period": 20}
PULSES = f"[1] + [0] * {PERIOD - 1}"


def changeable(id):
    """The block's parameters that have callbacks, with their defaults."""
    (block,) = (each for each in DEFINITIONS if each["id"] == f"ofdmidma_{id}")
    named = set(re.findall(r"\w+", " ".join(block["templates"].get("callbacks", []))))
    return {
        each["id"]: repr(each["default"]) if each["dtype"] == "string" else each["default"]
        for each in block.get("parameters", [])
        if each["id"] in named - {"users", "settings"}
    }


class Sliders(Canvas):
    def tie(self, id, name, prefix="", **parameters):
        """A variable that is named as its parameter tempts GRC to replace too much."""
        for key, default in changeable(id).items():
            self.place("variable", prefix + key, value=parameters.get(key, default))
            parameters[key] = prefix + key
        return self.place(f"ofdmidma_{id}", name, **parameters)

    def join(self, *connections):
        self.connections += [each.split() for each in connections]

    def radio_for(self, station):
        self.place("ofdmidma_virtual_radio", f"{station}_radio", late_chance="late_chance")
        for end in ("source", "sink"):
            self.place(
                f"ofdmidma_virtual_radio_{end}", f"{station}_{end}", radio=f"{station}_radio"
            )
        self.join(f"{station} 0 {station}_sink 0", f"{station} command {station}_sink command")
        return f"{station}_source"


def channel_canvas():
    canvas = Sliders("channel")
    silent = {f"gain_db{user}": -200 for user in range(4)} | {f"cfo{user}": 0 for user in range(4)}
    canvas.tie("multiuser_channel", "air", users=4, antennas=2, ebn0_db=300, **silent)
    for user in range(4):
        canvas.join(f"{canvas.place('blocks_vector_source_x', vector=PULSES)} 0 air {user}")
    canvas.join(*(f"air {a} {canvas.place('blocks_null_sink')} 0" for a in range(2)))
    canvas.tie("sphere_detector", "sphere", users=1, antennas=1)
    for port in range(2):
        canvas.join(f"{canvas.place('blocks_vector_source_x', vector='[1, 1]')} 0 sphere {port}")
    canvas.join(f"sphere 0 {canvas.place('blocks_null_sink', type='float', vlen=2)} 0")
    return canvas


def receiver_canvas():
    canvas = Sliders("receivers")
    canvas.place("blocks_message_strobe", "strobe", **STROBE)
    canvas.tie("user_transmitter", "sender")
    canvas.place("ofdmidma_multiuser_channel", "air", users=1, ebn0_db=1.5)
    canvas.place("blocks_throttle", "throttle", samples_per_second=4e6)
    canvas.tie("uplink_receiver", "whole")
    canvas.place("ofdmidma_preamble_synchronizer", "finder")
    canvas.tie("sage_ecm_receiver", "part", "part_")
    canvas.join("strobe strobe sender payloads", "sender 0 air 0", "air 0 throttle 0")
    canvas.join("throttle 0 whole 0", "throttle 0 finder 0", "finder frames part frames")
    return canvas


def radio_canvas():
    canvas = Sliders("radios")
    canvas.place("ofdmidma_link_settings", "settings", sample_rate=5e6)
    canvas.tie("virtual_air", "air", ebn0_db=40, real_time=False)
    canvas.tie("virtual_radio", "radio", shared_lo=False)
    canvas.place(
        "ofdmidma_virtual_radio",
        "far",
        shared_lo=False,
        loss_chance="loss_chance",
        overflows_per_second="overflows_per_second",
    )
    canvas.place("blocks_message_strobe", "strobe", **STROBE | {"period": 50})
    canvas.place("ofdmidma_user_transmitter", "sender", amplitude=0.1, gap=100)
    canvas.tie("virtual_radio_sink", "sink")
    canvas.tie("virtual_radio_source", "source", "rx_", radio="far")
    canvas.place("ofdmidma_uplink_receiver", "whole", receiver="sage-ecm-static", diagnostics=True)
    canvas.join("strobe strobe sender payloads", "sender 0 sink 0", "source 0 whole 0")
    return canvas


def link_canvas(name, is_ready_made):
    canvas = Sliders(name)
    canvas.tie("link_settings", "settings", plan="single")
    canvas.tie("link_settings", "its_settings", "user_", plan="single")
    canvas.place("ofdmidma_virtual_air", "air", ebn0_db=15, real_time=False)
    canvas.place("variable", "late_chance", value=0)
    user = {"settings": "its_settings", "test_pattern": True}
    if is_ready_made:
        canvas.tie("base_station", "base")
        canvas.tie("user_terminal", "sender", **user)
        canvas.join(f"{canvas.radio_for('sender')} 0 sender 0")
    else:
        canvas.tie("beacon_transmitter", "base")
        canvas.place("ofdmidma_uplink_receiver", "whole", window_samples="settings.window_samples")
        canvas.place("ofdmidma_beacon_detector", "finder")
        canvas.tie("triggered_transmitter", "sender", **user)
        canvas.join(f"{canvas.radio_for('sender')} 0 finder 0", "finder 0 sender 0")
        canvas.join("base 1 whole 0", "whole reports base feedback")
    canvas.join(f"{canvas.radio_for('base')} 0 base 0")
    return canvas


class Scope(gr.sync_block):
    """Keeps the newest items in rows of one period."""

    def __init__(self, kind=np.complex64):
        gr.sync_block.__init__(self, "scope", [kind], None)
        self.set_output_multiple(8 * PERIOD)
        self.rows = np.zeros((8, PERIOD))
        self.recent = deque(maxlen=400)

    def work(self, inputs, outputs):
        self.rows = inputs[0][: 8 * PERIOD].reshape(8, -1).copy()
        self.recent.append(self.rows)
        return len(inputs[0])


class Listener(gr.basic_block):
    """Keeps the newest three packets of some reports, and the last one's metadata."""

    def __init__(self):
        gr.basic_block.__init__(self, "listener", None, None)
        self.packets, self.keys, self.count = deque(maxlen=3), None, 0
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.take)

    def take(self, report):
        packets = pmt.dict_ref(pmt.car(report), pmt.intern("packets"), pmt.PMT_NIL)
        for pdu in (pmt.vector_ref(packets, index) for index in range(pmt.length(packets))):
            self.keys = pmt.to_python(pmt.car(pdu))
            self.packets.append(Packet.from_pdu(pdu))
            self.count += 1

    def all(self, holds):
        return lambda: len(self.packets) == 3 and all(map(holds, list(self.packets)))


def is_counting(air, radio, name):
    def holds():
        before, then = radio.counters()[name], air.time()
        wait_until(lambda: air.time() > then + 0.2)
        return radio.counters()[name] > before

    return holds


class qa_callbacks(gr_unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.home = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        os.environ.update(HOME=str(cls.home), QT_QPA_PLATFORM="offscreen")
        cls.application = QtWidgets.QApplication([])
        canvases = [channel_canvas(), receiver_canvas(), radio_canvas()]
        canvases += [link_canvas("stations", True), link_canvas("link_parts", False)]
        cls.canvases = {canvas.name: canvas for canvas in canvases}
        subprocess.run(["grcc", "-o", cls.home, *(c.save(cls.home) for c in canvases)], check=True)

    def build(self, name):
        self.graph = load_flowgraph(self.home, name)()
        placed = self.canvases[name].blocks
        self.untried = {block["name"] for block in placed if block["id"] == "variable"}
        self.kept = []
        return self.graph

    def listen(self, block):
        self.kept.append(Listener())
        self.graph.msg_connect(block, "reports", self.kept[-1], "in")
        return self.kept[-1]

    def start(self):
        self.graph.start()
        self.addCleanup(self.graph.wait)
        self.addCleanup(self.graph.stop)

    def change(self, variable, value, shows, is_undone=None):
        """The effect must come with the value, and go when the old one is back."""
        is_undone = is_undone or (lambda: not shows())
        old = getattr(self.graph, f"get_{variable}")()
        with self.subTest(variable):
            wait_until(is_undone)
            for setting, condition in ((value, shows), (old, is_undone)):
                getattr(self.graph, f"set_{variable}")(setting)
                wait_until(condition)
        self.untried.discard(variable)

    def tearDown(self):
        self.assertEqual(getattr(self, "untried", set()), set())

    def test_every_block_with_callbacks_is_tried(self):
        placed = {block["id"] for canvas in self.canvases.values() for block in canvas.blocks}
        with_callbacks = {each["id"] for each in DEFINITIONS if "callbacks" in each["templates"]}
        # Its gains are changed in the software lab.
        self.assertEqual(with_callbacks - placed, {"ofdmidma_usrp_radio"})

    def test_channel_and_sphere_detector(self):
        graph, first, second, llrs = self.build("channel"), Scope(), Scope(), Scope((np.float32, 2))
        for source, scope in (
            ((graph.air, 0), first),
            ((graph.air, 1), second),
            (graph.sphere, llrs),
        ):
            graph.connect(source, scope)
            self.kept.append(scope)
        self.start()

        def pulse(height, at=0, scope=first):
            return lambda: np.allclose(abs(scope.rows[:, at]), height, atol=1e-3)

        def turns():
            return np.angle(first.rows[1:, 0] * first.rows[:-1, 0].conj()) / (2 * np.pi)

        self.change("noise", 2, lambda: 0 < llrs.rows[0, 0] < 2)
        self.change("ebn0_db", 0, lambda: first.rows.var() > 2)
        for user in range(4):
            self.change(f"gain_db{user}", 20, pulse(10))
            getattr(graph, f"set_gain_db{user}")(0)
            for name, value, shows in (
                ("delay", 5, pulse(1, 5)),
                ("cfo", 1 / 16, lambda: np.allclose(turns(), 0.25, atol=1e-3)),
                ("clock_ppm", 900, lambda: np.ptp(abs(first.rows).argmax(1)) > 0),
                ("phase_noise", 0.5, lambda: turns().std() > 0.05),
                ("taps", [1, 0, 0.5], pulse(0.5, 2)),
                ("doppler", 0.1, lambda: abs(first.rows[:, 0]).std() > 0.1),
                ("more_taps", [[0, 3]], pulse(3, 1, second)),
            ):
                self.change(f"{name}{user}", value, shows)
            getattr(graph, f"set_gain_db{user}")(-200)

    def change_receiver(self, heard, prefix=""):
        """At an SNR at which a packet needs several iterations, and the best receiver."""
        good, failed = heard.all(lambda p: p.crc_ok), heard.all(lambda p: not p.crc_ok)
        self.change(prefix + "receiver", "one-shot", failed, good)
        self.change(prefix + "max_iterations", 1, heard.all(lambda p: p.iterations == 1))
        self.change(prefix + "diagnostics", True, lambda: "after" in heard.keys)

    def test_transmitter_and_receivers(self):
        graph = self.build("receivers")
        whole, part = self.listen(graph.whole), self.listen(graph.part)
        self.start()
        graph.air.set_ebn0_db(1.0)
        self.change_receiver(whole)
        self.change_receiver(part, "part_")
        graph.air.set_ebn0_db(10)
        self.change("user", 1, whole.all(lambda p: p.user == 1))
        self.change("amplitude", 10, whole.all(lambda p: abs(p.snr_db - 25.2) < 1))
        self.change("gap", 999, lambda: whole.packets[2].sample - whole.packets[1].sample == 21_479)
        graph.set_fill_idle(True)
        wait_until(lambda: graph.sender.nitems_written(0) > 21_479 * graph.sender.bursts_sent())
        self.untried.remove("fill_idle")

    def test_virtual_air_and_radios(self):
        graph, scope = self.build("radios"), Scope()
        graph.connect(graph.source, scope)
        self.kept.append(scope)
        heard = self.listen(graph.whole)
        self.start()

        graph.set_real_time(True)
        wall, simulated = time.monotonic(), graph.air.time()
        wait_until(lambda: graph.air.time() > simulated + 0.5)
        self.assertGreater(time.monotonic() - wall, 0.4)
        self.untried.remove("real_time")

        def snr(db):
            return heard.all(lambda p: abs(p.snr_db - db) < 1)

        def starts_at(sample):
            # Bursts leave one latency after a step of 20,000 samples.
            return heard.all(lambda p: abs((p.sample + p.delay) % 20_000 - sample) < 1)

        def is_silent():
            then, before = graph.sender.bursts_sent(), heard.count
            wait_until(lambda: graph.sender.bursts_sent() > then + 3)
            return heard.count == before

        def seen(holds):
            return lambda: any(holds(rows) for rows in list(scope.recent))

        self.change("ebn0_db", 20, snr(15.2))
        self.change("gain_db", -20, snr(15.2))
        self.change("taps", [0.1], snr(15.2))
        self.change("clock_ppm", 3, heard.all(lambda p: abs(p.cfo - 3 * 2462 / 78_125) < 0.002))
        self.change("distance", 6000, starts_at(10_100))
        self.change("latency", 0.001, starts_at(5000))
        self.change("doppler_hz", 100, heard.all(lambda p: p.snr_db < 25))
        self.change("loss_chance", 1, is_counting(graph.air, graph.far, "lost_bursts"))
        self.change("overflows_per_second", 50, is_counting(graph.air, graph.far, "overflows"))
        # Only a burst that has a time can be late, so the stations try this.
        self.untried.remove("late_chance")
        self.change("tx_leakage", 0.5, seen(lambda rows: abs(rows.mean()) > 0.4))
        self.change(
            "tx_iq_imbalance", 1, seen(lambda rows: rows.real.var() > 0.01 > 100 * rows.imag.var())
        )
        self.change("center_freq", 2400e6, is_silent)
        self.change("rx_center_freq", 2400e6, is_silent)

    def change_stations(self, base, heard):
        def is_deserted():
            then, before = base.counters()["beacons"], heard.count
            wait_until(lambda: base.counters()["beacons"] > then + 4)
            return heard.count == before

        self.change("amplitude", 0, is_deserted)
        self.change("user_amplitude", 0, is_deserted)
        self.change(
            "late_chance", 1, is_counting(self.graph.air, self.graph.base_radio, "late_bursts")
        )
        self.change("test_pattern", False, is_deserted)
        self.change("target_snr_db", 4, heard.all(lambda p: abs(p.snr_db - 4) < 1))

    def test_base_station_and_user_terminal(self):
        graph = self.build("stations")
        heard = self.listen(graph.base)
        self.start()
        self.change_stations(graph.base.transmitter, heard)
        # Not by a target SNR, because the receivers would steer the power to different levels.
        graph.set_user_amplitude(0.02)
        self.change_receiver(heard)

    def test_their_parts(self):
        graph = self.build("link_parts")
        heard = self.listen(graph.whole)
        self.start()
        self.change_stations(graph.base, heard)

    def test_a_scheduled_user_follows_too(self):
        settings = ofdmidma.link_settings(plan="single", scheduled=True)
        station = ofdmidma.base_station(settings, beacons=12)

        def quieten(link):
            link.terminals[0].set_test_pattern(False)
            link.terminals[1].set_amplitude(0)

        run_link(settings, station, 12, quieten, users=3)
        users = station.transmitter.user_counters()[:3]
        self.assertEqual(
            [(u["joins"], u["uplink_bytes"] > 0) for u in users],
            [(1, False), (0, False), (1, True)],
        )
        self.assertRaisesRegex(ValueError, "cannot change", station.set_receiver, "one-shot")


if __name__ == "__main__":
    gr_unittest.run(qa_callbacks)
