cmake_minimum_required(VERSION 3.20)
project(thermosl VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "Cracks in heated, strain-limiting solids")

set(THERMOSL_ARCH native CACHE STRING
  "The processor to build for: native, portable, or a value of -march such as x86-64-v3")
option(THERMOSL_WERROR "Treat compiler warnings as errors" OFF)
option(BUILD_TESTING "Build the tests, which need GoogleTest" ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(GNUInstallDirs)
include(scripts/cmake/dependencies.cmake)
add_subdirectory(src)
include(scripts/cmake/install.cmake OPTIONAL)
