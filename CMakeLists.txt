# SPDX-License-Identifier: GPL-3.0-or-later
# GNU Radio and pybind11 use FindPythonInterp, which newer CMakes keep only on request.
# Boost is found by its own files.
set(CMAKE_POLICY_DEFAULT_CMP0148 OLD)
set(CMAKE_POLICY_DEFAULT_CMP0167 NEW)
cmake_minimum_required(VERSION 3.20)
project(gr-ofdmidma VERSION 0.1.0 LANGUAGES CXX C)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "The build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
include(CTest)
include(cmake/FindGnuradioPython.cmake)
include(cmake/join.cmake)

find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft)
find_package(Boost 1.71 CONFIG REQUIRED COMPONENTS thread)
find_package(hwy 1.0 REQUIRED)
find_package(Eigen3 3.3 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(ZLIB REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3f)

# The build folder holds a runnable copy: bin/ofdmidma, and python/ for PYTHONPATH.
set(BUILD_PYTHON_DIR ${PROJECT_BINARY_DIR}/python)
cmake_path(ABSOLUTE_PATH GR_PYTHON_DIR BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX}
    OUTPUT_VARIABLE FULL_PYTHON_DIR)

add_compile_options(-Wall -Wextra)

add_subdirectory(lib)
add_subdirectory(python/ofdmidma)
add_subdirectory(apps)

install(DIRECTORY grc/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
install(DIRECTORY examples/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/ofdmidma)
install(FILES README.md LICENSE TYPE DOC)
install(DIRECTORY docs TYPE DOC)

include(cmake/debian/package.cmake)

configure_file(cmake/uninstall.cmake uninstall.cmake COPYONLY)
add_custom_target(uninstall ${CMAKE_COMMAND} -P uninstall.cmake)
