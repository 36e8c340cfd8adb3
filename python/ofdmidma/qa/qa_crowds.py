# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames that overlap at any offset, and frames that their preamble alone does not show."""
import csv

import numpy as np
from gnuradio import gr_unittest, ofdmidma
from gnuradio.ofdmidma.simulation.point import Point
from gnuradio.ofdmidma.simulation.traffic import Traffic
from support import LAB2, CommandTest, contents, on_air, receive, wifi_burst


def stream_of(traffic):
    sent = [(burst.user, burst.seq, burst.payload) for burst in traffic.bursts()]
    return np.concatenate(list(traffic.samples())), sent


def good(format, samples, receiver="", **options):
    results = ofdmidma.receive(format, samples, receiver, diagnostics=False, **options)
    return [result for result in results if result.crc_ok]


class qa_crowds(CommandTest):
    def test_the_command_the_block_and_the_function_agree(self):
        traffic = Traffic(load=2.5, ebn0_db=(8, 26), frames=25)
        samples, sent = stream_of(traffic)
        for receiver in ("sage-ecm-static", "sage-ecm"):
            packets = good(LAB2, samples, receiver)
            self.assertEqual(contents(packets), sent)
        starts = [burst.start for burst in traffic.bursts()]
        np.testing.assert_allclose([packet.sample for packet in packets], starts, atol=8)
        for threads, max_items in ((1, 10**8), (3, 777)):
            from_block = receive(samples, LAB2, threads, max_items)[0]
            self.assertEqual(contents(from_block), sent)
            self.assertEqual([each.cfo for each in from_block], [each.cfo for each in packets])
        samples.tofile(self.folder / "crowd.cf32")
        self.assertEqual([row for row in self.decoded("crowd.cf32") if row[2]], sent)

    def test_a_user_that_is_late_for_the_others(self):
        for late in (24, 40, 80, 160, 700):
            links = [ofdmidma.user_link(cfo=0.06), ofdmidma.user_link(cfo=0.11)]
            bursts = [ofdmidma.modulate(LAB2, user, b"on time?") for user in range(2)]
            bursts = [np.r_[np.zeros(500 + late * u), each] for u, each in enumerate(bursts)]
            results = ofdmidma.receive(LAB2, ofdmidma.channel(LAB2, bursts, links, 8, late))
            self.assertEqual([result.crc_ok for result in results], [True, True])
            arrivals = [result.sample + result.delay for result in results]
            np.testing.assert_allclose(arrivals, [500, 500 + late], atol=8)

    def test_light_traffic_gives_hardly_a_row_for_a_frame_that_nobody_sent(self):
        results = ofdmidma.receive(LAB2, stream_of(Traffic(load=0.5, frames=300))[0])
        self.assertGreaterEqual(sum(result.crc_ok for result in results), 295)
        self.assertLessEqual(len(results), 303)

    def test_sixteen_on_the_air(self):
        samples, sent = stream_of(Traffic("sim4", load=16, frames=40))
        heard = contents(good(ofdmidma.frame_format("sim4"), samples))
        self.assertEqual(heard, [packet for packet in sent if packet in heard])
        self.assertGreaterEqual(len(heard), 39)

    def test_a_second_antenna_and_a_dead_one(self):
        samples, sent = stream_of(Traffic(load=2, ebn0_db=(8, 20), frames=10))
        noise = np.random.default_rng(1).standard_normal(2 * len(samples)).view(complex)
        for other in (0.5j * samples + noise, 0 * samples):
            for rows in ([samples, other], [other, samples]):
                self.assertEqual(contents(good(LAB2, np.array(rows))), sent)

    def test_cheap_oscillators(self):
        traffic = Traffic(load=2, ebn0_db=(8, 20), cfo_spread=2.45, clock_ppm=60, frames=16)
        samples, sent = stream_of(traffic)
        self.assertEqual(contents(good(LAB2, samples, max_cfo=2.5)), sent)

    def test_wifi_over_the_preamble(self):
        source = np.random.default_rng(3)
        for gain in (1, 3, 10):
            samples, sent = on_air(6, 12, gap=30_000)
            for frame in ofdmidma.receive(LAB2, samples)[2::2]:
                burst = gain * wifi_burst(12, source)
                samples[frame.sample - 300:][: len(burst)] += burst
            self.assertEqual(sorted(contents(good(LAB2, samples))), sorted(sent))

    def test_a_frame_whose_preamble_is_lost_in_the_noise(self):
        format = ofdmidma.frame_format("u1-j1024-r16")
        samples, sent = stream_of(Traffic(format.name, 0.2, (6, 6), "awgn", frames=8))
        self.assertEqual(contents(good(format, samples)), sent)

    def test_moving_users_are_not_taken_for_a_crowd(self):
        simulator = Point(ebn0_db=14, doppler=0.005).simulator()
        samples = np.concatenate([simulator.frame(0, index)[0] for index in range(30)])
        results = ofdmidma.receive(LAB2, samples, diagnostics=False)
        self.assertEqual([result.crc_ok for result in results], [True] * 60)

    def test_it_recovers_from_an_overload(self):
        flood = stream_of(Traffic(load=40, ebn0_db=(6, 12), frames=300))[0]
        samples, sent = stream_of(Traffic(load=1.5, ebn0_db=(8, 20), frames=12, seed=1))
        self.assertEqual(contents(good(LAB2, np.r_[flood, samples]))[-12:], sent)

    def test_sim_compares_loads_with_aloha(self):
        rows = self.json_lines("sim", "--load", 0.5, 2, "--frames", 40, "--output", "load")
        at_two = {row["receiver"]: row["throughput"] for row in rows if row["load"] == 2}
        self.assertAlmostEqual(at_two["ALOHA"], 0.0366, 4)
        self.assertAlmostEqual(at_two["slotted ALOHA"], 0.2707, 4)
        self.assertGreater(min(at_two["sage-ecm"], at_two["genie-aided cancellation"]), 1.85)
        with open(self.folder / "load.csv") as table:
            self.assertEqual(len(list(csv.DictReader(table))), 8)
        self.assertTrue((self.folder / "load.png").exists())

    def test_sim_loses_frames_that_are_too_weak(self):
        rows = self.json_lines("sim", "--load", 1, "--frames", 9, "--ebn0", -4, "--power-spread", 0)
        self.assertEqual([row["loss"] for row in rows[:2]], [1, 1])

    def test_sim_refuses_what_does_not_go_with_a_load(self):
        self.assert_refused("--doppler does not go", "sim", "--load", 1, "--doppler", 0.1)
        self.assert_refused("only the load takes several", "sim", "--load", 1, "--ebn0", 3, 4)
        self.assert_refused("users have slots", "sim", "--load", 1, "--profile", "ofdma4")


if __name__ == "__main__":
    gr_unittest.run(qa_crowds)
