# SPDX-License-Identifier: GPL-2.0
pkg_check_modules(libav REQUIRED IMPORTED_TARGET
  libavformat libavcodec libavfilter libavutil libswscale libswresample)
pkg_check_modules(parsers REQUIRED IMPORTED_TARGET libass icu-uc libxml-2.0 uchardet)
pkg_check_modules(bitstream REQUIRED IMPORTED_TARGET bitstream)

sbvs_library(sbvs_ingest
  blocks codec ffmpeg input picture rendition subtitle text timing transcode trick ts)
target_link_libraries(sbvs_ingest
  PUBLIC sbvs_format PRIVATE PkgConfig::libav PkgConfig::bitstream PkgConfig::parsers)
# Or GCC inlines none of the small functions that every packet goes through.
target_compile_options(sbvs_ingest PRIVATE -fno-semantic-interposition)
