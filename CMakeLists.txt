# SPDX-License-Identifier: GPL-2.0
cmake_minimum_required(VERSION 3.25)

file(STRINGS VERSION SBVS_VERSION)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS VERSION)
project(sbvs VERSION ${SBVS_VERSION} LANGUAGES C CXX)

option(SBVS_SANITIZE "Build the unit tests, under ASan and UBSan" OFF)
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
  add_link_options(-fsanitize=address,undefined)
endif()

# Builds every source file of the calling folder as one library.
function(sbvs_library name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(${name} STATIC ${sources})
endfunction()

file(GLOB core_sources CONFIGURE_DEPENDS kmod/core/*.c)
add_library(sbvs_core STATIC ${core_sources})

file(GLOB parts CONFIGURE_DEPENDS userspace/*/CMakeLists.txt)
foreach(part ${parts})
  cmake_path(GET part PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()

if(SBVS_SANITIZE)
  add_subdirectory(tests/unit)
endif()
