# SPDX-License-Identifier: GPL-3.0-or-later
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import yaml
from canvas import DEFINITIONS, Canvas, load_flowgraph
from gnuradio import blocks, gr, gr_unittest, ofdmidma
from PyQt5 import QtWidgets
from support import SOURCE, CommandTest, wait_until

EXAMPLES = sorted((SOURCE / "examples").glob("*.grc"))


def item_of(port):
    length = port.get("vlen", "1").strip("${ }").replace("users", "8").replace("antennas", "4")
    return {"type": port["dtype"], "vlen": length}


def every_block(recording):
    """A flowgraph with each block at its defaults, and each port connected."""
    names = {"link_settings": "settings", "virtual_air": "air", "virtual_radio": "radio"}
    paths = {"recording_source": recording, "sigmf_recorder": recording + "-new"}
    canvas = Canvas("every_block")
    place, connections = canvas.place, canvas.connections

    for definition in DEFINITIONS:
        short = definition["id"].removeprefix("ofdmidma_")
        name = place(definition["id"], names.get(short), path=paths.get(short, ""))
        for side in ("inputs", "outputs"):
            streams = 0
            for port in definition.get(side, []):
                if "scheduled" in port.get("hide", ""):
                    continue
                if port["domain"] == "message" and side == "inputs":
                    connections.append([place("blocks_message_strobe"), "strobe", name, port["id"]])
                elif port["domain"] == "message":
                    connections.append([name, port["id"], place("blocks_message_debug"), "store"])
                elif side == "outputs":
                    sink = place("blocks_null_sink", **item_of(port))
                    connections.append([name, str(streams), sink, "0"])
                    streams += 1
                else:
                    for _ in range(2 if "users" in str(port.get("multiplicity")) else 1):
                        source = place("blocks_null_source", **item_of(port))
                        connections.append([source, "0", name, str(streams)])
                        streams += 1
    return canvas


def keeper_of_nothing(*_):
    no_socket = mock.Mock(detach=lambda: -1)
    return mock.Mock(rx_socket=no_socket, tx_socket=no_socket)


class qa_grc(CommandTest):
    @classmethod
    def setUpClass(cls):
        cls.home = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        os.environ.update(HOME=str(cls.home), QT_QPA_PLATFORM="offscreen")
        cls.application = QtWidgets.QApplication([])
        (cls.home / "empty.cf32").touch()
        generated = every_block(str(cls.home / "empty.cf32")).save(cls.home)
        subprocess.run(["grcc", "-o", cls.home, generated, *EXAMPLES], check=True)

    def build(self, name, **parameters):
        return load_flowgraph(self.home, name)(**parameters)

    def start(self, graph):
        graph.start()
        self.addCleanup(graph.wait)
        self.addCleanup(graph.stop)
        return graph

    def packets_of(self, graph):
        sink = blocks.message_debug()
        graph.msg_connect(graph.receiver, "packets", sink, "store")
        return sink.num_messages

    def test_every_block_is_defined_documented_and_can_be_made(self):
        # The USRP examples' tests open a radio. This one must not look for any.
        with mock.patch.dict(ofdmidma.usrp_radio.__init__.__globals__, Keeper=keeper_of_nothing):
            made = {type(value).__name__ for value in vars(self.build("every_block")).values()}
        defined = {each["id"].removeprefix("ofdmidma_") for each in DEFINITIONS}
        public = {
            name for name in ofdmidma.__all__ if hasattr(getattr(ofdmidma, name), "to_basic_block")
        }
        self.assertLessEqual(defined, made)
        self.assertLessEqual(public, defined)
        reference = (SOURCE / "docs/blocks.md").read_text()
        for definition in DEFINITIONS:
            self.assertTrue(definition["documentation"])
            self.assertIn(definition["label"], reference)
            for parameter in definition.get("parameters", []):
                if parameter["id"] == "receiver":
                    self.assertEqual(parameter["options"], ["", *ofdmidma.receivers()])

    def test_examples_set_only_parameters_that_their_blocks_have(self):
        # grcc ignores the others.
        folders = [SOURCE / "grc", Path(gr.prefix(), "share/gnuradio/grc/blocks")]
        for example in EXAMPLES:
            for block in yaml.safe_load(example.read_text())["blocks"]:
                for path in (p for f in folders for p in f.glob(f"{block['id']}.block.yml")):
                    known = {
                        each["id"]
                        for each in yaml.safe_load(path.read_text()).get("parameters", [])
                    }
                    self.assertLessEqual(set(block["parameters"]) - {"comment"}, known, path)

    def test_the_loopbacks(self):
        for name in ("first_packets", "ofdma", "mobile"):
            graph = self.build(name)
            count = self.packets_of(graph)
            self.start(graph)
            wait_until(lambda: count() >= 2)

    def test_every_device_of_random_access_reaches_the_view(self):
        graph = self.start(self.build("random_access"))

        def cfos_in_khz():
            graph.view.refresh()
            table = graph.view.table
            return {round(float(table.item(row, 2).text())) for row in range(table.rowCount())}

        wait_until(lambda: time.sleep(0.2) or cfos_in_khz() == {-11, -8, -5, -2, 2, 5, 8, 11})

    def test_sphere_detector(self):
        graph = self.build("sphere_detector")
        sink = blocks.vector_sink_f()
        graph.connect(graph.serial, sink)
        self.start(graph)
        wait_until(lambda: len(sink.data()) >= 8000)
        sent = graph.symbols.ravel().view(float)
        self.assertLess(sum(sent * sink.data()[:8000] < 0), 400)

    def test_replay(self):
        self.run_command("demo", "--frames", 2)
        graph = self.build("replay", recording=str(self.folder / "ofdmidma-demo"))
        count = self.packets_of(graph)
        graph.run()
        self.assertEqual(count(), 4)

    def test_replay_takes_the_recordings_profile_prints_text_and_names_a_missing_file(self):
        (self.folder / "text").write_text("Grüße\x1b")
        self.run_command("encode", "text", "a.sigmf-meta", "--profile", "sim3", "--user", 2)
        (self.folder / "text").write_text("Grüße")
        self.run_command("encode", "text", "b.sigmf-meta", "--profile", "sim3", "--user", 2)

        def replay(name):
            command = [sys.executable, self.home / "replay.py", "-r", name]
            return subprocess.run(command, cwd=self.folder, capture_output=True, text=True)

        self.assertRegex(replay("a").stdout, "2  ok .* 4772c3bcc39f651b\n")
        self.assertRegex(replay("b").stdout, "2  ok .* Grüße\n")
        self.assertIn(
            f"no such recording: '{self.folder}/c.sigmf-meta'", replay("c.sigmf-meta").stderr
        )

    def test_the_demonstration_shows_what_sage_ecm_gains(self):
        graph = self.start(self.build("loopback"))

        def count(column):
            graph.view.refresh()
            cell = graph.view.table.item(1, column)
            return int(cell.text()) if cell else 0

        graph.set_ebn0(3)
        wait_until(lambda: count(3) >= 5)
        self.assertEqual(count(4), 0)
        self.assertEqual(graph.view.table.item(1, 7).text(), "And hello from user 1")
        graph.set_method("one-shot")
        wait_until(lambda: count(4) >= 3)

    def test_a_user_that_the_profile_lacks_is_refused(self):
        for profile, user, is_refused in (("lab2", 2, True), ("sim3", 2, False), ("no", 0, True)):
            canvas = Canvas("one_user")
            sender = canvas.place(
                "ofdmidma_user_transmitter", profile=profile, user=user, fill_idle=True
            )
            canvas.connections.append([sender, "0", canvas.place("blocks_null_sink"), "0"])
            command = ["grcc", "-o", self.folder, canvas.save(self.folder)]
            done = subprocess.run(command, capture_output=True, text=True)
            self.assertEqual("Assertion" in done.stdout + done.stderr, is_refused, profile)

    def test_no_tab_is_empty_at_the_smallest_settings(self):
        smallest = {"users": 1, "antennas": 1, "profile": "lab2"}
        for definition in DEFINITIONS:
            tabs = {}
            for each in definition.get("parameters", []):
                if each.get("category", "Advanced") != "Advanced":
                    hide = each.get("hide", "none")
                    hide = eval(hide.strip("${ }"), smallest) if "$" in hide else hide
                    tabs.setdefault(each["category"], set()).add(hide)
            self.assertNotIn({"all"}, tabs.values(), definition["id"])

    def test_virtual_experiment(self):
        monitor = self.start(self.build("virtual_experiment")).station.monitor
        wait_until(lambda: monitor.counters(1)["polls"] >= 3)
        self.assertEqual((monitor.fer(0), monitor.fer(1)), (0, 0))


if __name__ == "__main__":
    gr_unittest.run(qa_grc)
