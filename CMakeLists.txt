cmake_minimum_required(VERSION 3.21)
project(yeefem VERSION 1.0.0 LANGUAGES C
        DESCRIPTION "Explicit time stepping of Maxwell's equations on unstructured meshes")

option(YEEFEM_BUILD_TESTS "Build the tests (needs CMocka)" ${PROJECT_IS_TOP_LEVEL})
option(YEEFEM_BUILD_EXAMPLES "Build the examples" ${PROJECT_IS_TOP_LEVEL})
option(YEEFEM_STRICT "Treat a strict set of warnings as errors" OFF)
set(YEEFEM_MESH_DIR "" CACHE PATH "Folder of third-party meshes; tests that read it need it")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
if(YEEFEM_STRICT)
    add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wvla
        -Wcast-qual -Wundef -Wformat=2 -Werror
        "$<$<COMPILE_LANGUAGE:C>:-Wstrict-prototypes;-Wmissing-prototypes>")
endif()

add_subdirectory(src)
if(YEEFEM_BUILD_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
if(YEEFEM_BUILD_EXAMPLES)
    add_subdirectory(examples)
endif()
