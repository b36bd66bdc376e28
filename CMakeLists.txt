cmake_minimum_required(VERSION 3.25)
project(lte-relay VERSION 0.1.0 LANGUAGES C CXX)

option(LTE_RELAY_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(cmake/dependencies.cmake)
if(LTE_RELAY_TESTS)
  find_package(GTest REQUIRED)
  include(GoogleTest)
  enable_testing()
endif()

# With no build type the code is optimised and keeps its assertions. There is no -march: kernels are chosen at run time.
add_library(lte_relay_options INTERFACE)
set(source_folders src include .)
list(TRANSFORM source_folders PREPEND ${PROJECT_SOURCE_DIR}/)
target_include_directories(lte_relay_options INTERFACE "$<BUILD_INTERFACE:${source_folders};${PROJECT_BINARY_DIR}/generated>")
target_compile_definitions(lte_relay_options INTERFACE HWY_WANT_AVX3_DL LTE_RELAY_VERSION="${PROJECT_VERSION}")
target_compile_options(lte_relay_options INTERFACE
  -Wall -Wextra -Wshadow $<$<BOOL:${PROJECT_IS_TOP_LEVEL}>:-Werror> -Wno-sign-compare -Wno-missing-field-initializers
  -Wno-psabi -fno-math-errno -fcx-limited-range
  -fPIC -fno-semantic-interposition)  # So that the same libraries serve a program and a shared object.
if(NOT CMAKE_BUILD_TYPE)
  add_compile_options(-O2 -fvect-cost-model=dynamic)
  set(cold_options -O1)
endif()

include(cmake/embed.cmake)
include(cmake/rooms.cmake)
include(cmake/speed.cmake)

common_headers(plain)
common_headers(cold HEADERS <filesystem> <fstream> <spdlog/spdlog.h> USES spdlog::spdlog)
target_compile_options(lte_relay_cold_headers PRIVATE ${cold_options})
if(LTE_RELAY_TESTS)
  common_headers(test HEADERS <filesystem> <random> <gmock/gmock.h> <nlohmann/json.hpp> USES GTest::gmock)
  target_compile_options(lte_relay_test_headers PRIVATE ${cold_options})
endif()

file(GLOB embedded CONFIGURE_DEPENDS config/*.yaml src/app/monitor/page/*)
embed(${embedded})

room(core IN src/core USES Boost::headers fmt::fmt Threads::Threads)
room(dsp IN src/dsp USES core PkgConfig::FFTW PkgConfig::HWY ${LIQUID})
room(channel IN src/lab/channel USES dsp)

room(radio IN radio USES channel spdlog::spdlog)
room(sigmf IN radio/sigmf USES radio nlohmann_json::nlohmann_json PkgConfig::ARCHIVE PkgConfig::SNDFILE)
room(zeromq IN radio/zeromq USES radio PkgConfig::ZMQ)
room(virtual_usrp IN radio/virtual USES radio ${UHD} TESTS_USE usrp)
room(usrp IN radio/uhd USES virtual_usrp TESTS_USE zeromq)
room(frontend IN src/frontend USES radio)

room(coding IN src/l1/coding USES dsp)
room(phy IN src/l1/phy/common src/l1/phy/downlink src/l1/phy/uplink src/l1/phy/estimation src/l1/phy/mimo USES coding)
room(un IN src/l1/un USES core TESTS_USE procedures)
room(procedures IN src/l1/procedures USES phy un)
room(rpdcch IN src/l1/un/rpdcch USES procedures)
room(ue IN src/l1/ue USES rpdcch TESTS_USE enb)
room(enb IN src/l1/enb USES rpdcch TESTS_USE ue)

room(l2_common IN src/l2/common USES core)
room(rlc IN src/l2/rlc USES l2_common)
room(mac IN src/l2/mac src/l2/mac/ue src/l2/mac/enb USES l2_common ue enb)

room(security IN src/l3/security USES core OpenSSL::Crypto)
room(pdcp IN src/l2/pdcp USES rlc security)
room(nas COLD IN src/l3/nas USES security)
target_link_libraries(lte_relay_nas PRIVATE spdlog::spdlog)  # The precompiled headers of a COLD room hold it.
room(per COLD IN src/l3/per USES core spdlog::spdlog)
room(rrc COLD IN src/l3/rrc USES mac per)
room(rrc_ue COLD IN src/l3/rrc/ue USES rrc nas pdcp)

room(settings COLD IN src/settings USES mac rrc nas frontend TESTS_USE config)
room(upper IN src/upper USES settings TESTS_USE config)
room(direct IN src/upper/direct USES upper rlc TESTS_USE api)
room(udp IN src/upper/udp USES upper TESTS_USE api)
room(interworking IN src/upper/interworking USES direct TESTS_USE api)
room(node IN src/node src/node/probe USES upper TESTS_USE api)
room(full IN src/upper/full USES upper rrc_ue TESTS_USE config network)

room(traffic IN src/lab/traffic USES upper)
room(planning IN src/lab/planning USES direct TESTS_USE api)
room(decode IN src/lab/decode USES node sigmf)
room(link IN src/lab/link USES ue channel TESTS_USE report)
room(network IN src/lab/network USES node traffic planning sigmf TESTS_USE api)

room(config COLD IN src/app/config USES planning decode udp yaml-cpp)
room(report COLD IN src/app/report USES network link decode)
room(monitor COLD IN src/app/monitor USES report TESTS_USE config)
room(runtime COLD IN src/app/runtime USES config report full interworking usrp zeromq)
room(checkup COLD IN src/app/checkup USES runtime)
room(api COLD IN src/app/api USES config report)
room(study COLD IN src/lab/study USES config report)
room(bench IN src/lab/bench USES config network link)

# What other projects link: the public headers, without our warnings and inner headers.
add_library(lte_relay INTERFACE)
add_library(lte_relay::lte_relay ALIAS lte_relay)
target_include_directories(lte_relay INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
target_compile_features(lte_relay INTERFACE cxx_std_20)
target_link_libraries(lte_relay INTERFACE $<LINK_ONLY:lte_relay_api>)
if(NOT PROJECT_IS_TOP_LEVEL)
  set_directory_properties(PROPERTIES EXCLUDE_FROM_ALL ON)
  return()
endif()

file(GLOB commands CONFIGURE_DEPENDS tools/*.cpp)
add_executable(lte-relay ${commands})
link_rooms(lte-relay PRIVATE study bench checkup monitor)
make_cold(lte-relay)
set_source_files_properties(tools/main.cpp PROPERTIES COMPILE_OPTIONS -O0 SKIP_PRECOMPILE_HEADERS ON)
include(cmake/install.cmake)

add_executable(count-blocks EXCLUDE_FROM_ALL examples/decode/main.cpp)  # So that scripts/lint can read it.
target_link_libraries(count-blocks PRIVATE lte_relay)

# scripts/interop preloads it into srsRAN where the kernel has no SCTP.
add_library(sctp-over-udp MODULE tools/interop/sctp_over_udp.cpp)
target_link_libraries(sctp-over-udp PRIVATE lte_relay_options ${CMAKE_DL_LIBS})

# scripts/interop passes the samples through it, so that an eNB can restart.
add_executable(zeromq-go-between tools/interop/go_between.cpp)
target_link_libraries(zeromq-go-between PRIVATE lte_relay_options PkgConfig::ZMQ)
add_dependencies(lte-relay sctp-over-udp zeromq-go-between)

room_tests(fuzz IN fuzz USES api pdcp)
room_tests(allocations IN allocations USES config runtime pdcp)
room_tests(tools IN tools USES sigmf)
if(LTE_RELAY_TESTS)
  include(cmake/sanitizers.cmake)
  foreach(name page rooms schema)
    add_test(NAME ${name} COMMAND /usr/bin/python3 tests/outside/${name}_test.py WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
    set_tests_properties(${name} PROPERTIES LABELS outside TIMEOUT 600 ENVIRONMENT LTE_RELAY=$<TARGET_FILE:lte-relay>)
  endforeach()
  foreach(tests test-tools test-usrp test-bench test-study)
    add_dependencies(${tests} lte-relay)
    target_compile_definitions(${tests} PRIVATE LTE_RELAY_PROGRAM="$<TARGET_FILE:lte-relay>")
  endforeach()
endif()
