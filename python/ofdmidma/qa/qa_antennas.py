# SPDX-License-Identifier: GPL-3.0-or-later
import json

import numpy as np
import pmt
from gnuradio import blocks, gr, gr_unittest, ofdmidma
from gnuradio.ofdmidma.flowgraphs.messages import Packet, payload_pdu
from support import LAB2, LINKS, CommandTest, contents, post, stored, uhd_time, wait_until

TWO = ofdmidma.receiver_options(antennas=2)
SENT = [(0, 0, b"zero"), (1, 0, b"one")]


def heard(ebn0_db, antennas=2, format=LAB2):
    bursts = [np.pad(ofdmidma.modulate(format, user, data), 500) for user, _, data in SENT]
    return ofdmidma.channel(format, bursts, LINKS, ebn0_db, antennas=antennas)


def good(samples, format=LAB2):
    return contents(packet for packet in ofdmidma.receive(format, samples) if packet.crc_ok)


def through_blocks(streams, times=(5, 5)):
    graph = gr.top_block()
    receiver, sink = ofdmidma.uplink_receiver(LAB2, 1, TWO), blocks.message_debug()
    for port, (samples, time) in enumerate(zip(streams, times)):
        tag = gr.tag_utils.python_to_tag((0, pmt.intern("rx_time"), uhd_time(time)))
        graph.connect(blocks.vector_source_c(samples, tags=[tag]), (receiver, port))
    graph.msg_connect(receiver, "packets", sink, "store")
    graph.run()
    return contents(map(Packet.from_pdu, stored(sink))), receiver.synchronizer.error()


class qa_antennas(CommandTest):
    def test_each_doubling_makes_up_for_3_db(self):
        for antennas, ebn0_db in ((2, -1), (3, -2.7), (4, -3.7)):
            samples = heard(ebn0_db, antennas)
            self.assertEqual(good(samples), SENT)
            self.assertEqual(good(samples[0]), [])
        qpsk = ofdmidma.frame_format("lab2-qpsk")
        self.assertEqual(good(heard(-0.5, format=qpsk), qpsk), SENT)

    def test_a_dead_or_noisy_antenna_does_no_harm(self):
        alive = heard(2.5, 1)
        noise = np.random.default_rng(0).normal(size=2 * len(alive)).view(complex)
        for dead in (0 * noise, 1e-6 * noise, 1e4 * noise, np.nan * noise, 0 * noise + 1):
            self.assertEqual(good([alive, dead]), SENT)
            self.assertEqual(good([dead, alive]), SENT)

    def test_four_users_need_no_repetition(self):
        point = ["sim", "--users", 4, "--ebn0", 6, "--frames", 20, "--sync", "detect"]
        (row,) = self.json_lines(*point, "--antennas", 2)
        self.assertEqual((row["profile"], row["packet_errors"]), ("u4-j4032-r1", 0))

    def test_streams_of_unequal_time_or_length_are_named(self):
        samples = heard(5)
        self.assertEqual(through_blocks(samples), (SENT, ""))
        self.assertIn("antenna 1 is 0.25 s from", through_blocks(samples, (5, 5.25))[1])
        packets, error = through_blocks([samples[0], samples[1][:-100]])
        self.assertEqual(packets, SENT)
        self.assertIn(f"antenna 1 ends after {samples.shape[1] - 100} samples", error)

    def test_the_channel_block_feeds_the_receiver(self):
        # Each user reaches one antenna only.
        links = [ofdmidma.user_link(taps=[1 - u], more_taps=[[0, u]], cfo=0.1 * u) for u in (0, 1)]
        graph, sink = gr.top_block(), blocks.message_debug()
        channel = ofdmidma.multiuser_channel(LAB2, links, 6, antennas=2)
        receiver = ofdmidma.uplink_receiver(LAB2, 1, TWO)
        transmitters = [ofdmidma.user_transmitter(LAB2, user, gap=2000) for user in (0, 1)]
        for user, _, data in SENT:
            graph.connect(transmitters[user], (channel, user))
            graph.connect((channel, user), (receiver, user))
            post(transmitters[user], "payloads", payload_pdu(data))
        graph.msg_connect(receiver, "packets", sink, "store")
        graph.start()
        self.addCleanup(graph.wait)
        self.addCleanup(graph.stop)
        wait_until(lambda: sink.num_messages() == 2)
        self.assertEqual(contents(map(Packet.from_pdu, stored(sink))), SENT)

    def test_a_link_records_both_channels_and_the_recording_decodes(self):
        link = ["link", "--virtual", "--plan", "single", "--frames", 8, "--antennas", 2]
        self.assertEqual(self.json_lines(*link, "--record", "air")[-1]["packets_delivered"], 16)
        meta = json.loads((self.folder / "air.sigmf-meta").read_text())
        self.assertEqual(meta["global"]["core:num_channels"], 2)
        self.assertEqual(sum(data is not None for _, _, data in self.decoded("air")), 16)
        self.assert_refused("channels number 2, not 3", "decode", "air", "--antennas", 3)

    def test_a_raw_file_has_its_channels_in_turn(self):
        heard(-1).T.ravel()[:-1].tofile(self.folder / "two.cf32")
        self.assertEqual(self.decoded("two.cf32", "--antennas", 2), SENT)
        self.assertIn(
            b"unequal length", self.run_command("decode", "two.cf32", "--antennas", 2).stderr
        )

    def test_refusals(self):
        self.assert_refused("on one antenna", "sim", "--antennas", 2, "--profile", "ofdma4")
        self.assert_refused(
            "one-shot does not take several", "sim", "--antennas", 2, "--receiver", "one-shot"
        )
        for antennas in (0, 5):
            options = ofdmidma.receiver_options(antennas=antennas)
            for block in (ofdmidma.preamble_synchronizer, ofdmidma.sage_ecm_receiver):
                self.assertRaisesRegex(ValueError, "antennas", block, LAB2, 0, options)


if __name__ == "__main__":
    gr_unittest.run(qa_antennas)
