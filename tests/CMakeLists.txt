add_executable(exercise_core core/exercise.cc)
target_link_libraries(exercise_core PRIVATE secprec)
add_test(NAME core COMMAND exercise_core)

add_executable(exercise_link
    core/exercise_link.cc
    core/link/block_code.cc
    core/link/loops.cc
    core/link/noise_floor.cc
    core/link/readers.cc
    core/link/writer.cc)
target_include_directories(exercise_link PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(exercise_link PRIVATE secprec)
add_test(NAME link COMMAND exercise_link)

if(SECPREC_PYTHON)
    # The full suite needs more tools; `./run test` installs them.
    add_test(NAME flowgraph
        COMMAND ${Python_EXECUTABLE} -m gnuradio.secprec simulate --symbols 1000 --seed 1)
    set_tests_properties(flowgraph PROPERTIES
        ENVIRONMENT "PYTHONPATH=${PROJECT_BINARY_DIR}/stage:$ENV{PYTHONPATH}"
        PASS_REGULAR_EXPRESSION "1,000 symbols sent, 0 muted")
endif()
