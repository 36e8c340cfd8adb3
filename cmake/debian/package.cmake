# The Debian package that ./run package builds.
set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
# Debian requires an address, and the project has none.
set(CPACK_PACKAGE_CONTACT "The gr-ofdmidma project <gr-ofdmidma@example.org>"
    CACHE STRING "The Debian package's maintainer")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "OFDM-IDMA uplink for GNU Radio")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Blocks, examples and a command for several radios that send on the same\ncarriers at once, with a receiver that parts them.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# CPack can write this too, but warns of the bindings, which are no library.
file(CONFIGURE OUTPUT shlibs CONTENT "libgnuradio-ofdmidma ${PROJECT_VERSION_MAJOR} ${PROJECT_NAME}\n")
# The bindings fit one version of Python. GNU Radio Companion needs gir1.2-gtk-3.0.
math(EXPR next_minor "${PYTHON_VERSION_MINOR} + 1")
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS
    "python3 (>= 3.${PYTHON_VERSION_MINOR}~)" "python3 (<< 3.${next_minor})" gnuradio gir1.2-gtk-3.0
    python3-numpy python3-tqdm python3-matplotlib python3-pyqtgraph
    python3-scipy python3-h5py python3-zstandard)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, python3-distributed, uhd-host")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_BINARY_DIR}/shlibs
    ${CMAKE_CURRENT_LIST_DIR}/postinst ${CMAKE_CURRENT_LIST_DIR}/prerm ${CMAKE_CURRENT_LIST_DIR}/triggers)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_PRE_BUILD_SCRIPTS ${CMAKE_CURRENT_LIST_DIR}/documents.cmake)
include(CPack)
