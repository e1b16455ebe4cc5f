cmake_minimum_required(VERSION 3.20)
project(sweep LANGUAGES CXX)

find_package(thermosl 0.1 REQUIRED)
add_executable(sweep sweep.cc)
target_link_libraries(sweep PRIVATE thermosl::thermosl)
