# SPDX-License-Identifier: GPL-2.0
find_package(nlohmann_json REQUIRED)
pkg_check_modules(libav REQUIRED IMPORTED_TARGET
  libavformat libavcodec libavfilter libavutil libswscale libswresample)
pkg_check_modules(parsers REQUIRED IMPORTED_TARGET libass icu-uc libxml-2.0 uchardet)
pkg_check_modules(bitstream REQUIRED IMPORTED_TARGET bitstream)

# What a program needs to ask for jobs. It has no FFmpeg, which takes long to load.
file(GLOB job_sources CONFIGURE_DEPENDS job/*.cpp)
add_library(sbvs_ingest_job STATIC ${job_sources})
target_precompile_headers(sbvs_ingest_job REUSE_FROM sbvs_common)
target_link_libraries(sbvs_ingest_job PUBLIC sbvs_sandbox)
sbvs_unite_folders(sbvs_ingest_job)

sbvs_library(sbvs_ingest
  backup blocks codec ffmpeg input picture rendition subtitle text timing transcode trick ts)
target_link_libraries(sbvs_ingest
  PUBLIC sbvs_ingest_job PRIVATE sbvs_plan PkgConfig::libav PkgConfig::bitstream
  PkgConfig::parsers nlohmann_json::nlohmann_json)
# Or GCC inlines none of the small functions that every packet goes through.
target_compile_options(sbvs_ingest PRIVATE -fno-semantic-interposition)
