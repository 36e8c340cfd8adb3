# SPDX-License-Identifier: GPL-3.0-or-later
import math

import numpy as np
from gnuradio import blocks, gr, gr_unittest, ofdmidma
from gnuradio.ofdmidma import user_link
from support import LAB2, contents, on_air, receive


def through(channel, inputs, max_items=10**8):
    graph = gr.top_block()
    sink = blocks.vector_sink_c()
    for port, samples in enumerate(inputs):
        graph.connect(blocks.vector_source_c(samples), (channel, port))
    graph.connect(channel, sink)
    graph.run(max_items)
    return np.array(sink.data())


class qa_multiuser_channel(gr_unittest.TestCase):
    def setUp(self):
        self.inputs = np.random.default_rng(1).standard_normal((2, 30000)).astype(np.complex64)

    def test_adds_the_links_up_to_the_last_echo(self):
        links = [user_link(taps=[1, 0.5j], cfo=0.25), user_link(delay=7, gain_db=-20)]
        heard = through(ofdmidma.multiuser_channel(LAB2, links, math.inf), self.inputs)
        first = np.convolve(self.inputs[0], [1, 0.5j]) * np.exp(0.5j * np.pi * np.r_[:30001] / 64)
        expected = np.pad(first, (0, 6)) + np.pad(self.inputs[1], (7, 0)) / 10
        np.testing.assert_allclose(heard, expected, atol=1e-4)

    def test_the_seed_alone_fixes_the_output(self):
        links = [user_link(delay=0.4, clock_ppm=900), user_link(clock_ppm=-900, phase_noise=0.1)]
        first, in_pieces, reseeded = (
            through(ofdmidma.multiuser_channel(LAB2, links, 5, seed), self.inputs, items)
            for seed, items in [(1, 10**8), (1, 7), (2, 10**8)]
        )
        np.testing.assert_array_equal(first, in_pieces)
        self.assertGreater(np.abs(first - reseeded).mean(), 0.5)

    def test_noise_level_can_be_set(self):
        channel = ofdmidma.multiuser_channel(LAB2, [user_link()], 30)
        channel.set_ebn0_db(0)
        self.assertAlmostEqual(np.var(through(channel, [np.zeros(100000)])), 3, delta=0.05)

    def test_drifting_users_stay_together_over_many_bursts(self):
        links = [user_link(clock_ppm=50, cfo=0.1), user_link(clock_ppm=-50)]
        samples, sent = on_air(40, gap=20, links=links)
        self.assertEqual(contents(receive(samples)[0]), sent)


if __name__ == "__main__":
    gr_unittest.run(qa_multiuser_channel)
