# What shortens the build: ccache, and precompiled headers of the libraries that most files read.
find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_SLOPPINESS=pch_defines,time_macros ${CCACHE})
endif()

# common_headers(NAME HEADERS headers... [USES libraries...]) makes a set for use_headers(TARGET NAME).
# scripts/lint compiles without them, and so finds an #include that they would hide the lack of.
function(common_headers name)
  cmake_parse_arguments(SET "" "" "HEADERS;USES" ${ARGN})
  file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/empty.cpp CONTENT "")
  add_library(lte_relay_${name}_headers OBJECT EXCLUDE_FROM_ALL ${PROJECT_BINARY_DIR}/generated/empty.cpp)
  target_link_libraries(lte_relay_${name}_headers PRIVATE lte_relay_options Boost::headers fmt::fmt ${SET_USES})
  # Without this, a header that Clang precompiled would not outlast a fresh checkout in ccache.
  target_compile_options(lte_relay_${name}_headers PRIVATE "$<$<CXX_COMPILER_ID:Clang>:SHELL:-Xclang -fno-pch-timestamp>")
  target_precompile_headers(lte_relay_${name}_headers PRIVATE
    <algorithm> <array> <bitset> <chrono> <complex> <functional> <map> <memory> <optional> <span> <string> <variant>
    <vector> <boost/container/static_vector.hpp> <fmt/core.h> ${SET_HEADERS})
endfunction()

function(use_headers target name)
  target_precompile_headers(${target} REUSE_FROM lte_relay_${name}_headers)
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fpch-preprocess>)
endfunction()
