# SPDX-License-Identifier: GPL-2.0
# Programs that only the benchmarks run. Each benchmark builds the one that it needs.
add_executable(fill_catalog fill_catalog.cpp)
target_link_libraries(fill_catalog PRIVATE sbvs_catalog)

add_executable(ingest_bench ingest_bench.cpp)
target_link_libraries(ingest_bench PRIVATE sbvs_ingest_job)

add_executable(decision decision.cpp)
set_target_properties(decision PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR})
target_link_libraries(decision PRIVATE sbvs_kernel sbvs_plan)

add_executable(rehearsal rehearsal.cpp)
set_target_properties(rehearsal PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR})
target_link_libraries(rehearsal PRIVATE sbvs_plan)

add_subdirectory(papers)
