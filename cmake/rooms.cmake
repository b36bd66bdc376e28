# room(NAME [DIRECTORY dir] [USES rooms and libraries...])
#
# A room is a library made of the sources in its folder. Its tests in tests/NAME become the program test-NAME.
# scripts/check-rooms reads the order of the calls: a room may include only the rooms declared before it.
function(room name)
  cmake_parse_arguments(ROOM "" "DIRECTORY" "USES" ${ARGN})
  if(NOT ROOM_DIRECTORY)
    set(ROOM_DIRECTORY src/${name})
  endif()
  file(GLOB sources CONFIGURE_DEPENDS ${ROOM_DIRECTORY}/*.cpp)
  if(sources)
    add_library(${name} STATIC ${sources})
    target_link_libraries(${name} PUBLIC project_options ${ROOM_USES})
  else()
    add_library(${name} INTERFACE)
    target_link_libraries(${name} INTERFACE project_options ${ROOM_USES})
  endif()
  room_tests(${name} ${name})
endfunction()

# room_tests(NAME libraries...) builds tests/NAME.
function(room_tests name)
  file(GLOB sources CONFIGURE_DEPENDS tests/${name}/*.cpp)
  if(NOT LTE_RELAY_TESTS OR NOT sources)
    return()
  endif()
  add_executable(test-${name} ${sources})
  target_include_directories(test-${name} PRIVATE tests)
  target_compile_options(test-${name} PRIVATE -O1)
  target_link_libraries(test-${name} PRIVATE ${ARGN} GTest::gmock GTest::gtest_main)
  set_target_properties(test-${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  gtest_discover_tests(test-${name} DISCOVERY_MODE PRE_TEST WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
                       PROPERTIES LABELS ${name} TIMEOUT 600)
endfunction()
