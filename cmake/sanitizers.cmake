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
  link_rooms(test-${name} PRIVATE config runtime pdcp GTest::gmock GTest::gtest_main)
  set_target_properties(test-${name} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests EXPORT_COMPILE_COMMANDS OFF)
endfunction()

# What reads outside input, and what walks buffers by pointer.
sanitized_tests(asan address,undefined
  src/l1/coding/*.cpp src/dsp/*.cpp src/frontend/*.cpp src/upper/udp/session.cpp src/upper/udp/wire.cpp radio/sigmf/sigmf*.cpp radio/sigmf/recording.cpp
  radio/sigmf/sample_format.cpp
  src/l1/procedures/dci.cpp src/l1/procedures/allocation.cpp src/app/config/document.cpp src/app/config/values.cpp
  src/l2/mac/*pdu.cpp src/l2/common/flow*.cpp src/l2/rlc/*.cpp src/l2/pdcp/*.cpp src/l3/per/*.cpp src/l3/rrc/common_config.cpp src/l3/rrc/system_information.cpp src/l3/rrc/connection_messages.cpp
  src/l3/rrc/physical_config.cpp src/l3/rrc/rn_reconfiguration.cpp
  src/l3/s1/ipv4.cpp src/l3/s1/host.cpp src/l3/s1/sctp_packet.cpp tests/l3/s1/host_test.cpp
  tests/sanitizers/address_test.cpp tests/fuzz/*.cpp tests/l1/coding/turbo_test.cpp tests/l1/coding/control_coding_test.cpp
  tests/frontend/streams_test.cpp tests/l2/mac/pdu_test.cpp tests/l3/rrc/messages_test.cpp tests/upper/udp/session_test.cpp)

# What threads share.
sanitized_tests(tsan thread
  src/core/*.cpp src/l1/coding/transport_block.cpp src/frontend/*.cpp src/l1/ue/ue.cpp src/l2/mac/enb/scheduler.cpp
  src/l1/enb/schedule_copy.cpp src/node/send_queue.cpp src/node/relay.cpp src/node/deadlines.cpp src/node/access_cell.cpp src/node/enb_radio.cpp
  src/node/ue_radio.cpp src/upper/cell_link.cpp src/app/runtime/event_dispatcher.cpp src/app/runtime/queued_packet_end.cpp
  radio/sigmf/recorder.cpp radio/uhd/streaming.cpp radio/uhd/uhd_*.cpp radio/virtual/shared_air.cpp
  radio/virtual/virtual_usrp.cpp
  src/upper/full/ue_layer.cpp src/upper/full/control_plane.cpp src/upper/full/radio_bearers.cpp src/upper/full/uplink_packets.cpp
  tests/upper/full/network_test.cpp tests/upper/full/scripted_cell.cpp
  tests/sanitizers/thread_test.cpp tests/core/threads_test.cpp tests/app/runtime/event_dispatcher_test.cpp
  tests/radio/sigmf/recorder_test.cpp tests/radio/uhd/usrp_test.cpp tests/lab/network/real_time_test.cpp
  tests/lab/network/pipeline_test.cpp src/lab/network/loop_radio.cpp src/l1/enb/downlink_transmitter.cpp)
