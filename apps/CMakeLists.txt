# SPDX-License-Identifier: GPL-3.0-or-later
set(PYTHON_DIR_FROM_BIN ../python)
configure_file(ofdmidma.py ${PROJECT_BINARY_DIR}/bin/ofdmidma @ONLY)

file(RELATIVE_PATH PYTHON_DIR_FROM_BIN ${CMAKE_INSTALL_FULL_BINDIR} ${FULL_PYTHON_DIR})
configure_file(ofdmidma.py ofdmidma @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/ofdmidma TYPE BIN)

file(GLOB commands ${PROJECT_SOURCE_DIR}/python/ofdmidma/cli/*.py)
add_custom_command(OUTPUT ofdmidma.1
    COMMAND ${CMAKE_COMMAND} -E env PYTHONPATH=${BUILD_PYTHON_DIR} PYTHONDONTWRITEBYTECODE=1
        ${PYTHON_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/manual.py ofdmidma.1
    DEPENDS manual.py ofdmidma_python ${commands})
add_custom_target(manual ALL DEPENDS ofdmidma.1)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/ofdmidma.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
