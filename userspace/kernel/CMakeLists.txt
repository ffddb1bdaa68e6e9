# SPDX-License-Identifier: GPL-2.0
pkg_check_modules(genl REQUIRED IMPORTED_TARGET libnl-genl-3.0 libnl-route-3.0)

sbvs_library(sbvs_kernel)
target_link_libraries(sbvs_kernel PUBLIC sbvs_util PRIVATE PkgConfig::genl)
