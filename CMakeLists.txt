cmake_minimum_required(VERSION 3.21)
# No VERSION here: it would become that of a parent project that has none.
project(yeefem LANGUAGES C
        DESCRIPTION "Explicit time stepping of Maxwell's equations on unstructured meshes")

file(STRINGS include/yeefem/version.h YEEFEM_VERSION REGEX "define YEEFEM_VERSION_[A-Z]+ [0-9]+$")
list(TRANSFORM YEEFEM_VERSION REPLACE ".* " "")
list(GET YEEFEM_VERSION 0 YEEFEM_VERSION_MAJOR)
list(JOIN YEEFEM_VERSION . YEEFEM_VERSION)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS include/yeefem/version.h)

if(PROJECT_IS_TOP_LEVEL)
    set(if_found AUTO)
else()
    set(if_found OFF)
endif()
set(YEEFEM_BUILD_TESTS ${if_found} CACHE STRING "Build the tests: ON, OFF or AUTO (with CMocka)")
set(YEEFEM_BUILD_MPI ${if_found} CACHE STRING "Build libyeefem-mpi: ON, OFF or AUTO (with MPI)")
option(YEEFEM_BUILD_EXAMPLES "Build the examples" ${PROJECT_IS_TOP_LEVEL})
option(YEEFEM_INSTALL "Add the install rules" ${PROJECT_IS_TOP_LEVEL})
option(YEEFEM_LONG_TESTS "Register the tests that take minutes" OFF)
option(YEEFEM_STRICT "Treat a strict set of warnings as errors" OFF)
set(YEEFEM_SANITIZE "" CACHE STRING "Sanitisers, such as address,undefined or thread")
set(YEEFEM_SANITIZE_EXCEPT "" CACHE STRING "Checks of those that are left out, such as null")
set(YEEFEM_MESH_DIR "" CACHE PATH "Folder of third-party meshes; tests that read it need it")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(pkgconfig/probe.cmake)

# The library is C alone. Examples and tests in other languages are built if a compiler can build
# the program `code`; a cross-build must name that compiler.
macro(yeefem_enable_if_working language extension code)
    if(CMAKE_${language}_COMPILER OR NOT CMAKE_CROSSCOMPILING)
        yeefem_probe(${language} ${extension} "${code}"
            "enable_language(${language})\nset_target_properties(probe PROPERTIES CXX_STANDARD 17)")
    endif()
    if(YEEFEM_HAVE_${language})
        enable_language(${language})
    endif()
endmacro()
if(YEEFEM_BUILD_EXAMPLES OR YEEFEM_BUILD_TESTS)
    yeefem_enable_if_working(CXX cpp
        "#include <filesystem>\nint main() { return std::filesystem::current_path().empty(); }")
    yeefem_enable_if_working(Fortran f90 "use, intrinsic :: iso_c_binding\nprint *, c_int\nend")
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
if(YEEFEM_STRICT)
    set(warnings -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wvla
        -Wcast-qual -Wundef -Wformat=2 -Werror)
    if(MINGW)
        # Its isfinite() is a macro whose dead branches convert the argument to float.
        list(APPEND warnings -Wno-float-conversion)
    endif()
    add_compile_options("$<$<COMPILE_LANGUAGE:C,CXX>:${warnings}>"
        "$<$<COMPILE_LANGUAGE:C>:-Wstrict-prototypes;-Wmissing-prototypes>"
        "$<$<COMPILE_LANGUAGE:Fortran>:-std=f2008;-Wall;-Wextra;-Werror>")
endif()
if(YEEFEM_SANITIZE)
    add_compile_options(-fsanitize=${YEEFEM_SANITIZE} -fno-sanitize-recover=all
        -fno-omit-frame-pointer)
    add_link_options(-fsanitize=${YEEFEM_SANITIZE})
    if(YEEFEM_SANITIZE_EXCEPT)
        add_compile_options(-fno-sanitize=${YEEFEM_SANITIZE_EXCEPT})
    endif()
endif()

if(YEEFEM_BUILD_MPI STREQUAL "AUTO")
    yeefem_probe_mpi()
    set(YEEFEM_BUILD_MPI "${YEEFEM_HAVE_MPI}")
endif()
if(YEEFEM_BUILD_MPI)
    find_package(MPI REQUIRED COMPONENTS C)
endif()

add_subdirectory(src)
if(YEEFEM_BUILD_EXAMPLES)
    add_subdirectory(examples)
endif()
if(YEEFEM_BUILD_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
if(YEEFEM_INSTALL)
    include(pkgconfig/install.cmake)
endif()
