# SPDX-License-Identifier: GPL-2.0
find_package(Threads REQUIRED)

sbvs_library(sbvs_vsd metrics net rtsp)
target_compile_definitions(sbvs_vsd PUBLIC SBVS_VERSION="${SBVS_VERSION}")
target_link_libraries(sbvs_vsd PUBLIC sbvs_ops sbvs_rtsp PRIVATE Threads::Threads)

add_executable(vsd main.cpp)
target_link_libraries(vsd PRIVATE sbvs_vsd)
install(TARGETS vsd)
