# SPDX-License-Identifier: GPL-3.0-or-later
"""The beacon transmitter and detector, the triggered transmitter, and the two made of them."""
import numpy as np
import pmt
from gnuradio import blocks, gr, gr_unittest, ofdmidma
from gnuradio.ofdmidma.flowgraphs.live import Link
from gnuradio.ofdmidma.flowgraphs.messages import payload_pdu
from gnuradio.ofdmidma.flowgraphs.radios import blocks_of
from support import SINGLE, post, run_link, uhd_time


def run_with_users(settings, station, *users, **base):
    """Each user is the traits of its radio, and so is base."""
    air = ofdmidma.virtual_air(settings)
    link = Link()
    link.add_base(blocks_of(ofdmidma.virtual_radio(air, **base), settings, True), station)
    for user, traits in enumerate(users):
        radio = blocks_of(ofdmidma.virtual_radio(air, **traits), settings, False)
        link.add_terminal(radio, ofdmidma.user_terminal(settings, user, True))
    reports = []
    link.on_reports(reports.append)
    link.on_messages(station, "payloads", lambda _: None, air.close)
    link.run_to_end()
    return link, reports


class qa_link_blocks(gr_unittest.TestCase):
    def beacon_tags(self):
        air = ofdmidma.virtual_air(SINGLE)
        link = Link()
        station = ofdmidma.base_station(SINGLE, beacons=6)
        link.add_base(blocks_of(ofdmidma.virtual_radio(air), SINGLE, True), station)
        link.on_messages(station, "payloads", lambda _: None, air.close)
        source = ofdmidma.virtual_radio_source(ofdmidma.virtual_radio(air), SINGLE.uplink_freq)
        tagged = blocks.tag_debug(gr.sizeof_gr_complex, "", "beacon")
        tagged.set_display(False)
        tagged.set_save_all(True)
        link.connect(source, ofdmidma.beacon_detector(SINGLE), tagged)
        link.run_to_end()
        return tagged.current_tags()

    def test_the_detector_tags_arrivals_to_a_fraction_of_a_sample(self):
        times = [pmt.to_python(tag.value)["time"] for tag in self.beacon_tags()]
        self.assertGreaterEqual(len(times), 5)
        for earlier, later in zip(times, times[1:]):
            seconds = later[0] - earlier[0] + later[1] - earlier[1]
            self.assertAlmostEqual(seconds * 4e6, SINGLE.period * 4e6, delta=0.3)

    def test_clock_drift_is_corrected_without_feedback(self):
        # 12 ppm over the hop's 76 ms would be 3.6 samples.
        hop = ofdmidma.link_settings()
        station = ofdmidma.base_station(hop, closed_loop=False, beacons=5)
        _, reports = run_with_users(hop, station, {"clock_ppm": -6}, {"clock_ppm": 6})
        for report in reports:
            first, second = report.packets
            self.assertAlmostEqual(first.delay, second.delay, delta=0.5)

    def test_feedback_balances_powers_and_aligns_a_distant_user(self):
        station = ofdmidma.base_station(SINGLE, beacons=40)
        _, reports = run_with_users(SINGLE, station, {"gain_db": 12}, {"distance": 3000})
        first, second = reports[-1].packets
        self.assertTrue(first.crc_ok and second.crc_ok)
        self.assertAlmostEqual(first.snr_db, second.snr_db, delta=1)
        self.assertAlmostEqual(first.delay, second.delay, delta=1)

    def test_a_slow_host_counts_its_late_bursts(self):
        link, _ = run_with_users(
            SINGLE, ofdmidma.base_station(SINGLE, beacons=8), {"latency": 0.03}
        )
        self.assertGreaterEqual(link.terminals[0].transmitter.counters()["late_in_radio"], 6)
        self.assertEqual(link.base.monitor.counters(0)["good"], 0)

    def test_rounds_that_the_base_station_spoils_are_no_errors_of_the_users(self):
        # Only the base station's radio has the fault.
        for fault in ({"late_chance": 0.3}, {"overflows_per_second": 30}):
            station = ofdmidma.base_station(SINGLE, beacons=40)
            _, reports = run_with_users(SINGLE, station, {}, **fault)
            spoiled = sum(report.spoiled for report in reports)
            self.assertTrue(4 < spoiled < 30, spoiled)
            self.assertEqual(station.transmitter.counters()["rounds_spoiled"], spoiled)
            self.assertEqual(station.monitor.fer(0), 0, fault)

    def test_a_burst_that_would_be_late_is_skipped(self):
        sent = blocks.vector_sink_c()
        samples = np.zeros(10**5, np.complex64)
        start = gr.python_to_tag({"key": pmt.intern("rx_time"), "value": uhd_time(0), "offset": 0})
        # A beacon's tag, a whole reply delay after the beacon itself.
        tag = self.beacon_tags()[0]
        tag.value = pmt.dict_add(tag.value, pmt.intern("time"), uhd_time(0))
        tag.offset = len(samples) - 1
        user = ofdmidma.triggered_transmitter(SINGLE, 0, True)
        graph = gr.top_block()
        graph.connect(blocks.vector_source_c(samples, tags=[start, tag]), user, sent)
        graph.run()
        self.assertEqual((user.counters()["late_skipped"], len(sent.data())), (1, 0))

    def test_unusable_payloads_are_refused_and_the_rest_go_on(self):
        delivered = []

        def prepare(link):
            link.on_payloads(delivered.append)
            for pdu in (payload_pdu(bytes(497)), pmt.intern("text"), payload_pdu(b"kept")):
                post(link.terminals[0].transmitter, "payloads", pdu)

        link, _ = run_link(SINGLE, ofdmidma.base_station(SINGLE, beacons=2), prepare=prepare)
        self.assertEqual(link.terminals[0].transmitter.counters()["payloads_refused"], 2)
        self.assertEqual((delivered[0].user, delivered[0].data), (0, b"kept"))

    def test_a_stream_without_time_is_named(self):
        terminal = ofdmidma.user_terminal(SINGLE, 0)
        graph = gr.top_block()
        size = gr.sizeof_gr_complex
        graph.connect(blocks.null_source(size), terminal, blocks.null_sink(size))
        graph.run()
        self.assertIn("no rx_time tag", terminal.transmitter.error())

    def test_unusable_arguments_are_refused(self):
        with self.assertRaisesRegex(ValueError, "user"):
            ofdmidma.triggered_transmitter(SINGLE, 2)
        with self.assertRaisesRegex(ValueError, "needs the closed loop"):
            ofdmidma.beacon_transmitter(SINGLE, False, 0, 5.0)
        with self.assertRaisesRegex(ValueError, "hop, single or duplex"):
            ofdmidma.link_settings(plan="both")


if __name__ == "__main__":
    gr_unittest.run(qa_link_blocks)
