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
    if(pattern MATCHES "^(src|radio)/.*/\\*.cpp$")
      string(MAKE_C_IDENTIFIER ${pattern} folder)
      set_source_files_properties(${found} PROPERTIES UNITY_GROUP ${folder})
    elseif(NOT pattern MATCHES "^tests/")
      # A batch of the ordinary build that held it would bring in a second copy.
      set_source_files_properties(${found} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
    endif()
  endforeach()
  add_executable(test-${name} EXCLUDE_FROM_ALL ${sources})
  set_target_properties(test-${name} PROPERTIES UNITY_BUILD ${LTE_RELAY_UNITY} UNITY_BUILD_MODE GROUP)
  target_include_directories(test-${name} PRIVATE tests)
  target_compile_definitions(test-${name} PRIVATE HWY_COMPILE_ONLY_STATIC _GLIBCXX_ASSERTIONS)
  target_compile_options(test-${name} PRIVATE -Og -g1 -march=native -w -fsanitize=${sanitizers}
    -fno-sanitize-recover=all)
  target_link_options(test-${name} PRIVATE -fsanitize=${sanitizers})
  link_rooms(test-${name} PRIVATE config runtime pdcp GTest::gmock GTest::gtest_main)
  set_target_properties(test-${name} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests EXPORT_COMPILE_COMMANDS OFF)
endfunction()

# What reads outside input, and what walks buffers by pointer.
sanitized_tests(asan address,undefined
  src/l1/coding/*.cpp src/dsp/*.cpp src/frontend/*.cpp src/upper/udp/*.cpp radio/sigmf/*.cpp
  src/l1/procedures/dci.cpp src/l1/procedures/allocation.cpp src/app/config/document.cpp src/app/config/values.cpp
  src/l2/mac/*pdu.cpp src/l2/common/flow*.cpp src/l2/rlc/*.cpp src/l2/pdcp/*.cpp src/l3/per/*.cpp src/l3/rrc/*.cpp
  src/l3/s1/*.cpp tests/l3/s1/host_test.cpp
  tests/sanitizers/address_test.cpp tests/fuzz/*.cpp tests/l1/coding/turbo_test.cpp tests/l1/coding/control_coding_test.cpp
  tests/frontend/streams_test.cpp tests/l2/mac/pdu_test.cpp tests/l3/rrc/messages_test.cpp tests/upper/udp/session_test.cpp)

# What threads share.
sanitized_tests(tsan thread
  src/core/*.cpp src/l1/coding/transport_block.cpp src/frontend/*.cpp src/l1/ue/ue.cpp src/l2/mac/enb/scheduler.cpp
  src/l1/enb/schedule_copy.cpp src/node/*.cpp src/node/probe/*.cpp
  src/upper/cell_link.cpp src/app/runtime/event_dispatcher.cpp src/app/runtime/queued_packet_end.cpp
  radio/sigmf/*.cpp radio/uhd/*.cpp radio/virtual/*.cpp src/upper/full/*.cpp
  tests/upper/full/network_test.cpp tests/upper/full/scripted_cell.cpp
  tests/sanitizers/thread_test.cpp tests/core/threads_test.cpp tests/app/runtime/event_dispatcher_test.cpp
  tests/radio/sigmf/recorder_test.cpp tests/radio/uhd/usrp_test.cpp tests/lab/network/real_time_test.cpp
  tests/lab/network/pipeline_test.cpp tests/node/uplink_reader_test.cpp
  src/lab/network/loop_radio.cpp src/l1/enb/downlink_transmitter.cpp)
