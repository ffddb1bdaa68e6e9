# SPDX-License-Identifier: GPL-2.0
add_executable(unruly_jobs unruly_jobs.cpp)
target_link_libraries(unruly_jobs PRIVATE sbvs_sandbox)
