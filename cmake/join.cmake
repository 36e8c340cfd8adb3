# SPDX-License-Identifier: GPL-3.0-or-later
# A source's time to compile goes mostly to other libraries' templates, which joined sources share.
option(OFDMIDMA_JOIN_FOLDERS "Compile several folders as one file, which shortens a first build" ON)

# The sources in this list stay apart, so that an edit compiles one file. ./run adds to it.
set(edited_list ${PROJECT_BINARY_DIR}/edited-sources.txt)
if(NOT EXISTS ${edited_list})
    file(TOUCH ${edited_list})
endif()
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${edited_list})
file(STRINGS ${edited_list} edited_sources)
list(TRANSFORM edited_sources PREPEND ${PROJECT_SOURCE_DIR}/)

# Compiles the target's sources in the given folders, or all of them, as joined/NAME.cc.
# The name "kernels" takes the sources that Highway compiles for each SIMD target, and no other does.
function(join_folders target name)
    if(NOT OFDMIDMA_JOIN_FOLDERS)
        return()
    endif()
    list(JOIN ARGN | folders)
    get_target_property(sources ${target} SOURCES)
    if(folders)
        list(FILTER sources INCLUDE REGEX "^(${folders})/")
    endif()
    string(COMPARE EQUAL ${name} kernels wants_kernels)
    set(text "")
    foreach(source IN LISTS sources)
        set(path ${CMAKE_CURRENT_SOURCE_DIR}/${source})
        file(STRINGS ${path} mark REGEX "foreach_target\\.h")
        string(COMPARE NOTEQUAL "${mark}" "" is_kernel)
        if(is_kernel EQUAL wants_kernels AND NOT path IN_LIST edited_sources)
            string(APPEND text "#include \"${path}\"\n")
            set_source_files_properties(${source} PROPERTIES HEADER_FILE_ONLY ON)
        endif()
    endforeach()
    if(wants_kernels)
        # Highway includes this file again for each target. Each source names itself for that, so undo it.
        set(name_itself "#undef HWY_TARGET_INCLUDE\n#define HWY_TARGET_INCLUDE \"joined/kernels.cc\"\n")
        set(text "${name_itself}#include <hwy/foreach_target.h>\n${text}${name_itself}")
        target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
    endif()
    file(CONFIGURE OUTPUT joined/${name}.cc CONTENT "@text@" @ONLY)
    target_sources(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/joined/${name}.cc)
endfunction()
