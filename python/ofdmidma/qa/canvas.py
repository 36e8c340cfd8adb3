# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraph files for GNU Radio Companion, made by tests."""
import importlib.util

import yaml
from support import SOURCE

DEFINITIONS = [yaml.safe_load(path.read_text()) for path in sorted(SOURCE.glob("grc/*.yml"))]
STATES = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}


class Canvas:
    def __init__(self, name):
        self.name, self.blocks, self.connections = name, [], []

    def place(self, id, name=None, **parameters):
        name = name or f"block{len(self.blocks)}"
        parameters = {key: str(value) for key, value in parameters.items()}
        self.blocks.append({"name": name, "id": id, "parameters": parameters, "states": STATES})
        return name

    def save(self, folder):
        options = {"parameters": {"id": self.name}, "states": STATES}
        document = {"options": options, "blocks": self.blocks, "connections": self.connections}
        path = folder / f"{self.name}.grc"
        path.write_text(yaml.safe_dump(document | {"metadata": {"file_format": 1}}))
        return path


def load_flowgraph(folder, name):
    """The class that grcc has made."""
    spec = importlib.util.spec_from_file_location(name, folder / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return getattr(module, name)
