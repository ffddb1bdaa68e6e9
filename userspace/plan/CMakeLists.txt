# SPDX-License-Identifier: GPL-2.0
sbvs_library(sbvs_plan)
target_sources(sbvs_plan PRIVATE mechanics.c)
set_source_files_properties(mechanics.c PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
target_link_libraries(sbvs_plan PUBLIC sbvs_catalog sbvs_core sbvs_util)
