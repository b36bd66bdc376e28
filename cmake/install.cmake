# What `cmake --install` installs, and the Debian packages that `cpack` makes of it.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

# The program describes itself.
set(made ${PROJECT_BINARY_DIR}/generated)
add_custom_command(TARGET lte-relay POST_BUILD
  COMMAND lte-relay manual | gzip -9n > ${made}/lte-relay.1.gz
  COMMAND lte-relay completion > ${made}/lte-relay.bash
  COMMAND lte-relay keys --schema > ${made}/lte-relay.schema.json)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME program)
install(TARGETS lte-relay)
install(FILES ${made}/lte-relay.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${made}/lte-relay.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME lte-relay)
install(FILES ${made}/lte-relay.schema.json DESTINATION ${CMAKE_INSTALL_DATADIR}/lte-relay)
install(FILES packaging/lte-relay.service DESTINATION lib/systemd/system)
install(FILES README.md LICENSE TYPE DOC)
install(FILES packaging/copyright TYPE DOC)
install(DIRECTORY config docs examples TYPE DOC USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME library)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/lte_relay)
get_property(rooms DIRECTORY PROPERTY ROOMS)
list(REMOVE_ITEM rooms lte_relay_bench lte_relay_checkup lte_relay_interworking lte_relay_monitor lte_relay_runtime
     lte_relay_soapy lte_relay_study lte_relay_usrp lte_relay_virtual_usrp lte_relay_zeromq)
install(TARGETS lte_relay lte_relay_options ${rooms} EXPORT targets ARCHIVE DESTINATION ${CMAKE_INSTALL_LIBDIR}/lte-relay)
add_custom_target(library DEPENDS ${rooms})
install(EXPORT targets NAMESPACE lte_relay:: DESTINATION ${package_folder})
install(DIRECTORY include/lte_relay TYPE INCLUDE)
write_basic_package_version_file(${made}/lte_relay-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/lte_relay-config.cmake cmake/dependencies.cmake ${made}/lte_relay-config-version.cmake
        DESTINATION ${package_folder})

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_PACKAGE_CONTACT "lte-relay" CACHE STRING "The Maintainer of the Debian packages")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "LTE relay node (3GPP TS 36.216) in software")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PROGRAM_PACKAGE_NAME lte-relay)
set(CPACK_DEBIAN_PROGRAM_DESCRIPTION "A layer-1 modem for USRPs, with a donor, a UE, a simulator and a decoder.")
set(CPACK_DEBIAN_PROGRAM_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PROGRAM_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PROGRAM_PACKAGE_RECOMMENDS uhd-host)
set(CPACK_DEBIAN_LIBRARY_PACKAGE_NAME liblte-relay-dev)
set(CPACK_DEBIAN_LIBRARY_DESCRIPTION "The headers and static libraries, for programs that plan, generate, decode or simulate.")
set(CPACK_DEBIAN_LIBRARY_PACKAGE_SECTION libdevel)
set(library_needs "lte-relay (= ${PROJECT_VERSION})" libarchive-dev libboost-dev libfftw3-dev libfmt-dev libhwy-dev
    libliquid-dev libsndfile1-dev libsoapysdr-dev libspdlog-dev libssl-dev libuhd-dev libusrsctp-dev libyaml-cpp-dev libzmq3-dev
    nlohmann-json3-dev pkg-config)
list(JOIN library_needs ", " CPACK_DEBIAN_LIBRARY_PACKAGE_DEPENDS)
set(CPACK_DEBIAN_PYTHON_PACKAGE_NAME python3-lte-relay)
set(CPACK_DEBIAN_PYTHON_DESCRIPTION "The Python module lte_relay, which plans, generates, decodes and simulates.")
set(CPACK_DEBIAN_PYTHON_PACKAGE_SECTION python)
set(CPACK_DEBIAN_PYTHON_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PYTHON_PACKAGE_SUGGESTS python3-matplotlib)
if(TARGET python)
  get_target_property(minor python PYTHON_MINOR_VERSION)
  math(EXPR next_minor "${minor} + 1")
  set(CPACK_DEBIAN_PYTHON_PACKAGE_DEPENDS "python3 (>= 3.${minor}~), python3 (<< 3.${next_minor}), python3-numpy")
endif()
include(CPack)
