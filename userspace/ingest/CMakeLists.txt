# SPDX-License-Identifier: GPL-2.0
pkg_check_modules(libav REQUIRED IMPORTED_TARGET
  libavformat libavcodec libavutil libswscale libswresample)
pkg_check_modules(bitstream REQUIRED IMPORTED_TARGET bitstream)

# Apart, so that a program can read blocks without the time it takes to load FFmpeg.
add_library(sbvs_unpack STATIC unpack.cpp)
target_link_libraries(sbvs_unpack PUBLIC sbvs_util)

sbvs_library(sbvs_ingest unpack.cpp)
target_link_libraries(sbvs_ingest PUBLIC sbvs_unpack PRIVATE PkgConfig::libav PkgConfig::bitstream)
# Or GCC inlines none of the small functions that every packet goes through.
target_compile_options(sbvs_ingest PRIVATE -fno-semantic-interposition)
