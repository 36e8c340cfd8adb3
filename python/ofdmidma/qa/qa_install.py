# SPDX-License-Identifier: GPL-3.0-or-later
import os
import pty
import re
import select
import shutil
import subprocess
import sys
import unittest

from gnuradio import gr_unittest
from support import BUILD, SOURCE, CommandTest

PROJECT = """cmake_minimum_required(VERSION 3.20)
project(user C CXX)
find_package(gnuradio-ofdmidma 0.1 REQUIRED)
add_executable(main main.cc)
target_link_libraries(main gnuradio::gnuradio-ofdmidma)
"""
PROGRAM = """#include <gnuradio/ofdmidma/modulator.h>
#include <cstdio>
using namespace gr::ofdmidma;
int main() { std::printf("%zu", modulator(frame_format("sim2"), 0).burst({}, 0).size()); }
"""

# A project for ./run to build in a second. Its command prints the name that hints would use.
SMALL_PROJECT = """cmake_minimum_required(VERSION 3.20)
project(small CXX)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
include(join.cmake)
add_executable(ofdmidma_python code/main.cc code/other.cc)
set_target_properties(ofdmidma_python PROPERTIES OUTPUT_NAME ofdmidma RUNTIME_OUTPUT_DIRECTORY bin)
join_folders(ofdmidma_python all code)
"""
SMALL_PROGRAM = """#include <cstdio>
#include <cstdlib>
int answer();
int main() { std::printf("%s %d", std::getenv("OFDMIDMA_COMMAND"), answer()); }
"""


class qa_install(CommandTest):
    def test_an_installed_copy_stands_alone(self):
        prefix = self.folder / "prefix"
        # The manifest lists what `make uninstall` removes, so keep the user's.
        manifest = BUILD / "install_manifest.txt"
        if manifest.exists():
            self.addCleanup(manifest.write_bytes, manifest.read_bytes())
        else:
            self.addCleanup(manifest.unlink, missing_ok=True)
        subprocess.run(["cmake", "--install", BUILD, "--prefix", prefix], check=True)
        self.assertEqual([p for p in prefix.rglob("*.py") if p.is_symlink()], [])

        environment = {"HOME": str(self.folder), "PATH": os.environ["PATH"]}

        def run(*command):
            return subprocess.check_output(command, cwd=self.folder, env=environment, text=True)

        self.assertIn("2 of 2 correct", run(prefix / "bin/ofdmidma", "demo", "--frames", "2"))
        (binding,) = prefix.rglob("ofdmidma_python*.so")
        self.assertNotIn(str(BUILD), run("ldd", binding))

        environment["PYTHONPATH"] = str(binding.parents[2])
        environment["GRC_BLOCKS_PATH"] = str(prefix / "share/gnuradio/grc/blocks")
        run("grcc", "-o", ".", prefix / "share/gnuradio/examples/ofdmidma/loopback.grc")
        environment["QT_QPA_PLATFORM"] = "offscreen"
        program = "import loopback; _ = loopback.Qt.QApplication([]); loopback.loopback()"
        run(sys.executable, "-c", program)
        self.assertIn("\\-\\-swap\\-iq", (prefix / "share/man/man1/ofdmidma.1").read_text())

        (self.folder / "CMakeLists.txt").write_text(PROJECT)
        (self.folder / "main.cc").write_text(PROGRAM)
        generator = "Ninja" if (BUILD / "build.ninja").exists() else "Unix Makefiles"
        run("cmake", "-B", "user", "-G", generator, f"-DCMAKE_PREFIX_PATH={prefix}")
        run("cmake", "--build", "user")
        self.assertEqual(run("user/main"), "24320")


@unittest.skipUnless(shutil.which("ninja") and shutil.which("git"), "needs ninja and git")
class qa_run(CommandTest):
    def setUp(self):
        super().setUp()
        shutil.copy(SOURCE / "run", self.folder)
        shutil.copy(SOURCE / "cmake/join.cmake", self.folder)
        (self.folder / "CMakeLists.txt").write_text(SMALL_PROJECT)
        (self.folder / "code").mkdir()
        (self.folder / "code/main.cc").write_text(SMALL_PROGRAM)
        self.answer_with("1")
        # A test must install nothing, so this says that every package is there.
        query = self.folder / "dpkg-query"
        query.write_text('#!/bin/sh\nprintf "<installed %s>" "$@"\n')
        query.chmod(0o755)
        self.log = self.folder / "build-run/run.log"

    def answer_with(self, value):
        (self.folder / "code/other.cc").write_text(f"int answer() {{ return {value}; }}\n")

    def start(self, *command, stderr=subprocess.PIPE):
        environment = {"PATH": f"{self.folder}:{os.environ['PATH']}", "CCACHE_DISABLE": "1"}
        return subprocess.run(
            command or ["./run"],
            cwd=self.folder,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=stderr,
            text=True,
        )

    def test_a_build_says_little_and_no_build_says_nothing(self):
        first = self.start()
        self.assertEqual(first.stdout, "./run 1")
        self.assertEqual(len(first.stderr.splitlines()), 3, first.stderr)
        self.assertRegex(first.stderr, "(?s)build-run/run.log.*takes under a minute")
        self.assertIn("Building CXX", self.log.read_text())
        second = self.start("bash", "run")
        self.assertEqual((second.stdout, second.stderr), ("./run 1", ""))

    def test_a_terminal_gets_one_line_of_progress(self):
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        self.start(stderr=terminal)
        shown = b""
        while select.select([screen], [], [], 0.2)[0]:
            shown += os.read(screen, 4096)
        self.assertIn(b"2 of 2 steps", shown)
        self.assertEqual(shown.count(b"\n"), 3, shown)

    def test_a_failure_shows_the_end_of_the_log_and_runs_nothing(self):
        self.start()
        self.answer_with("undeclared")
        done = self.start()
        self.assertEqual((done.returncode, done.stdout), (2, ""))
        self.assertRegex(done.stderr, "other.cc.*error.*undeclared")

    def test_an_edited_source_is_compiled_by_itself(self):
        self.start("git", "init")
        self.start("git", "add", "code")
        self.start("git", "-c", "user.name=a", "-c", "user.email=a@example.org", "commit", "-m.")
        self.start()
        for value in 2, 3:
            self.answer_with(value)
            self.assertEqual(self.start().stdout, f"./run {value}")
        compiled = re.findall(r"Building CXX object .*/(.*)\.o", self.log.read_text())
        self.assertEqual(compiled, ["other.cc"])


if __name__ == "__main__":
    gr_unittest.main()
