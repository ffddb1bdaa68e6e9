# SPDX-License-Identifier: GPL-2.0
find_package(nlohmann_json REQUIRED)

sbvs_library(sbvs_ops array backup doctor json library machine stream title)
target_link_libraries(sbvs_ops
  PUBLIC sbvs_catalog sbvs_ingest_job sbvs_kernel sbvs_settings
  PRIVATE nlohmann_json::nlohmann_json)
