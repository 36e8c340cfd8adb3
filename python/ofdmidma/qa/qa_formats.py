# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
from gnuradio import gr_unittest, ofdmidma
from support import SINGLE, CommandTest, contents, on_air, receive, run_link

FORMAT = ofdmidma.frame_format


def links(format, **settings):
    return [
        ofdmidma.user_link(cfo=0.2 * (-1) ** user, delay=user, **settings)
        for user in range(format.users)
    ]


class qa_formats(CommandTest):
    def test_every_family_goes_through_the_blocks_on_every_simd_target(self):
        self.addCleanup(ofdmidma.set_simd_target, ofdmidma.simd_target())
        for name, ebn0_db in (
            ("lab2-qpsk", 4),
            ("lab2-16qam", 18),
            ("sim3-qpsk", 5),
            ("ofdma2", 4),
            ("ofdma2@subband", 4),
            ("ofdma4", 20),
            ("ofdma4-16qam@subband", 26),
            ("ofdma4@-64:-1:2/0:63:2", 20),
            ("mobile", 16),
            ("mobile-coded", 6),
        ):
            format = FORMAT(name)
            samples, sent = on_air(3, ebn0_db, 700, format, links(format))
            for target in ofdmidma.simd_targets():
                with self.subTest(name, target=target):
                    ofdmidma.set_simd_target(target)
                    packets, failed = receive(samples, format)
                    self.assertEqual((contents(packets), failed), (sent, []))

    def test_a_file_comes_back_through_encode_and_decode(self):
        data = bytes(range(256)) * 9
        (self.folder / "in").write_bytes(data)
        for profile, *modulation in (["lab2", "16qam"], ["ofdma4"], ["mobile"], ["mobile-coded"]):
            flags = ["--profile", profile, *(["--modulation", *modulation] if modulation else [])]
            self.run_command("encode", "in", "air.sigmf-meta", *flags)
            for receiver in ofdmidma.receivers(FORMAT(profile))[: 1 if modulation else 2]:
                with self.subTest(profile, receiver=receiver):
                    rows = self.decoded("air", "--receiver", receiver)
                    self.assertEqual(b"".join(payload or b"?" for *_, payload in rows), data)

    def test_symbols_are_gray_mapped_at_unit_energy(self):
        for name, levels in (("lab2-qpsk", [0.5**0.5]), ("lab2-16qam", [0.1**0.5, 0.9**0.5])):
            format = FORMAT(name)
            blocks = ofdmidma.modulate(format, 0, b"x").reshape(-1, 80)[4:, 16:]
            symbols = np.fft.fft(blocks)[:, format.data_carriers()] / 8
            sizes = np.unique(np.round(np.abs([symbols.real, symbols.imag]), 3))
            np.testing.assert_allclose(sizes, levels, atol=1e-3)
            self.assertEqual(format.frame_samples, FORMAT("lab2").frame_samples)
            self.assertEqual(format.packet_bits, 4032 * 2 * len(levels))

    def test_ideal_has_the_closed_form_ber_of_qpsk_in_rayleigh_fading(self):
        point = ["--profile", "ofdma4", "--receiver", "ideal", "--doppler", 0, "--frames", 1500]
        for row in self.json_lines("sim", *point, "--ebn0", 0, 10, 20):
            snr = 10 ** (row["ebn0_db"] / 10)
            self.assertAlmostEqual(
                row["ber"] / (0.5 - 0.5 * (snr / (1 + snr)) ** 0.5), 1, delta=0.1
            )

    def test_the_receivers_of_each_family_rank_as_they_should(self):
        for profile, ebn0_db, frames, names in (
            ("ofdma4", 25, 150, ["ideal", "sage-ecm", "embr", "ctyh", "hl"]),
            ("mobile", 20, 15, ["full-csi-data", "ml-em", "one-tap"]),
            ("mobile-coded", 5, 20, ["full-csi-data", "turbo-em", "one-tap"]),
        ):
            point = ["--profile", profile, "--ebn0", ebn0_db, "--frames", frames]
            rates = [row["ber"] for row in self.json_lines("sim", *point, "--receiver", *names)]
            self.assertEqual(rates, sorted(set(rates)), profile)

    def test_tracking_decodes_moving_users_that_a_still_model_loses(self):
        point = ["sim", "--doppler", 0.005, 0.03, "--ebn0", 9, "--frames", 20, "--sync", "detect"]
        for row in self.json_lines(*point, "--receiver", "sage-ecm", "sage-ecm-static"):
            self.assertIn(
                row["packet_errors"], range(3) if row["receiver"] == "sage-ecm" else range(30, 41)
            )

    def test_the_live_link_carries_qpsk_and_moving_users(self):
        qpsk = ofdmidma.link_settings(FORMAT("lab2-qpsk"), plan="single")
        for settings, traits in ((qpsk, {}), (SINGLE, {"doppler_hz": 150, "taps": [0.8, 0.6]})):
            station = ofdmidma.base_station(settings, beacons=12)
            run_link(settings, station, 20, **traits)
            self.assertGreaterEqual(station.transmitter.counters()["packets_delivered"], 20)

    def test_impossible_formats_and_settings_are_refused_with_the_cause(self):
        for cause, name in (
            ("overlap at carrier 0", "ofdma4@-31:0/0:31"),
            ("too few for a channel", "ofdma4@0:15/16:31"),
            ("outside the band", "ofdma4@40:71/0:31"),
            ("take no sets", "lab2@subband"),
            ("cannot use qpsk", "mobile-qpsk"),
        ):
            self.assertRaisesRegex(ValueError, cause, FORMAT, name)
        self.assert_refused("embr does not fit profile lab2", "sim", "--receiver", "embr")
        self.assert_refused("outside the model", "sim", "--profile", "mobile", "--doppler", 0.8)
        self.assert_refused("does not fade", "sim", "--channel", "awgn", "--doppler", 0.01)


if __name__ == "__main__":
    gr_unittest.run(qa_formats)
