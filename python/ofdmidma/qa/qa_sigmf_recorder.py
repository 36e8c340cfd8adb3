# SPDX-License-Identifier: GPL-3.0-or-later
import json

import pmt
from gnuradio import blocks, gr, gr_unittest, ofdmidma
from support import SINGLE, SOURCE, CommandTest, run_link


class qa_sigmf_recorder(CommandTest):
    def test_each_frame_is_annotated_and_a_recording_source_plays_it(self):
        name = str(self.folder / 'a "b" é')
        recorder = ofdmidma.sigmf_recorder(name, SINGLE)
        station = ofdmidma.base_station(SINGLE, beacons=3)
        run_link(SINGLE, station, prepare=lambda link: link.add_recorder(recorder))
        with open(f"{name}.sigmf-meta") as file:
            meta = json.load(file)
        self.assertEqual([frame["ofdmidma:beacon"] for frame in meta["annotations"]], [0, 1, 2])
        for number, frame in enumerate(meta["annotations"]):
            start = number * SINGLE.window_samples + 400
            self.assertAlmostEqual(frame["core:sample_start"], start, delta=10)
            self.assertEqual(frame["core:sample_count"], 20480)

        graph = gr.top_block()
        source, sink = ofdmidma.recording_source(name), blocks.vector_sink_c()
        graph.connect(source, sink)
        graph.run()
        self.assertEqual((len(sink.data()), source.error()), (3 * SINGLE.window_samples, ""))

    def test_each_window_is_a_capture_with_its_place_in_the_radios_stream(self):
        recorder = ofdmidma.sigmf_recorder(str(self.folder / "a"), SINGLE)
        # So many that the room for captures runs out several times.
        station = ofdmidma.base_station(SINGLE, beacons=60)
        run_link(SINGLE, station, prepare=lambda link: link.add_recorder(recorder))
        meta = json.loads((self.folder / "a.sigmf-meta").read_text())
        seconds, fraction = meta["annotations"][0]["ofdmidma:window_time"]
        first = round((seconds + fraction) * 4e6)
        expected = [
            {
                "core:sample_start": number * SINGLE.window_samples,
                "core:global_index": first + number * round(SINGLE.period * 4e6),
                "core:frequency": 2462e6,
            }
            for number in range(60)
        ]
        self.assertEqual((meta["captures"], len(meta["annotations"])), (expected, 60))

        version = meta["global"]["core:extensions"][0]["version"]
        description = (SOURCE / "docs/ofdmidma.sigmf-ext.md").read_text()
        self.assertEqual(version, "1.0.0")
        self.assertIn(f"files without it declare version {version}", description)
        for key in [*meta["global"], *meta["annotations"][0]]:
            if key.startswith("ofdmidma:"):
                self.assertIn(f"| `{key.removeprefix('ofdmidma:')}` |", description)

    def test_a_foreign_message_stops_it_with_the_cause(self):
        recorder = ofdmidma.sigmf_recorder(str(self.folder / "a"), SINGLE)
        recorder.record(pmt.intern("junk"))
        self.assertIn("not a PDU", recorder.error())
        self.assertRaises(ValueError, ofdmidma.sigmf_recorder, str(self.folder / "a"), SINGLE)


if __name__ == "__main__":
    gr_unittest.run(qa_sigmf_recorder)
