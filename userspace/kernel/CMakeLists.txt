# SPDX-License-Identifier: GPL-2.0
pkg_check_modules(genl REQUIRED IMPORTED_TARGET libnl-genl-3.0 libnl-route-3.0)

sbvs_library(sbvs_kernel)
set_source_files_properties(version.cpp PROPERTIES
  COMPILE_DEFINITIONS SBVS_VERSION="${SBVS_VERSION}")
target_link_libraries(sbvs_kernel PUBLIC sbvs_util PRIVATE PkgConfig::genl)
