# SPDX-License-Identifier: GPL-2.0
pkg_check_modules(crypto REQUIRED IMPORTED_TARGET libcrypto)

sbvs_library(sbvs_rtsp)
target_link_libraries(sbvs_rtsp PUBLIC fmt::fmt PRIVATE PkgConfig::crypto)

# tests/fuzz/Makefile builds the fuzzer. This only gives clang-tidy a command for it.
add_library(rtsp_fuzzer OBJECT EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/tests/fuzz/rtsp_fuzzer.cpp)
