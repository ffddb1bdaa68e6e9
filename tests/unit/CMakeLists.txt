# SPDX-License-Identifier: GPL-2.0
find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)

add_executable(unit_tests)
set_target_properties(unit_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR})
target_link_libraries(unit_tests PRIVATE GTest::gmock GTest::gtest_main rapidcheck)
target_precompile_headers(unit_tests PRIVATE ${common_headers} <gmock/gmock.h>)
set_source_files_properties(ingest/ffmpeg.cpp PROPERTIES
  COMPILE_DEFINITIONS SBVS_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

# Each folder tests the library of its name.
file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*.cpp)
foreach(source ${sources})
  cmake_path(GET source PARENT_PATH part)
  target_sources(unit_tests PRIVATE ${source})
  target_link_libraries(unit_tests PRIVATE sbvs_${part})
endforeach()
sbvs_unite_folders(unit_tests)

# tests/fuzz/Makefile builds the fuzzers. This only gives clang-tidy commands for them.
file(GLOB fuzzers CONFIGURE_DEPENDS ../fuzz/*_fuzzer.cpp)
add_library(fuzzers OBJECT EXCLUDE_FROM_ALL ${fuzzers})
