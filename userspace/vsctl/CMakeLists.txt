# SPDX-License-Identifier: GPL-2.0
find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
# Only its libraries: its macros would rule out the precompiled header.
pkg_check_modules(curses REQUIRED ncursesw)

sbvs_library(sbvs_vsctl cli commands doctor plan term top watch)
target_link_libraries(sbvs_vsctl
  PUBLIC sbvs_ops sbvs_plan
  PRIVATE sbvs_client CLI11::CLI11 nlohmann_json::nlohmann_json ${curses_LINK_LIBRARIES})
# The macros of curses would reach the files after it.
set_source_files_properties(top/screen.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
set_source_files_properties(cli/command_line.cpp PROPERTIES
  COMPILE_DEFINITIONS SBVS_VERSION="${SBVS_VERSION}")

add_executable(vsctl main.cpp)
target_link_libraries(vsctl PRIVATE sbvs_vsctl)

add_executable(vsctl-load load/main.cpp)
target_link_libraries(vsctl-load PRIVATE sbvs_ingest)

add_executable(vsctl-manual manual/main.cpp)
target_link_libraries(vsctl-manual PRIVATE sbvs_vsctl)
set_target_properties(vsctl-manual PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

set(frame ${PROJECT_SOURCE_DIR}/Documentation/man/vsctl.8.in)
add_custom_command(OUTPUT vsctl.8 COMMAND vsctl-manual < ${frame} > vsctl.8
  DEPENDS vsctl-manual ${frame})
add_custom_target(vsctl-manual-page ALL DEPENDS vsctl.8)

install(TARGETS vsctl vsctl-load)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/vsctl.8 DESTINATION ${CMAKE_INSTALL_MANDIR}/man8)
