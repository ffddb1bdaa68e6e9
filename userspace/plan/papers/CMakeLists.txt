# SPDX-License-Identifier: GPL-2.0
sbvs_library(sbvs_papers decision.cpp)
target_link_libraries(sbvs_papers PUBLIC sbvs_plan)

add_executable(papers main.cpp)
add_executable(decision decision.cpp)
set_target_properties(papers decision PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR})
target_link_libraries(papers PRIVATE sbvs_papers)
target_link_libraries(decision PRIVATE sbvs_plan)
