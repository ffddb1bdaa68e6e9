# SPDX-License-Identifier: GPL-2.0
pkg_check_modules(isal REQUIRED IMPORTED_TARGET libisal)

sbvs_library(sbvs_util)
target_link_libraries(sbvs_util PUBLIC fmt::fmt PRIVATE PkgConfig::isal)
