# Gives the package's documents the form that Debian's policy asks for. CPack runs this.
set(share ${CPACK_TEMPORARY_DIRECTORY}/usr/share)
set(documents ${share}/doc/${CPACK_PACKAGE_NAME})

file(REMOVE ${documents}/LICENSE)
file(COPY ${CMAKE_CURRENT_LIST_DIR}/copyright DESTINATION ${documents} NO_SOURCE_PERMISSIONS)

execute_process(COMMAND date --rfc-email OUTPUT_VARIABLE now)
file(WRITE ${documents}/changelog
    "${CPACK_PACKAGE_NAME} (${CPACK_PACKAGE_VERSION}) unstable; urgency=medium\n\n"
    "  * Built from the source, whose commits list the changes.\n\n"
    " -- ${CPACK_PACKAGE_CONTACT}  ${now}")

execute_process(COMMAND gzip -9n ${documents}/changelog ${share}/man/man1/ofdmidma.1
    COMMAND_ERROR_IS_FATAL ANY)
