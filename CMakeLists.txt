cmake_minimum_required(VERSION 3.19)

file(STRINGS python/secprec/_version.py version_line REGEX "^__version__")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(gr-secprec VERSION ${version} LANGUAGES CXX)

option(SECPREC_PYTHON "Build the Python package and the GNU Radio blocks" ON)
option(SECPREC_TESTS "Build the tests that ctest runs" ON)
option(SECPREC_EMULATE_AVX512 "For tests: build the 8-lane path from AVX2 instructions" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra)
include(GNUInstallDirs)

add_subdirectory(lib)
if(SECPREC_PYTHON)
    include(cmake/GnuRadioPython.cmake)
    add_subdirectory(python)
endif()
if(SECPREC_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()

add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake
    WORKING_DIRECTORY ${PROJECT_BINARY_DIR})
