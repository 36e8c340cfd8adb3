# SPDX-License-Identifier: GPL-3.0-or-later
from gnuradio import gr_unittest
from gnuradio.ofdmidma.papers import PAPERS, xu
from support import CommandTest


class qa_reproduce(CommandTest):
    def drawn(self):
        return {path.stem for path in self.folder.glob("ofdmidma-figures/*.png")}

    def test_it_draws_every_figure_and_measures_every_claim(self):
        # One block at each of the sphere detector's points takes minutes.
        papers = {name: paper for name, paper in PAPERS.items() if name != "xu"}
        claims = self.json_lines("reproduce", *papers, "xu-5", "--max-frames", 1)
        self.assertEqual(len(claims), sum(len(paper.claims) for paper in papers.values()))
        figures = {f"{name}-{n}" for name in papers for n in papers[name].figures}
        self.assertEqual(self.drawn(), figures | {"xu-5"})
        self.assert_refused("no figure 'wang-1'", "reproduce", "wang-1")

    def test_the_sphere_detector_s_claims_read_slopes_and_cliffs(self):
        curves = xu.PAPER.figures[4].plots[0].curves
        for points in curves.values():
            self.assertEqual(points[0].checked(), points[0])
        rows = {
            "two-stage": [{"ebn0_db": 13, "ber": 1e-4}, {"ebn0_db": 14, "ber": 1e-6}],
            "three-stage": [{"ebn0_db": 10.5, "ber": 0.2}, {"ebn0_db": 11, "ber": 0}],
        }
        self.assertEqual(xu.PAPER.claims[0].measure(lambda *_: rows), "2.5 dB, from 13.5 to 11.0")

    def test_an_idma_exit_chart_is_open_above_the_threshold_and_shut_below(self):
        for ebn0, opens in ((2, True), (0, False)):
            (chart,) = self.json_lines("exit", "--ebn0", ebn0)
            self.assertEqual(chart["trajectory"][-1] == 1, opens)
            self.assertAlmostEqual(chart["trajectory"][0], chart["inner"][0], delta=0.01)
            self.assertEqual((round(chart["outer"][0], 2), chart["outer"][-1]), (0, 1))
        # Told of the other user, each has a Gaussian channel at Es/N0 -4.8 dB.
        self.assertAlmostEqual(chart["inner"][-1], 0.363, delta=0.015)
        self.assertTrue((self.folder / "ofdmidma-exit.png").exists())
        self.assert_refused("no EXIT chart", "exit", "--profile", "mobile")

    def test_three_stages_remove_the_errors_that_two_leave(self):
        sdma = ["sim", "--profile", "sdma8x4", "--frames", 1, "--ebn0", 12]
        two, three = self.json_lines(*sdma, "--receiver", "two-stage", "three-stage")
        self.assertEqual((two["bits"], three["bit_errors"]), (8 * 51_200, 0))
        self.assertTrue(20 < two["bit_errors"] < 2000, two)
        self.assert_refused("has no setting cfo", *sdma, "--cfo", 0.1)
        self.assert_refused("does not fit profile sdma8x4", *sdma, "--receiver", "sage-ecm")
        self.assert_refused("has no setting candidates", "sim", "--candidates", 8)
        self.assert_refused("has no waveform", "decode", "-", "--profile", "sdma8x4")


if __name__ == "__main__":
    gr_unittest.run(qa_reproduce)
