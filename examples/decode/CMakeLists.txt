cmake_minimum_required(VERSION 3.25)
project(count-blocks LANGUAGES CXX)

set(LTE_RELAY_GIT "" CACHE STRING "A git URL to build lte-relay from, in place of the installed library")
if(LTE_RELAY_GIT)
  include(FetchContent)
  FetchContent_Declare(lte_relay GIT_REPOSITORY ${LTE_RELAY_GIT} GIT_TAG main)
  FetchContent_MakeAvailable(lte_relay)
else()
  find_package(lte_relay 0.1 REQUIRED)
endif()

add_executable(count-blocks main.cpp)
target_link_libraries(count-blocks PRIVATE lte_relay::lte_relay)
