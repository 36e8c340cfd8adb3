# Sets PYTHON_EXECUTABLE to an interpreter that can import GNU Radio.
# The first python3 on the PATH is often another one, from pyenv or a virtual environment.
if(NOT PYTHON_EXECUTABLE)
    string(REPLACE ":" ";" search_path "$ENV{PATH}")
    foreach(folder IN LISTS search_path ITEMS /usr/bin)
        execute_process(
            COMMAND "${folder}/python3" -c "from gnuradio import gr"
            RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
        if(failed STREQUAL "0")
            set(PYTHON_EXECUTABLE "${folder}/python3" CACHE FILEPATH "GNU Radio's Python" FORCE)
            break()
        endif()
    endforeach()
endif()
if(NOT PYTHON_EXECUTABLE)
    message(FATAL_ERROR "No python3 can import gnuradio: install it, or set PYTHON_EXECUTABLE")
endif()
