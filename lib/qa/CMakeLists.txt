# SPDX-License-Identifier: GPL-3.0-or-later
pkg_check_modules(CPPUNIT REQUIRED IMPORTED_TARGET cppunit)

set(suites dsp coding frame sync receiver channel link pool)
list(TRANSFORM suites REPLACE ".+" "qa_\\0.cc" OUTPUT_VARIABLE sources)
add_executable(qa_ofdmidma main.cc scene.cc ${sources})
target_link_libraries(qa_ofdmidma PRIVATE ofdmidma-core PkgConfig::CPPUNIT)
foreach(suite IN LISTS suites)
    add_test(NAME qa_${suite} COMMAND qa_ofdmidma qa_${suite})
    set_tests_properties(qa_${suite} PROPERTIES TIMEOUT 600)
endforeach()
