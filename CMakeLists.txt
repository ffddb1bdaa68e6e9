# SPDX-License-Identifier: GPL-2.0
cmake_minimum_required(VERSION 3.25)

file(STRINGS VERSION SBVS_VERSION)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS VERSION)
project(sbvs VERSION ${SBVS_VERSION} LANGUAGES C CXX)

option(SBVS_SANITIZE "Build the unit tests, under ASan and UBSan" OFF)
option(SBVS_UNITE "Compile the sources of each folder as one, which is quicker" ${SBVS_SANITIZE})
option(SBVS_WERROR "Treat compiler warnings as errors" ON)
set(SBVS_BIN_DIR ${CMAKE_BINARY_DIR} CACHE PATH "Where the programs go")

set(CMAKE_C_STANDARD 11)
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_COMPILE_WARNING_AS_ERROR ${SBVS_WERROR})
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${SBVS_BIN_DIR})

include(GNUInstallDirs)
find_package(PkgConfig REQUIRED)
find_package(fmt REQUIRED)

include_directories(. userspace)
add_compile_options(-Wall -Wextra -Wno-missing-field-initializers)
add_compile_definitions(_FILE_OFFSET_BITS=64)
if(SBVS_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all)
  # ASan's checks compile much faster as calls.
  add_compile_options($<$<COMPILE_LANGUAGE:CXX>:--param=asan-instrumentation-with-call-threshold=0>)
  add_link_options(-fsanitize=address,undefined)
endif()
if(SBVS_UNITE)
  # GCC takes a folder's united sources for headers, and would warn of their private types.
  add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-Wno-subobject-linkage>)
endif()

# Parsing these is a third of the build.
set(common_headers <algorithm> <array> <chrono> <filesystem> <functional> <map> <memory> <optional>
  <set> <span> <string> <variant> <vector>)
file(CONFIGURE OUTPUT common.cpp CONTENT "")
add_library(sbvs_common OBJECT ${CMAKE_BINARY_DIR}/common.cpp)
target_precompile_headers(sbvs_common PRIVATE ${common_headers})

# Most of a file's time goes on the headers and templates that its neighbours use too. So the
# sanitized build, which clang-tidy follows, compiles the sources of each folder as one.
function(sbvs_unite_folders target)
  get_target_property(sources ${target} SOURCES)
  foreach(source ${sources})
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME folder)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${SBVS_UNITE} UNITY_BUILD_MODE GROUP
    UNITY_BUILD_CODE_BEFORE_INCLUDE "// NOLINTNEXTLINE(bugprone-suspicious-include)")
endfunction()

# Builds one library from the sources of the calling folder and of the subfolders that are named
# after it. A main.cpp is left out.
function(sbvs_library name)
  list(TRANSFORM ARGN APPEND /*.cpp OUTPUT_VARIABLE patterns)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp ${patterns})
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(${name} STATIC ${sources})
  target_precompile_headers(${name} REUSE_FROM sbvs_common)
  sbvs_unite_folders(${name})
endfunction()

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS kmod/core/*/*.c)
add_library(sbvs_core STATIC ${core_sources})

file(GLOB parts CONFIGURE_DEPENDS userspace/*/CMakeLists.txt)
foreach(part ${parts})
  cmake_path(GET part PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()

add_subdirectory(tests/tools/sandbox)
add_subdirectory(tests/bench/programs EXCLUDE_FROM_ALL)

if(SBVS_SANITIZE)
  add_subdirectory(tests/unit)
endif()
