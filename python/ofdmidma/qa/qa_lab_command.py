# SPDX-License-Identifier: GPL-3.0-or-later
"""`ofdmidma lab` as any program of gr-uhd's meets it, with none of our stations."""
import gc
import signal

import numpy as np
import pmt
from gnuradio import analog, blocks, gr, gr_unittest, uhd
from software_lab import BASE, USER0, LabTest, device
from support import wait_until

STREAM = uhd.stream_args("fc32", channels=[0])


class qa_lab_command(LabTest):
    def tearDown(self):
        gc.collect()

    def set_up(self, block, rate, freq, gain):
        block.set_samp_rate(rate)
        block.set_center_freq(freq)
        block.set_gain(gain)
        block.set_antenna("J1")
        return block

    def send_tone(self, freq, rate=1e6):
        sink = self.set_up(uhd.usrp_sink(device(USER0), STREAM, ""), rate, freq, 10)
        graph = gr.top_block()
        graph.connect(analog.sig_source_c(rate, analog.GR_COS_WAVE, 1e5, 0.25), sink)
        graph.start()
        self.addCleanup(graph.wait)
        self.addCleanup(graph.stop)
        self.lab.wait_for(lambda: self.emissions(USER0))
        return sink

    def strongest_tone(self, source):
        """Its frequency, and its level in dBFS."""
        heard, graph = blocks.vector_sink_c(), gr.top_block()
        graph.connect(source, blocks.head(gr.sizeof_gr_complex, 40_000), heard)
        graph.run()
        graph.disconnect_all()
        # The first may be left over from the run before.
        samples = np.array(heard.data()[20_000:])
        window = np.blackman(len(samples))
        spectrum = abs(np.fft.fft(samples * window, 1 << 18)) / window.sum()
        freqs = np.fft.fftfreq(1 << 18, 1 / source.get_samp_rate())
        return freqs[spectrum.argmax()], 20 * np.log10(spectrum.max())

    def test_the_registers_decide_what_is_heard(self):
        sink = self.send_tone(2450e6)
        # At this rate the converters' gain is a half, which the driver makes up for.
        source = self.set_up(uhd.usrp_source(device(BASE), STREAM), 100e6 / 44, 2450.3e6, 30.5)
        freq, level = self.strongest_tone(source)
        # The sender's clock is 1.5 ppm fast.
        self.assertAlmostEqual(freq, -2e5 + 1.5 * 2450, delta=20)
        self.assertAlmostEqual(level, 20 * np.log10(0.25) + 10 - 55 + source.get_gain(), delta=0.6)

        def change(setter, *arguments):
            before = self.strongest_tone(source)[1]
            setter(*arguments)
            return self.strongest_tone(source)[1] - before

        self.assertAlmostEqual(change(sink.set_gain, 20), 10, delta=0.6)
        self.assertAlmostEqual(change(source.set_gain, 10, "VGA"), 10, delta=0.1)
        higher = source.get_gain("ADC-digital") + 3
        self.assertAlmostEqual(change(source.set_gain, higher, "ADC-digital"), 3, delta=0.1)
        self.assertLess(change(source.set_center_freq, uhd.tune_request(2450e6, -12.49e6)), -8)
        self.assertGreater(change(source.set_bandwidth, 36e6), 8)
        self.assertLess(change(source.set_antenna, "J2"), -50)

    def test_it_sends_where_the_driver_put_it_and_not_where_the_driver_says(self):
        sink = self.send_tone(2412e6)
        self.assertAlmostEqual(sink.get_center_freq(), 2412e6, delta=1)
        self.assertEqual(self.emissions(USER0), {(2399_500, "J1")})

    def test_only_a_loss_that_is_no_multiple_of_16_is_flagged(self):
        source = self.set_up(uhd.usrp_source(device(BASE), STREAM), 2e5, 2450e6, 30)
        heard, graph = blocks.vector_sink_c(), gr.top_block()
        graph.connect(source, heard)
        graph.start()
        self.addCleanup(graph.wait)
        self.addCleanup(graph.stop)
        for packets in (16, 3):
            enough = heard.nitems_read(0) + 10_000
            wait_until(lambda: heard.nitems_read(0) > enough)
            self.inject("lose", BASE, packets)
        wait_until(lambda: len(heard.tags()) >= 6)
        first, second = [tag for tag in heard.tags() if str(tag.key) == "rx_time"]
        seconds = sum(pmt.to_python(second.value)) - sum(pmt.to_python(first.value))
        self.assertEqual(round(seconds * source.get_samp_rate()) - second.offset, 19 * 363)

    def test_what_cannot_be_done_is_named_and_the_lab_goes_on(self):
        self.assert_refused("is another lab running?", "lab")
        for line, cause in {
            "unplug": "a fault is one of",
            "pull 127.0.0.99 1": "there is no radio at 127.0.0.99",
            f"lose {BASE} 1.5": "'1.5' is no number of packets",
            f"stall {BASE} nan": "must be from 0 to 5",
            f"lose {BASE} 99999999999999": "must be from 0 to 1000000",
        }.items():
            self.lab.type(line)
            self.lab.wait_to_say(cause)
        self.assert_ends_well(self.lab, signal.SIGTERM)
        events = {row["event"] for row in self.json_lines("lab", "--seconds", 1, "--pull", 600)}
        self.assertEqual(events, {"ready", "pull", "totals", "end"})


if __name__ == "__main__":
    gr_unittest.run(qa_lab_command)
