# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's samples must run, and its links must lead somewhere."""
import os
import re
import shlex
import subprocess
import sys

from gnuradio import gr_unittest
from gnuradio.ofdmidma.cli.main import COMMANDS, build_parser
from support import SOURCE, CommandTest

PAGES = [SOURCE / "README.md", *sorted(SOURCE.glob("docs/*.md"))]
# The other pages' commands need radios, files of the reader's, or many minutes.
FOLLOWED = ("README.md", "how-it-works.md", "tutorial.md", "inspect.md", "own-receiver.md")
# These two run until they are stopped, and have tests of their own.
ENDLESS = ("lab", "network")


def commands_in(page):
    """The arguments of each indented line, and of each table cell, that starts the command."""
    lines = re.findall(r"^ {4,}(?:\$ |sudo )?(?:ofdmidma|\./run) (.+)", page.read_text(), re.M)
    lines += re.findall(r"\| `(?:sudo )?\./run (.+?)` \|", page.read_text())
    every = [shlex.split(line.split("|")[0], comments=True) for line in lines]
    return [words for words in every if words[0] not in ("test", "lint", "sanitize", "package")]


def anchors_of(page):
    titles = re.findall(r"^#+ (.+)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


class qa_manual(CommandTest):
    def python(self, *arguments):
        done = subprocess.run([sys.executable, *arguments], cwd=self.folder, capture_output=True)
        self.assertEqual(done.returncode, 0, done.stderr.decode())

    def test_the_python_samples_run(self):
        found = {page: re.findall(r"```python\n(.*?)```", page.read_text(), re.S) for page in PAGES}
        self.assertGreaterEqual(sum(map(len, found.values())), 5)
        for page, samples in found.items():
            if samples:
                with self.subTest(page.name):
                    self.python("-c", "\n".join(samples))

    def test_the_first_pages_commands_run_in_their_order(self):
        os.symlink(SOURCE / "examples", self.folder / "examples")
        for page in (page for page in PAGES if page.name in FOLLOWED):
            self.assertTrue(commands_in(page), page)
            for words in commands_in(page):
                if words[0] not in ENDLESS:
                    with self.subTest(words):
                        self.run_command(*words)

    def test_every_command_line_is_understood_and_every_command_is_shown(self):
        every = [words for page in PAGES for words in commands_in(page)]
        for words in every:
            with self.subTest(words):
                build_parser().parse_args(words)
        self.assertEqual({words[0] for words in every}, set(COMMANDS))

    def test_the_figures_can_be_drawn(self):
        self.python(SOURCE / "docs/figures.py", self.folder)
        shown = set(re.findall(r"idea-\w+\.png", (SOURCE / "docs/how-it-works.md").read_text()))
        self.assertEqual({path.name for path in self.folder.iterdir()}, shown)

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
                with self.subTest((page.name, target, anchor)):
                    path = page.parent / target if target else page
                    self.assertTrue(path.is_file())
                    self.assertTrue(not anchor or anchor in anchors_of(path))


if __name__ == "__main__":
    gr_unittest.run(qa_manual)
