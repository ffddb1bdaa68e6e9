# SPDX-License-Identifier: GPL-2.0
pkg_check_modules(crypto REQUIRED IMPORTED_TARGET libcrypto)

sbvs_library(sbvs_rtsp)
target_link_libraries(sbvs_rtsp PUBLIC fmt::fmt PRIVATE PkgConfig::crypto)
