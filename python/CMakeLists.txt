# The Python module, as the target `python`. It is a part of the project's build, or else a project of its own on an
# installed library, which is how pip builds it.
cmake_minimum_required(VERSION 3.22)
if(NOT TARGET lte_relay::lte_relay)
  project(lte-relay-python LANGUAGES C CXX)
  find_package(lte_relay REQUIRED)
  set(needed REQUIRED)
endif()

# A Debian package must suit the system's interpreter, whichever comes first in PATH.
if(NOT DEFINED Python3_EXECUTABLE AND EXISTS /usr/bin/python3)
  set(Python3_EXECUTABLE /usr/bin/python3)
endif()
find_path(PYBIND11 pybind11/pybind11.h ${needed})
if(PYBIND11 AND NOT CMAKE_CROSSCOMPILING)
  find_package(Python3 3.10 QUIET ${needed} COMPONENTS Interpreter Development.Module)
endif()
if(NOT Python3_FOUND)
  return()
endif()

set(package ${CMAKE_CURRENT_BINARY_DIR}/lte_relay)
set(python_files lte_relay/__init__.py lte_relay/_core.pyi lte_relay/py.typed)
foreach(file ${python_files})
  add_custom_command(OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/${file} DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/${file}
    COMMAND ${CMAKE_COMMAND} -E copy ${CMAKE_CURRENT_SOURCE_DIR}/${file} ${CMAKE_CURRENT_BINARY_DIR}/${file})
  list(APPEND copies ${CMAKE_CURRENT_BINARY_DIR}/${file})
endforeach()

Python3_add_library(python_core MODULE WITH_SOABI module.cpp)
target_include_directories(python_core SYSTEM PRIVATE ${PYBIND11})
target_compile_options(python_core PRIVATE -O1 -Wall -Wextra $<$<BOOL:${LTE_RELAY_WERROR}>:-Werror> -Wno-missing-field-initializers)
target_link_libraries(python_core PRIVATE lte_relay::lte_relay)
target_link_options(python_core PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(python_core PROPERTIES
  EXCLUDE_FROM_ALL ON OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package} CXX_VISIBILITY_PRESET hidden)
add_custom_target(python DEPENDS python_core ${copies})
set_target_properties(python PROPERTIES PYTHON_MINOR_VERSION ${Python3_VERSION_MINOR})

set(destination DESTINATION lib/python3/dist-packages/lte_relay COMPONENT python EXCLUDE_FROM_ALL)
install(TARGETS python_core LIBRARY ${destination})
install(FILES ${python_files} ${destination})
