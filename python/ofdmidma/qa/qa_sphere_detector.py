# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
from gnuradio import blocks, gr, gr_unittest, ofdmidma


def detect(detector, *inputs):
    graph = gr.top_block()
    for port, rows in enumerate(inputs):
        source = blocks.vector_source_c if np.iscomplexobj(rows) else blocks.vector_source_f
        graph.connect(source(rows.ravel(), vlen=rows[0].size), (detector, port))
    sink = blocks.vector_sink_f(2 * inputs[1].shape[2])
    graph.connect(detector, sink)
    graph.run()
    return np.reshape(sink.data(), (len(inputs[0]), -1))


class qa_sphere_detector(gr_unittest.TestCase):
    def setUp(self):
        self.normal = (
            lambda *shape, r=np.random.default_rng(0): r.normal(size=(*shape, 2))
            @ [1, 1j]
            / 2**0.5
        )

    def test_one_user_gets_the_matched_filter(self):
        received, channel = self.normal(50, 3), self.normal(50, 3, 1)
        detector = ofdmidma.sphere_detector(1, 3, 9.0)
        detector.set_noise(0.5)
        matched = 8**0.5 / 0.5 * (received * channel[:, :, 0].conj()).sum(1)
        expected = matched.view(float).reshape(-1, 2)
        np.testing.assert_allclose(detect(detector, received, channel), expected, atol=1e-3)

    def test_eight_users_part_on_four_antennas_and_priors_help(self):
        signs = np.sign(self.normal(400, 8).view(float))
        channel = self.normal(400, 4, 8)
        received = (channel @ signs.view(complex)[:, :, None])[:, :, 0] / 2**0.5
        received += 0.3**0.5 * self.normal(400, 4)
        alone, helped = (
            np.mean(
                signs * detect(ofdmidma.sphere_detector(8, 4, 0.3), received, channel, *more) < 0
            )
            for more in ([], [2 * signs])
        )
        self.assertTrue(0.01 < alone < 0.1, alone)
        self.assertLess(helped, alone / 4)

    def test_refusals(self):
        for cause, arguments in (
            ("users", (9, 4, 1)),
            ("antennas", (8, 0, 1)),
            ("noise", (8, 4, 0)),
            ("candidates", (8, 4, 1, 0)),
        ):
            self.assertRaisesRegex(ValueError, cause, ofdmidma.sphere_detector, *arguments)


if __name__ == "__main__":
    gr_unittest.run(qa_sphere_detector)
