# SPDX-License-Identifier: GPL-2.0
pkg_check_modules(isal REQUIRED IMPORTED_TARGET libisal)
pkg_check_modules(utf8proc REQUIRED IMPORTED_TARGET libutf8proc)

sbvs_library(sbvs_util)
target_link_libraries(sbvs_util PUBLIC fmt::fmt PRIVATE PkgConfig::isal PkgConfig::utf8proc)
