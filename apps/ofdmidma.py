#!@PYTHON_EXECUTABLE@
# SPDX-License-Identifier: GPL-3.0-or-later
"""Starts the ofdmidma command from the package that was built or installed with it."""
import os
import sys
from pathlib import Path

if __name__ == "__main__":
    # These are read on import. Results alone go to standard output, and idle BLAS threads spin.
    os.environ.setdefault("GR_CONF_LOG_LOG_FILE", "stderr")
    os.environ.setdefault("GR_CONF_LOG_LOG_LEVEL", "warn")
    os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.path.insert(0, str((Path(__file__).resolve().parent / "@PYTHON_DIR_FROM_BIN@").resolve()))

    import gnuradio

    # Another installed copy must not shadow this one.
    gnuradio.__path__.insert(0, str(Path(sys.path[0]) / "gnuradio"))
    from gnuradio.ofdmidma.cli.main import main

    sys.exit(main())
