# SPDX-License-Identifier: GPL-3.0-or-later
set(package ${BUILD_PYTHON_DIR}/gnuradio/ofdmidma)
set(installed_package ${GR_PYTHON_DIR}/gnuradio/ofdmidma)

find_package(pybind11 REQUIRED)
pybind11_add_module(ofdmidma_python NO_EXTRAS
    bindings/arrays.cc
    bindings/bench.cc
    bindings/blocks.cc
    bindings/frame.cc
    bindings/lab.cc
    bindings/link.cc
    bindings/module.cc
    bindings/packets.cc
    bindings/parts.cc
    bindings/sdma.cc
    bindings/simulator.cc
    bindings/usrp.cc
    bindings/virtual_radio.cc)
target_link_libraries(ofdmidma_python PRIVATE gnuradio-ofdmidma)
join_folders(ofdmidma_python bindings bindings)
# They only pass calls on, and take far longer to compile at -O3.
target_compile_options(ofdmidma_python PRIVATE $<$<CONFIG:Release>:-O1>)
# The simulator is exported for the commands, and is no public interface.
target_include_directories(ofdmidma_python PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_compile_definitions(ofdmidma_python PRIVATE OFDMIDMA_VERSION="${PROJECT_VERSION}")

# The relative path finds the library in any prefix, with no ldconfig.
file(RELATIVE_PATH to_library ${FULL_PYTHON_DIR}/gnuradio/ofdmidma ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(ofdmidma_python PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${package}
    INSTALL_RPATH "$ORIGIN/${to_library}")
install(TARGETS ofdmidma_python DESTINATION ${installed_package})

# Links, so that an edit to the Python source needs no build.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py *.pyi py.typed)
list(FILTER sources EXCLUDE REGEX "^qa/")
foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    file(MAKE_DIRECTORY ${package}/${folder})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${source} ${package}/${source} SYMBOLIC)
    install(FILES ${source} DESTINATION ${installed_package}/${folder})
endforeach()

if(BUILD_TESTING)
    # Without SoapySDR's headers, the tests on this module are skipped.
    find_package(SoapySDR CONFIG QUIET)
    if(SoapySDR_FOUND)
        add_library(soapy_file_radio MODULE qa/soapy_file_radio.cc)
        target_link_libraries(soapy_file_radio PRIVATE SoapySDR)
        target_compile_options(soapy_file_radio PRIVATE -O0)
        set_target_properties(soapy_file_radio PROPERTIES
            LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/soapy)
    endif()

    file(GLOB tests CONFIGURE_DEPENDS qa/qa_*.py)
    set(environment
        PYTHONPATH=${BUILD_PYTHON_DIR}
        PYTHONDONTWRITEBYTECODE=1
        GRC_BLOCKS_PATH=${PROJECT_SOURCE_DIR}/grc
        OFDMIDMA_BUILD=${PROJECT_BINARY_DIR})
    foreach(test IN LISTS tests)
        cmake_path(GET test STEM name)
        add_test(NAME ${name} COMMAND ${PYTHON_EXECUTABLE} ${test})
        set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 600
            SKIP_RETURN_CODE 77)
    endforeach()
endif()
