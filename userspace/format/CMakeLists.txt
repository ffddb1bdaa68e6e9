# SPDX-License-Identifier: GPL-2.0
# What ingest and the catalog share. It needs no FFmpeg, so programs that only read start quickly.
sbvs_library(sbvs_format)
target_link_libraries(sbvs_format PUBLIC sbvs_core sbvs_util)
