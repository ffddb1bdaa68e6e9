# SPDX-License-Identifier: GPL-2.0
pkg_check_modules(toml REQUIRED IMPORTED_TARGET tomlplusplus)

sbvs_library(sbvs_settings)
target_link_libraries(sbvs_settings PUBLIC sbvs_kernel PkgConfig::toml)
