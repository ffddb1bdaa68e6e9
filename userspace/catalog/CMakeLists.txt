# SPDX-License-Identifier: GPL-2.0
pkg_check_modules(blkid REQUIRED IMPORTED_TARGET blkid)
pkg_check_modules(isal REQUIRED IMPORTED_TARGET libisal)
find_package(Threads REQUIRED)

sbvs_library(sbvs_catalog disk index read repair write)
target_link_libraries(sbvs_catalog
  PUBLIC sbvs_format PRIVATE PkgConfig::blkid PkgConfig::isal Threads::Threads)
