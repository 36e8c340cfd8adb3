# SPDX-License-Identifier: GPL-3.0-or-later
"""help() and the type stubs must cover the public interface."""
import ast
import inspect
import re

from gnuradio import gr_unittest, ofdmidma
from gnuradio.ofdmidma import ofdmidma_python, qt
from support import LAB2, LINKS, SOURCE

PUBLIC = {name: getattr(ofdmidma, name) for name in ofdmidma.__all__ if name != "__version__"}
PUBLIC |= {name: getattr(qt, name) for name in qt.__all__}
SIGNATURE = re.compile(r"^(?:\d+\. )?\w+\((.*)\)(?: -> .*)?$", re.M)


def members(kind):
    ours = (each for each in kind.__mro__ if "ofdmidma" in each.__module__)
    return {name for each in ours for name in vars(each) if not name.startswith("_")}


def arguments(function):
    try:
        names = list(inspect.signature(function).parameters)
    except ValueError:
        lines = SIGNATURE.findall(function.__doc__)
        names = [name for line in lines for name in re.findall(r"(\w+): ", line)]
    return [name for name in names if name != "self"]


def description(thing):
    return SIGNATURE.sub("", thing.__doc__ or "").strip()


class qa_help(gr_unittest.TestCase):
    def assert_describes(self, name, text, words):
        self.assertTrue(text, f"{name} has no description")
        missing = [word for word in words if not re.search(rf"\b{word}\b", text)]
        self.assertEqual(missing, [], f"{name} does not describe them")

    def test_every_argument_and_property_is_described(self):
        for name, thing in PUBLIC.items():
            if not inspect.isclass(thing):
                self.assert_describes(name, description(thing), arguments(thing))
                continue
            found = {member: getattr(thing, member) for member in members(thing)}
            properties = {key for key, value in found.items() if isinstance(value, property)}
            self.assert_describes(name, thing.__doc__, set(arguments(thing.__init__)) - properties)
            for member, value in found.items():
                if member in properties:
                    self.assert_describes(f"{name}.{member}", value.__doc__, [])
                elif callable(value):
                    words = set(arguments(value)) - {member.removeprefix("set_")}
                    self.assert_describes(f"{name}.{member}", description(value), words)

    def test_the_stub_has_the_compiled_modules_names_and_arguments(self):
        def declared(body):
            found = {}
            for node in body:
                if isinstance(node, ast.AnnAssign):
                    found[node.target.id] = []
                elif isinstance(node, ast.ClassDef):
                    found[node.name] = declared(node.body)
                elif isinstance(node, ast.FunctionDef):
                    names = [each.arg for each in node.args.args + node.args.kwonlyargs]
                    found.setdefault(node.name, []).extend(n for n in names if n != "self")
            return found

        def actual(thing):
            if inspect.isclass(thing):
                return {key: actual(getattr(thing, key)) for key in members(thing) | {"__init__"}}
            return [] if isinstance(thing, property) else arguments(thing)

        stub = declared(
            ast.parse((SOURCE / "python/ofdmidma/ofdmidma_python.pyi").read_text()).body
        )
        for name, thing in PUBLIC.items():
            if getattr(ofdmidma_python, name, None) is thing:
                self.assertEqual(stub.get(name), actual(thing), name)

    def test_results_and_settings_print_in_a_line(self):
        bursts = [ofdmidma.modulate(LAB2, user, b"hi\x1b" * 100) for user in range(2)]
        samples = ofdmidma.channel(LAB2, bursts, LINKS, 9)
        result = ofdmidma.receive(LAB2, samples)[1]
        self.assertRegex(
            repr(result), r"^<user 1 at sample 0: seq 0, 300 bytes '.{24}', CFO \+0.11"
        )
        for thing in (result, result.estimates[0], *ofdmidma.find_frames(LAB2, samples)):
            self.assertTrue(repr(thing).isprintable())
            self.assertLess(len(repr(thing)), 120)
        self.assertEqual(repr(LINKS[1]), "user_link(delay=2.5, cfo=0.11)")
        self.assertEqual(repr(ofdmidma.receiver_options(live=True)), "receiver_options(live=True)")


if __name__ == "__main__":
    gr_unittest.run(qa_help)
