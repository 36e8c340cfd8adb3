# SPDX-License-Identifier: GPL-3.0-or-later
import importlib.util
import os
import subprocess
import tempfile
import time
from pathlib import Path
from unittest import mock

import yaml
from gnuradio import blocks, gr, gr_unittest, ofdmidma
from PyQt5 import QtWidgets
from support import SOURCE, CommandTest, wait_until

EXAMPLES = sorted((SOURCE / "examples").glob("*.grc"))
DEFINITIONS = [yaml.safe_load(path.read_text()) for path in sorted(SOURCE.glob("grc/*.yml"))]


def item_of(port):
    length = port.get("vlen", "1").strip("${ }").replace("users", "8").replace("antennas", "4")
    return {"type": port["dtype"], "vlen": length}


def every_block(recording):
    """A flowgraph with each block at its defaults, and each port connected."""
    names = {"link_settings": "settings", "virtual_air": "air", "virtual_radio": "radio"}
    paths = {"recording_source": recording, "sigmf_recorder": recording + "-new"}
    placed, connections = [], []

    def place(id, name=None, **parameters):
        name = name or f"block{len(placed)}"
        states = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
        placed.append({"name": name, "id": id, "parameters": parameters, "states": states})
        return name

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
    options = {"parameters": {"id": "every_block"}, "states": placed[0]["states"]}
    return {
        "options": options,
        "blocks": placed,
        "connections": connections,
        "metadata": {"file_format": 1},
    }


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
        generated = cls.home / "every_block.grc"
        generated.write_text(yaml.safe_dump(every_block(str(cls.home / "empty.cf32"))))
        subprocess.run(["grcc", "-o", cls.home, generated, *EXAMPLES], check=True)

    def build(self, name, **parameters):
        spec = importlib.util.spec_from_file_location(name, self.home / f"{name}.py")
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return getattr(module, name)(**parameters)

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
            for parameter in definition["parameters"]:
                if parameter["id"] == "receiver":
                    self.assertEqual(parameter["options"], ["", *ofdmidma.receivers()])

    def test_examples_set_only_parameters_that_their_blocks_have(self):
        # grcc ignores the others.
        folders = [SOURCE / "grc", Path(gr.prefix(), "share/gnuradio/grc/blocks")]
        for example in EXAMPLES:
            for block in yaml.safe_load(example.read_text())["blocks"]:
                for path in (p for f in folders for p in f.glob(f"{block['id']}.block.yml")):
                    known = {each["id"] for each in yaml.safe_load(path.read_text())["parameters"]}
                    self.assertLessEqual(set(block["parameters"]) - {"comment"}, known, path)

    def test_the_loopbacks(self):
        for name in ("loopback", "ofdma", "mobile"):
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

    def test_virtual_experiment(self):
        monitor = self.start(self.build("virtual_experiment")).station.monitor
        wait_until(lambda: monitor.counters(1)["polls"] >= 3)
        self.assertEqual((monitor.fer(0), monitor.fer(1)), (0, 0))


if __name__ == "__main__":
    gr_unittest.run(qa_grc)
