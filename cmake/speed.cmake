# What shortens the build: ccache, precompiled headers of the libraries that most files read, and a unity build.
find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_SLOPPINESS=pch_defines,time_macros ${CCACHE})
endif()

# common_headers(NAME HEADERS headers... [USES libraries...]) makes a set for use_headers(TARGET NAME).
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

# Compiles a target's files in a batch, as one source, so that the headers and templates that they share are worked
# through once. So two files of a room cannot give one name to two local things.
function(compile_as_batch target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${LTE_RELAY_UNITY} UNITY_BUILD_BATCH_SIZE 0)
  # GCC takes a source that a batch includes for a header, where a member of a local type would be a mistake.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  get_target_property(sources ${target} SOURCES)
  foreach(source ${sources})
    file(STRINGS ${source} is_kernel REGEX "hwy/foreach_target.h")  # Such a file includes itself.
    if(is_kernel)
      set_source_files_properties(${source} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
    endif()
  endforeach()
endfunction()

# In a batch, GCC 12 wrongly warns that a BoundedVector of these files may have no element to read.
set_source_files_properties(src/l1/phy/estimation/pusch_estimator.cpp src/l1/phy/mimo/codebook.cpp
  src/l1/phy/uplink/pucch_signal.cpp src/l2/rlc/reception_buffer.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
