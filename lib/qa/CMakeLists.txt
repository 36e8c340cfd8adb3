pkg_check_modules(CPPUNIT REQUIRED IMPORTED_TARGET cppunit)

set(suites simd dsp coding frame estimation sync demapper receiver crowd ofdma reference sdma registry
    channel radio lab link schedule pool fuzz)
list(TRANSFORM suites REPLACE ".+" "qa_\\0.cc" OUTPUT_VARIABLE sources)
# ThreadSanitizer's program shares these, so they are not joined.
set(shared_sources main.cc qa_pool.cc)
list(REMOVE_ITEM sources ${shared_sources})
# The fuzzers also take what reads PDUs and tags.
add_executable(qa_ofdmidma scene.cc ${sources} ../blocks/support/pdu.cc ../blocks/support/radio_clock.cc)
join_folders(qa_ofdmidma tests)
target_sources(qa_ofdmidma PRIVATE ${shared_sources})
target_link_libraries(qa_ofdmidma PRIVATE ofdmidma-core PkgConfig::CPPUNIT)
foreach(suite IN LISTS suites)
    add_test(NAME qa_${suite} COMMAND qa_ofdmidma qa_${suite})
    set_tests_properties(qa_${suite} PROPERTIES TIMEOUT 600 LABELS cpp)
endforeach()

# The pool is one header, so ThreadSanitizer needs no other build of the library.
add_executable(qa_pool_threads EXCLUDE_FROM_ALL ${shared_sources})
target_include_directories(qa_pool_threads PRIVATE ..)
target_compile_options(qa_pool_threads PRIVATE -fsanitize=thread -g)
target_link_options(qa_pool_threads PRIVATE -fsanitize=thread)
target_link_libraries(qa_pool_threads PRIVATE PkgConfig::CPPUNIT)
