# SPDX-License-Identifier: GPL-3.0-or-later
import os
import subprocess
import sys

from gnuradio import gr_unittest
from support import BUILD, CommandTest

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
        run(sys.executable, "-c", "import loopback; loopback.loopback()")
        self.assertIn("\\-\\-swap\\-iq", (prefix / "share/man/man1/ofdmidma.1").read_text())

        (self.folder / "CMakeLists.txt").write_text(PROJECT)
        (self.folder / "main.cc").write_text(PROGRAM)
        generator = "Ninja" if (BUILD / "build.ninja").exists() else "Unix Makefiles"
        run("cmake", "-B", "user", "-G", generator, f"-DCMAKE_PREFIX_PATH={prefix}")
        run("cmake", "--build", "user")
        self.assertEqual(run("user/main"), "24320")


if __name__ == "__main__":
    gr_unittest.run(qa_install)
