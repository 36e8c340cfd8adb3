# SPDX-License-Identifier: GPL-3.0-or-later
"""A link on the real driver, through what goes wrong in a day at the bench."""
import re
import signal
import time

from gnuradio import gr, gr_unittest, ofdmidma, uhd
from gnuradio.ofdmidma.flowgraphs.flowgraph import Flowgraph
from gnuradio.ofdmidma.flowgraphs.radios import Radio
from software_lab import BASE, USER0, LabTest, device
from support import SINGLE, post, wait_until


class qa_usrp_faults(LabTest):
    def test_losses_that_uhd_does_not_flag_are_counted_and_survived(self):
        user, station = self.user(0, "--plan", "single"), self.base_station("--plan", "single")
        station.wait_for_packets(2)
        for address in (BASE, USER0):
            for packets in (16, 32):
                self.inject("lose", address, packets)
                station.wait_for_packets(3)
        for process in (user, station):
            self.assert_ends_well(process, signal.SIGINT)
            self.assertGreaterEqual(int(re.search(r" overflows (\d+)", process.said)[1]), 2)

    def test_a_flowgraph_with_gr_uhds_own_blocks_survives_them_too(self):
        source = uhd.usrp_source(device(BASE), uhd.stream_args("fc32", channels=[0]))
        bursts = uhd.stream_args("fc32", args="underflow_policy=next_burst", channels=[0])
        sink = uhd.usrp_sink(device(BASE), bursts, "packet_len")
        for block in (source, sink):
            block.set_samp_rate(SINGLE.sample_rate)
            block.set_center_freq(SINGLE.uplink_freq)
            block.set_gain(20)
            block.set_antenna("J1")
        graph, station = gr.top_block(), ofdmidma.base_station(SINGLE)
        graph.connect(source, station, sink)
        graph.msg_connect(station, "command", sink, "command")
        self.user(0, "--plan", "single")
        graph.start()
        self.addCleanup(graph.wait)
        self.addCleanup(graph.stop)
        for _ in range(2):
            enough = station.monitor.counters(0)["good"] + 3
            wait_until(lambda: station.monitor.counters(0)["good"] >= enough)
            self.inject("lose", BASE, 16)
        self.assertGreater(source.max_output_buffer(0), 0.1 * SINGLE.sample_rate)

    def test_a_file_arrives_whole_through_lost_radios_stalls_and_a_restart(self):
        files = [self.make_file("first", 496 * 12), self.make_file("second", 1000)]
        station, user = self.base_station("--output-dir", "."), self.user(0, "--input", "first")
        # The user's clock comes back at 0, and its registers empty.
        for fault, address, process in (("pull", BASE, station), ("power", USER0, user)):
            station.wait_for_packets(2)
            self.inject(fault, address, 1000)
            process.wait_to_say("lost the radio")
            self.inject("pull", address, 0)
            process.wait_to_say("is back")
        station.wait_for_packets(1)
        self.inject("stall", BASE, 0.7)
        station.wait_for_packets(1)
        self.inject("stall", USER0, 0.7)
        self.inject("lose-tx", BASE, 3)
        self.assert_ends_well(user)
        self.assert_ends_well(self.user(0, "--input", "second"))
        self.assertTrue((self.folder / "user0.bin").read_bytes() == b"".join(files))
        self.assertEqual(self.emissions(BASE), {(2412_000, "J1")})
        self.assertEqual(self.emissions(USER0), {(2462_000, "J1")})

    def test_ctrl_c_ends_a_station_whose_radio_is_gone(self):
        station, user = self.base_station(), self.user(0)
        station.wait_for_packets(1)
        for address in (BASE, USER0):
            self.inject("pull", address, 1000)
        # One before it can know, and one after.
        station.popen.send_signal(signal.SIGINT)
        user.wait_to_say("lost the radio")
        self.assert_ends_well(user, signal.SIGINT)
        self.assert_ends_well(station)
        self.assertIn("radio_losses 1", user.said)

    def test_stations_outlive_their_lab(self):
        # Closed ports make the driver's calls fail at once, as a dead interface does.
        station, _ = self.base_station("--plan", "single"), self.user(0, "--plan", "single")
        station.wait_for_packets(1)
        self.lab.end(signal.SIGKILL)
        station.wait_to_say("lost the radio")
        self.start_lab()
        station.wait_for_packets(2)

    def test_a_base_station_that_decodes_too_slowly_skips_rounds_and_sends_none_late(self):
        radio = ofdmidma.usrp_radio(device(BASE), SINGLE, "base_station")
        station = ofdmidma.beacon_transmitter(SINGLE, beacons=5)
        uplink = ofdmidma.uplink_receiver(SINGLE.format, 1, window_samples=SINGLE.window_samples)
        graph = Flowgraph()
        Radio(radio, radio).serve(graph, station)
        graph.connect((station, 1), uplink)

        def pass_on_late(report):
            # A whole round of the lab's slow clock.
            time.sleep(4 * SINGLE.period)
            post(station, "feedback", report)

        graph.on_messages(uplink, "reports", pass_on_late)
        graph.run_to_end(lambda: graph.stop() if station.counters()["beacons"] == 5 else None)
        self.assertGreaterEqual(station.counters()["beacons_skipped"], 3)
        self.assertLessEqual(station.counters()["late_in_radio"], 1)


if __name__ == "__main__":
    gr_unittest.run(qa_usrp_faults)
