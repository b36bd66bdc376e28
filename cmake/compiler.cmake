# The compiler's options, and the instruction sets that the kernels are compiled for.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 12)
  message(FATAL_ERROR "lte-relay needs GCC 12 or later. Install g++-12, remove the build folder, and set CXX=g++-12")
endif()

include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-fcx-limited-range has_limited_range)  # Complex products with no call to sort out NaNs.
target_compile_options(lte_relay_options INTERFACE
  -Wall -Wextra -Wshadow $<$<BOOL:${LTE_RELAY_WERROR}>:-Werror> -Wno-sign-compare -Wno-missing-field-initializers
  -Wno-psabi -fno-math-errno $<$<BOOL:${has_limited_range}>:-fcx-limited-range>
  -fPIC -fno-semantic-interposition)  # So that the same libraries serve a program and a shared object.

# With no build type the code is optimised and keeps its assertions.
if(NOT CMAKE_BUILD_TYPE)
  add_compile_options(-O2 $<$<CXX_COMPILER_ID:GNU>:-fvect-cost-model=dynamic>)
  set(cold_options -O1)
endif()

# With no optimisation at all, GCC 12 cannot compile Highway's AVX-512.
add_compile_options($<$<CONFIG:Debug>:-Og>)

# There is no -march: each kernel is compiled for several instruction sets, and chosen at run time.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  # NEON alone. The kernels keep vectors in arrays, which SVE's cannot be. The second definition keeps Highway from
  # asking GCC for the optional crypto instructions, under which std::array could not construct a vector.
  target_compile_definitions(lte_relay_options INTERFACE HWY_COMPILE_ONLY_STATIC TOOLCHAIN_MISS_SYS_AUXV_H
    "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
else()
  target_compile_definitions(lte_relay_options INTERFACE HWY_WANT_AVX3_DL)
  if(HWY_VERSION VERSION_GREATER_EQUAL 1.0.5)
    # These would only repeat their neighbours' code, and lengthen the build.
    target_compile_definitions(lte_relay_options INTERFACE "HWY_DISABLED_TARGETS=(HWY_SSE2|HWY_AVX3_ZEN4|HWY_AVX3_SPR)")
  endif()
endif()
