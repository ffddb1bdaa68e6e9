# SPDX-License-Identifier: GPL-2.0
find_package(nlohmann_json REQUIRED)

sbvs_library(sbvs_ops array doctor json machine stream title)
target_link_libraries(sbvs_ops
  PUBLIC sbvs_catalog sbvs_kernel sbvs_settings
  PRIVATE nlohmann_json::nlohmann_json)

# Loading FFmpeg takes longer than most operations do, so only programs that add titles link this.
get_target_property(sources sbvs_ops SOURCES)
list(FILTER sources EXCLUDE REGEX "/title/add\\.cpp$")
set_target_properties(sbvs_ops PROPERTIES SOURCES "${sources}")
add_library(sbvs_ops_add_title STATIC title/add.cpp)
target_precompile_headers(sbvs_ops_add_title REUSE_FROM sbvs_common)
target_link_libraries(sbvs_ops_add_title PUBLIC sbvs_ops PRIVATE sbvs_ingest)
