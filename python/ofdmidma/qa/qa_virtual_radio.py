# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pmt
from gnuradio import blocks, gr, gr_unittest, ofdmidma
from support import post, stored, uhd_time

RATE = 5e6
FREQ = 2450e6
SETTINGS = ofdmidma.link_settings(sample_rate=RATE)
BURST = np.hanning(101) / 2


def tag(key, value, offset=0):
    return gr.python_to_tag({"offset": offset, "key": pmt.intern(key), "value": value})


def timed(seconds):
    return [tag("tx_time", uhd_time(seconds)), tag("packet_len", pmt.from_long(len(BURST)))]


class qa_virtual_radio(gr_unittest.TestCase):
    def hear(self, tags, sender={}, listener={}, command=None):
        """What one radio hears of another's burst in 0.1 s."""
        air = ofdmidma.virtual_air(SETTINGS, 100)
        self.sender = ofdmidma.virtual_radio(air, **sender)
        sink = ofdmidma.virtual_radio_sink(self.sender, FREQ)
        source = ofdmidma.virtual_radio_source(ofdmidma.virtual_radio(air, **listener), FREQ)
        sending = gr.top_block()
        sending.connect(blocks.vector_source_c(BURST, tags=tags), sink)
        sending.run()

        graph = gr.top_block()
        self.heard = blocks.vector_sink_c()
        graph.connect(source, blocks.head(gr.sizeof_gr_complex, int(RATE / 10)), self.heard)
        if command:
            post(source, "command", pmt.to_pmt(command))
        graph.run()
        return abs(np.array(self.heard.data()))

    def test_a_burst_arrives_at_its_time_between_samples(self):
        heard = self.hear(timed(100.0500001), {"time_origin": 100}, {"distance": 600})
        centre = np.average(np.arange(len(heard)), weights=heard**2)
        self.assertAlmostEqual(centre, 250_000.5 + 50 + 600 / 299_792_458 * RATE, delta=0.02)
        self.assertEqual(self.sender.counters()["bursts"], 1)

    def test_the_stream_starts_with_uhds_tags(self):
        self.hear(timed(0.05), listener={"time_origin": 1.7e9 + 0.5})
        self.assertEqual(
            {str(each.key): pmt.to_python(each.value) for each in self.heard.tags()},
            {"rx_time": (1_700_000_000, 0.5), "rx_rate": RATE, "rx_freq": FREQ},
        )

    def test_an_overflow_leaves_a_jump_in_rx_time(self):
        self.hear(timed(0.05), listener={"overflows_per_second": 50})
        times = [each for each in self.heard.tags() if str(each.key) == "rx_time"]
        self.assertGreater(len(times), 1)
        self.assertGreater(sum(pmt.to_python(times[-1].value)), times[-1].offset / RATE + 1e-4)

    def test_the_carrier_leaks_during_a_burst_and_the_image_adds_to_it(self):
        middle = round(0.05 * RATE) + 50
        # The burst is real, so it is its own image.
        for traits, level in (
            ({}, 0.5),
            ({"tx_leakage": 0.1}, 0.6),
            ({"tx_iq_imbalance": 0.4}, 0.7),
        ):
            heard = self.hear(timed(0.05), traits)
            self.assertAlmostEqual(heard[middle], level, delta=0.001)
            self.assertLess(heard[middle + 100:].max(), 0.001)

    def test_a_late_burst_is_dropped(self):
        self.assertLess(self.hear(timed(0.001)).max(), 0.01)
        self.assertEqual(self.sender.counters()["late_bursts"], 1)

    def test_a_tune_deafens_a_shared_lo_for_50_ms(self):
        retune = {"freq": FREQ, "direction": "RX"}
        self.assertLess(self.hear(timed(0.04), command=retune).max(), 0.01)
        self.assertGreater(self.hear(timed(0.06), command=retune).max(), 0.4)
        self.assertGreater(self.hear(timed(0.04), {}, {"shared_lo": False}, retune).max(), 0.4)

    def test_samples_outside_a_burst_are_dropped(self):
        self.assertLess(self.hear([]).max(), 0.01)
        self.assertEqual(self.sender.counters()["dropped_samples"], len(BURST))

    def test_a_time_that_is_no_tuple_sends_nothing(self):
        pair = tag("tx_time", pmt.cons(pmt.from_uint64(0), pmt.from_double(0.05)))
        self.assertLess(self.hear([pair, timed(0)[1]]).max(), 0.01)

    def test_the_sink_reports_each_burst(self):
        station = ofdmidma.base_station(SETTINGS, beacons=40)
        events = blocks.message_debug()
        radio = ofdmidma.virtual_radio(ofdmidma.virtual_air(SETTINGS), late_chance=0.5)
        sink = ofdmidma.virtual_radio_sink(radio, SETTINGS.beacon_freq)
        graph = gr.top_block()
        graph.connect(ofdmidma.virtual_radio_source(radio, SETTINGS.uplink_freq), station, sink)
        graph.msg_connect(station, "command", sink, "command")
        graph.msg_connect(sink, "async_msgs", events, "store")
        graph.run()
        codes = [str(pmt.cdr(event)) for event in stored(events)]
        late = sum("time_error" in code for code in codes)
        self.assertEqual(late, radio.counters()["late_bursts"])
        self.assertEqual(sum("burst_ack" in code for code in codes), 40 - late)
        self.assertTrue(5 < late < 35)

    def test_impossible_traits_are_refused(self):
        with self.assertRaisesRegex(ValueError, "loss_chance"):
            ofdmidma.virtual_radio(ofdmidma.virtual_air(SETTINGS), loss_chance=2)


if __name__ == "__main__":
    gr_unittest.run(qa_virtual_radio)
