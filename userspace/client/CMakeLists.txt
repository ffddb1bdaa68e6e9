# SPDX-License-Identifier: GPL-2.0
find_package(Threads REQUIRED)
pkg_check_modules(bitstream REQUIRED IMPORTED_TARGET bitstream)

# vsctl and the unit tests link this; other programs get the same objects as a shared library.
sbvs_library(sbvs_client)
target_include_directories(sbvs_client PUBLIC include)
target_link_libraries(sbvs_client
  PUBLIC sbvs_rtsp sbvs_util Threads::Threads
  PRIVATE PkgConfig::bitstream)
set_source_files_properties(connection.cpp PROPERTIES
  COMPILE_DEFINITIONS SBVS_CLIENT_VERSION="${SBVS_VERSION}")

set(exports ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
add_library(sbvs-client SHARED $<TARGET_OBJECTS:sbvs_client>)
target_include_directories(sbvs-client INTERFACE include)
target_link_libraries(sbvs-client PRIVATE sbvs_rtsp sbvs_util Threads::Threads)
target_link_options(sbvs-client PRIVATE LINKER:--version-script=${exports},--as-needed,-z,defs)
set_target_properties(sbvs-client PROPERTIES
  VERSION ${SBVS_VERSION} SOVERSION 0 LINK_DEPENDS ${exports})

# The installation test builds the example as a user would. This gives clang-tidy a command for it.
add_library(sbvs_client_example OBJECT EXCLUDE_FROM_ALL example/save_title.cpp)
target_include_directories(sbvs_client_example PRIVATE include)

file(RELATIVE_PATH include_from_lib ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(sbvs-client.pc.in sbvs-client.pc @ONLY)

install(TARGETS sbvs-client)
install(FILES include/sbvs/viewer.hpp DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/sbvs)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/sbvs-client.pc
  DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
install(FILES example/save_title.cpp DESTINATION ${CMAKE_INSTALL_DOCDIR}/examples)
