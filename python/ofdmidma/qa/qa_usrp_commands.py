# SPDX-License-Identifier: GPL-3.0-or-later
import contextlib
import io
import random
import socket
from concurrent.futures import ThreadPoolExecutor

from gnuradio import gr_unittest, uhd
from gnuradio.ofdmidma.cli.main import main
from mock_uhd import Lab, check_call
from support import SINGLE, CommandTest, wait_until

FAULTS = {"loss_chance": 0.05, "late_chance": 0.01, "overflows_per_second": 0.2}


def free_ports(count):
    """Loopback sockets on ports in a row."""
    while True:
        with contextlib.ExitStack() as stack, contextlib.suppress(OSError, OverflowError):
            udp = [stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in range(count)]
            udp[0].bind(("127.0.0.1", 0))
            for offset in range(1, count):
                udp[offset].bind(("127.0.0.1", udp[0].getsockname()[1] + offset))
            stack.pop_all()
            return udp


class qa_usrp_commands(CommandTest):
    def setUp(self):
        super().setUp()
        self.said = self.enterContext(contextlib.redirect_stderr(io.StringIO()))
        self.enterContext(contextlib.redirect_stdout(io.StringIO()))
        self.hosts = self.enterContext(ThreadPoolExecutor(4))
        self.lab = Lab(self, SINGLE)

    def start(self, command, device, *arguments):
        words = [command, "--device", device, "--plan", "single", *map(str, arguments)]
        return self.hosts.submit(main, words)

    def send_file(self, device, user, content):
        (self.folder / device).write_bytes(content)
        return self.start("user", device, "--user", user, "--input", self.folder / device)

    def test_files_arrive_whole_through_faults_and_a_restart(self):
        files = [random.Random(size).randbytes(size) for size in (10**6, 20_001, 10**6 + 1)]
        radios = [
            self.lab.plug("base", is_base=True, **FAULTS),
            self.lab.plug("a", time_origin=77.1, clock_ppm=1.5, distance=30, **FAULTS),
            self.lab.plug("b", time_origin=5e8, clock_ppm=2.8, distance=280, **FAULTS),
        ]
        base = self.start("base-station", "base", "--output-dir", self.folder)
        first = self.send_file("a", 0, files[0])
        self.assertEqual(self.send_file("b", 1, files[1]).result(), 0)
        self.lab.plug("b-again", time_origin=0.3, clock_ppm=2.8, distance=280, **FAULTS)
        self.assertEqual(self.send_file("b-again", 1, files[2]).result(), 0)
        self.assertEqual(first.result(), 0)
        self.lab.air.close()
        self.assertEqual(base.result(), 0)

        self.assertTrue((self.folder / "user0.bin").read_bytes() == files[0])
        self.assertTrue((self.folder / "user1.bin").read_bytes() == files[1] + files[2])
        for radio in radios[:2]:
            for fault in ("lost_bursts", "late_bursts", "overflows"):
                self.assertGreater(radio.counters()[fault], 5, fault)

    def test_datagrams_cross_the_link(self):
        outputs = free_ports(2)
        with free_ports(1)[0] as spare:
            inlet = spare.getsockname()
        self.lab.plug("base", is_base=True)
        self.lab.plug("a")
        self.start("base-station", "base", "--udp", outputs[0].getsockname()[1])
        self.start("user", "a", "--user", 1, "--udp", inlet[1])
        wait_until(lambda: self.lab.air.time() > 0)
        with outputs[0], outputs[1]:
            for datagram in (b"one", bytes(497), b"two"):
                outputs[0].sendto(datagram, inlet)
            outputs[1].settimeout(120)
            self.assertEqual([outputs[1].recv(1000) for _ in range(2)], [b"one", b"two"])

    def test_the_radio_is_set_up_for_timed_bursts(self):
        self.lab.plug("base", is_base=True)
        done = self.start("base-station", "base", "--frames", 2, "--tx-antenna", "J2")
        self.assertEqual(done.result(), 0)
        sink = self.lab.opened["base", "sink"]
        self.assertEqual(sink.arguments[2], "packet_len")
        self.assertIn("underflow_policy=next_burst", sink.arguments[1].args.to_string())
        self.assertEqual(
            sink.set, {"samp_rate": 4e6, "center_freq": 2462e6, "gain": 10, "antenna": "J2"}
        )
        self.assertIn("No packet arrived", self.said.getvalue())

    def test_a_radio_that_will_not_do_is_named(self):
        self.lab.plug("a")
        for cause, arguments in {
            "cannot open the USRP 'none'": ["none"],
            "changed the sample rate from 3000000 to 3030303": ["a", "--sample-rate", 3e6],
            "changed the frequency from 915 to 2400": ["a", "--uplink-freq", 915e6],
            "no antenna 'RX2' there: use J1, J2": ["a", "--rx-antenna", "RX2"],
        }.items():
            self.assertEqual(self.start("user", *arguments, "--user", 0).result(), 2)
            self.assertIn(cause, self.said.getvalue().splitlines()[-1])

    def test_two_users_with_one_number_are_told(self):
        self.lab.plug("base", is_base=True)
        self.lab.plug("near")
        self.lab.plug("far", gain_db=-6, clock_ppm=2)
        self.start("base-station", "base")
        self.start("user", "near", "--user", 0)
        self.assertEqual(self.send_file("far", 0, bytes(10**5)).result(), 2)
        self.assertIn("another radio is sending as user 0", self.said.getvalue())

    def test_a_user_with_other_settings_is_told(self):
        self.lab.plug("base", is_base=True)
        self.lab.plug("a")
        self.start("base-station", "base")
        self.assertEqual(self.start("user", "a", "--user", 0, "--profile", "sim2").result(), 2)
        self.assertIn("give both the same settings", self.said.getvalue())

    def test_the_mock_refuses_what_gr_uhd_would(self):
        gain = uhd.uhd_python.usrp_source.set_gain
        check_call(gain, (1.0, 0))
        for wrong in ((), ("high",), (1.0, 0.5)):
            self.assertRaises(AssertionError, check_call, gain, wrong)


if __name__ == "__main__":
    gr_unittest.run(qa_usrp_commands)
