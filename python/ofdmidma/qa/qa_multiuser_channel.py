# SPDX-License-Identifier: GPL-3.0-or-later
import math

import numpy as np
from gnuradio import blocks, gr, gr_unittest, ofdmidma
from gnuradio.ofdmidma import user_link
from gnuradio.ofdmidma.flowgraphs.messages import Packet, post_done
from support import LAB2, contents, on_air, post, receive, stored, wait_until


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

    def start(self, gaps, links, format=LAB2):
        """Transmitters, the channel and a receiver. Gives the first, and the packets so far."""
        graph, sink = gr.top_block(), blocks.message_debug()
        channel = ofdmidma.multiuser_channel(format, links, 15)
        receiver = ofdmidma.uplink_receiver(format)
        senders = [ofdmidma.user_transmitter(format, u, gap=gap) for u, gap in enumerate(gaps)]
        for user, sender in enumerate(senders):
            graph.connect(sender, (channel, user))
        graph.connect(channel, receiver)
        graph.msg_connect(receiver, "packets", sink, "store")
        graph.start()
        self.addCleanup(graph.wait)
        self.addCleanup(graph.stop)
        return senders, lambda: [Packet.from_pdu(pdu) for pdu in stored(sink)]

    def test_one_payload_from_each_user_comes_out(self):
        for name in ("lab2", "sim4", "ofdma2", "ofdma4", "mobile"):
            format = ofdmidma.frame_format(name)
            links = [user_link(cfo=0.03 * user) for user in range(format.users)]
            senders, packets = self.start([0] * format.users, links, format)
            for sender in senders:
                post(sender, "payloads", ofdmidma.payload_pdu("é"))
            wait_until(lambda: len(packets()) == format.users)
            self.assertEqual({packet.data for packet in packets()}, {"é".encode()})

    def test_unequal_gaps_and_delays_keep_the_bursts_together(self):
        for delay in (0, 30_000):
            senders, packets = self.start([0, 50_000], [user_link(), user_link(delay=delay)])
            for sender in senders * 3:
                post(sender, "payloads", ofdmidma.payload_pdu("x"))
            wait_until(lambda: len(packets()) == 6)
            starts = [round(packet.sample + packet.delay) for packet in packets()]
            self.assertEqual(starts, [70_480 * n + late for n in range(3) for late in (0, delay)])

    def test_a_silent_user_holds_nobody_up_and_can_join_later(self):
        senders, packets = self.start([0, 0], [user_link(), user_link(cfo=0.1)])
        for count, user in enumerate([0, 0, 1, 0]):
            post(senders[user], "payloads", ofdmidma.payload_pdu("x"))
            wait_until(lambda: len(packets()) == count + 1)
            self.assertEqual(packets()[-1].user, user)

    def test_it_ends_although_a_user_never_sends(self):
        graph, sink = gr.top_block(), blocks.vector_sink_c()
        channel = ofdmidma.multiuser_channel(LAB2, [user_link(), user_link()], math.inf)
        senders = [ofdmidma.user_transmitter(LAB2, user) for user in range(2)]
        post(senders[0], "payloads", ofdmidma.payload_pdu("x"))
        post_done(senders[0])
        for user, sender in enumerate(senders):
            graph.connect(sender, (channel, user))
        graph.connect(channel, sink)
        graph.start()
        wait_until(lambda: len(sink.data()) >= LAB2.frame_samples)
        post_done(senders[1])
        graph.wait()
        np.testing.assert_allclose(sink.data(), ofdmidma.modulate(LAB2, 0, b"x"), atol=1e-6)

    def test_a_link_changes_between_bursts_and_loses_no_sample(self):
        links = [user_link(delay=9000, gain_db=6), user_link(delay=1.5, taps=[0.5, 0, 1j])]
        graph, sink = gr.top_block(), blocks.vector_sink_c()
        sender = ofdmidma.user_transmitter(LAB2, 0)
        channel = ofdmidma.multiuser_channel(LAB2, links[:1], math.inf)
        graph.connect(sender, channel, blocks.throttle(gr.sizeof_gr_complex, 3e5), sink)
        for _ in range(8):
            post(sender, "payloads", ofdmidma.payload_pdu("x", seq=0))
        post_done(sender)
        graph.start()
        wait_until(sink.data)
        channel.set_link(0, links[1])
        graph.wait()
        burst, heard = ofdmidma.modulate(LAB2, 0, b"x"), np.array(sink.data())

        def error_if_changed_after(count):
            parts = [np.kron((np.arange(8) < count) == old, burst) for old in (True, False)]
            expected = ofdmidma.channel(LAB2, parts, links, math.inf)
            return np.mean(abs(heard[:160_000] - expected[:160_000]) ** 2)

        self.assertLess(min(map(error_if_changed_after, range(1, 8))), 1e-5)
        for change in ({"delay": -1}, {"taps": []}):
            self.assertRaises(ValueError, channel.set_link, 0, user_link(**change))
        self.assertRaisesRegex(ValueError, "user must be", channel.set_cfo, 1, 0)

    def test_a_shorter_delay_after_a_pause_loses_no_sample(self):
        links = [user_link(delay=900), user_link(delay=2)]
        graph, sink = gr.top_block(), blocks.vector_sink_c()
        sender = ofdmidma.user_transmitter(LAB2, 0)
        channel = ofdmidma.multiuser_channel(LAB2, links[:1], math.inf, align_bursts=False)
        graph.connect(sender, channel, sink)
        post(sender, "payloads", ofdmidma.payload_pdu("x", seq=0))
        graph.start()
        burst = ofdmidma.modulate(LAB2, 0, b"x")
        wait_until(lambda: len(sink.data()) > len(burst) - 100)
        channel.set_link(0, links[1])
        post(sender, "payloads", ofdmidma.payload_pdu("x", seq=0))
        post_done(sender)
        graph.wait()
        parts = [np.kron(turn, burst) for turn in np.eye(2)]
        expected = ofdmidma.channel(LAB2, parts, links, math.inf)
        np.testing.assert_allclose(sink.data(), expected[: 2 * len(burst) + 2], atol=1e-5)


if __name__ == "__main__":
    gr_unittest.run(qa_multiuser_channel)
