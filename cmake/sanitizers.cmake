# The two programs of scripts/sanitize, which are not part of `all`.
#
# Only the files named here are compiled again. The linker takes them before the ordinary libraries, which supply the
# rest. Vector kernels are compiled for this machine's instruction set alone, as each further one costs as much again.
function(sanitized_tests name sanitizers)
  foreach(pattern ${ARGN})
    file(GLOB found CONFIGURE_DEPENDS ${pattern})
    if(NOT found)
      message(FATAL_ERROR "cmake/sanitizers.cmake names ${pattern}, which is gone")
    endif()
    list(APPEND sources ${found})
  endforeach()
  add_executable(test-${name} EXCLUDE_FROM_ALL ${sources})
  target_include_directories(test-${name} PRIVATE tests)
  target_compile_definitions(test-${name} PRIVATE HWY_COMPILE_ONLY_STATIC _GLIBCXX_ASSERTIONS)
  target_compile_options(test-${name} PRIVATE -Og -g1 -march=native -w -fsanitize=${sanitizers}
    -fno-sanitize-recover=all)
  target_link_options(test-${name} PRIVATE -fsanitize=${sanitizers})
  link_rooms(test-${name} PRIVATE config GTest::gmock GTest::gtest_main)
  set_target_properties(test-${name} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests EXPORT_COMPILE_COMMANDS OFF)
endfunction()

# What reads outside input, and what walks buffers by pointer.
sanitized_tests(asan address,undefined
  src/coding/*.cpp src/dsp/*.cpp src/frontend/*.cpp src/external/*.cpp radio/sigmf*.cpp radio/recording.cpp
  radio/sample_format.cpp
  src/procedures/dci.cpp src/procedures/allocation.cpp src/config/document.cpp src/config/values.cpp
  src/mac/*pdu.cpp src/mac/rlc_um.cpp src/mac/uper.cpp src/mac/system_information.cpp src/mac/rrc_connection.cpp
  src/mac/physical_config.cpp src/mac/rn_reconfiguration.cpp
  tests/sanitizers/address_test.cpp tests/fuzz/*.cpp tests/coding/turbo_test.cpp tests/coding/control_coding_test.cpp
  tests/frontend/streams_test.cpp tests/mac/pdu_test.cpp tests/mac/messages_test.cpp tests/external/session_test.cpp)

# What threads share.
sanitized_tests(tsan thread
  src/core/*.cpp src/coding/transport_block.cpp src/frontend/*.cpp src/ue/ue.cpp src/mac/scheduler.cpp
  src/node/relay.cpp src/node/deadlines.cpp src/node/access_cell.cpp src/node/cell_runner.cpp
  src/node/cell_follower.cpp src/node/cell_link.cpp src/runtime/courier.cpp src/runtime/queued_packet_end.cpp
  radio/recorder.cpp radio/uhd/streaming.cpp radio/uhd/uhd_*.cpp radio/virtual/shared_air.cpp
  radio/virtual/virtual_usrp.cpp
  tests/sanitizers/thread_test.cpp tests/core/threads_test.cpp tests/runtime/courier_test.cpp
  tests/radio/recorder_test.cpp tests/usrp/usrp_test.cpp tests/scenarios/real_time_test.cpp)
