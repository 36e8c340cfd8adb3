# SPDX-License-Identifier: GPL-3.0-or-later
"""The USRP Radio block on the real driver. Only what a B210 would say of itself is mocked."""
import gc
import signal
from pathlib import Path
from unittest import mock

from gnuradio import gr, gr_unittest, ofdmidma, uhd
from gnuradio.ofdmidma.flowgraphs.live import Link
from gnuradio.ofdmidma.flowgraphs.radios import Radio
from gnuradio.ofdmidma.usrp import keeper
from gnuradio.ofdmidma.usrp.device import Device, Wishes
from software_lab import BASE, SECOND_ANTENNA, TWO_ANTENNAS, LabTest, device
from support import SINGLE, wait_until


def in_the_driver(code):
    """Runs this in the driver's process, before it opens the radio."""
    launch = keeper.LAUNCH.replace("driver.main()", f"{code}; driver.main()")
    return mock.patch.object(keeper, "LAUNCH", launch)


class qa_usrp_radio(LabTest):
    def tearDown(self):
        # The radio closes while its lab still answers.
        gc.collect()

    def send_beacons(self, radio, settings=SINGLE, antennas=1):
        link = Link()
        options = ofdmidma.receiver_options(antennas=antennas)
        link.add_base(radio, ofdmidma.base_station(settings, beacons=4, options=options))
        link.run_to_end()
        link.disconnect_all()

    def test_a_b210_with_two_antennas_gets_a_second_and_silent_transmitter(self):
        with in_the_driver("driver.Device.board = 'B210'"):
            radio = ofdmidma.usrp_radio(TWO_ANTENNAS, SINGLE, "base_station", antennas=2)
        self.send_beacons(radio, antennas=2)
        sent = {row["address"]: row["gain_db"] for row in self.lab.rows(event="sends")}
        self.assertEqual(sent, {BASE: 10, SECOND_ANTENNA: 0})
        self.assertEqual(radio.counters(), {"radio_losses": 0})

    def test_default_gains_follow_each_radios_range(self):
        radio = Device(device(BASE))
        for rx_top, tx_top, expected in ((76, 89.75, (25, 64.75)), (38, 20, (13, 0))):
            for name, top in (("source", rx_top), ("sink", tx_top)):
                setattr(
                    radio, name, mock.Mock(get_gain_range=lambda _, top=top: uhd.meta_range(0, top))
                )
            radio.set_gains(Wishes.of(SINGLE, True))
            gains = tuple(block.set_gain.call_args.args[0] for block in (radio.source, radio.sink))
            self.assertEqual(gains, expected)

    def test_gains_change_on_an_open_radio(self):
        radio = ofdmidma.usrp_radio(device(BASE), SINGLE, "base_station", tx_gain=100)
        self.assertRegex(radio.description(), r"TX .* gain 3[3-5]\S* dB of 0 to 35")
        radio.set_gains(None, 20)
        self.send_beacons(radio)
        self.assertEqual(self.lab.rows(event="sends")[0]["gain_db"], 20)

    def test_it_sends_nothing_for_a_station_with_other_frequencies(self):
        radio = ofdmidma.usrp_radio(device(BASE), ofdmidma.link_settings(), "base_station")
        self.send_beacons(radio, ofdmidma.link_settings(beacon_freq=2437e6))
        # A driver that ended on the unknown frequency would be silent too.
        self.assertEqual(radio.counters(), {"radio_losses": 0})
        self.assert_ends_well(self.lab, signal.SIGINT)
        self.assertEqual(self.lab.rows(event="totals", address=BASE)[0]["bursts"], 0)

    def test_a_driver_that_throws_as_it_starts_is_named_and_does_not_hang(self):
        wrong_format = "uhd.stream_args = lambda *a, f=uhd.stream_args, **k: f(*a, 'sc12', **k)"
        with in_the_driver(f"from gnuradio import uhd; {wrong_format}"):
            with self.assertRaisesRegex(ValueError, "sc12"):
                ofdmidma.usrp_radio(device(BASE), SINGLE)

    def test_the_driver_and_the_flowgraph_end_when_the_block_is_dropped(self):
        def drivers():
            children = "".join(p.read_text() for p in Path("/proc/self/task").glob("*/children"))
            return set(map(int, children.split())) - {self.lab.popen.pid}

        graph, station = gr.top_block(), ofdmidma.base_station(SINGLE)
        radio = ofdmidma.usrp_radio(device(BASE), SINGLE, "base_station")
        Radio(radio, radio).serve(graph, station)
        graph.start()
        wait_until(lambda: station.transmitter.counters()["beacons"] > 3)
        self.assertEqual(len(drivers()), 1)
        del radio
        graph.wait()
        self.assertEqual(drivers(), set())

    def test_unusable_arguments_are_refused(self):
        with self.assertRaisesRegex(ValueError, "base_station or user"):
            ofdmidma.usrp_radio(device(BASE), SINGLE, "base")
        with self.assertRaisesRegex(ValueError, "antennas"):
            ofdmidma.usrp_radio(device(BASE), SINGLE, antennas=0)


if __name__ == "__main__":
    gr_unittest.run(qa_usrp_radio)
