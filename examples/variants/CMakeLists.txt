cmake_minimum_required(VERSION 3.15)
project(variants C)

set(MODULE point CACHE STRING "The example to build")
find_package(abikit CONFIG REQUIRED)
abikit_add_module(${MODULE} ${MODULE}.c)
