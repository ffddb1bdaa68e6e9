# SPDX-License-Identifier: GPL-2.0
# A library too, since the unit tests check the figures.
sbvs_library(sbvs_papers)
target_link_libraries(sbvs_papers PUBLIC sbvs_plan)

add_executable(papers main.cpp)
set_target_properties(papers PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR})
target_link_libraries(papers PRIVATE sbvs_papers)
