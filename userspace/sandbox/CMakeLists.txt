# SPDX-License-Identifier: GPL-2.0
pkg_check_modules(seccomp REQUIRED IMPORTED_TARGET libseccomp)

sbvs_library(sbvs_sandbox)
target_link_libraries(sbvs_sandbox PUBLIC sbvs_format PRIVATE PkgConfig::seccomp)
