# SPDX-License-Identifier: GPL-3.0-or-later
set(PYTHON_DIR_FROM_BIN ../python)
configure_file(ofdmidma.py ${PROJECT_BINARY_DIR}/bin/ofdmidma @ONLY)

file(RELATIVE_PATH PYTHON_DIR_FROM_BIN ${CMAKE_INSTALL_FULL_BINDIR} ${FULL_PYTHON_DIR})
configure_file(ofdmidma.py ofdmidma @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/ofdmidma TYPE BIN)
