# The Debian package that ./run package builds.
set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The gr-ofdmidma project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "OFDM-IDMA uplink for GNU Radio")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Blocks, examples and a command for several radios that send on the same\ncarriers at once, with a receiver that parts them.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "gnuradio, python3-numpy, python3-tqdm, python3-matplotlib, python3-pyqtgraph")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, python3-distributed, uhd-host")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA
    ${CMAKE_CURRENT_LIST_DIR}/postinst ${CMAKE_CURRENT_LIST_DIR}/prerm ${CMAKE_CURRENT_LIST_DIR}/triggers)
install(FILES LICENSE TYPE DOC RENAME copyright)
include(CPack)
