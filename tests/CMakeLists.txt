# Each test has the name of its folder as its label: ctest -L unit.
set(find_cmocka "find_package(PkgConfig REQUIRED QUIET)
    pkg_check_modules(CMOCKA REQUIRED QUIET IMPORTED_TARGET cmocka)")
yeefem_probe(CMocka c "#include <setjmp.h>\n#include <stdarg.h>\n#include <stddef.h>
    #include <stdint.h>\n#include <cmocka.h>\nint main(void) { assert_true(1); }"
    "${find_cmocka}\ntarget_link_libraries(probe PkgConfig::CMOCKA)")
if(NOT YEEFEM_HAVE_CMocka AND YEEFEM_BUILD_TESTS STREQUAL "AUTO")
    message(STATUS "The tests are left out: they need pkg-config and CMocka")
    return()
elseif(NOT YEEFEM_HAVE_CMocka)
    message(FATAL_ERROR "The tests need pkg-config and CMocka (Debian: pkgconf libcmocka-dev)")
endif()
cmake_language(EVAL CODE "${find_cmocka}")
include(cmake/skip.cmake)

file(GLOB support CONFIGURE_DEPENDS support/*.c)
add_library(yeefem_test_support STATIC ${support})
target_include_directories(yeefem_test_support PUBLIC . .. ../src)
target_link_libraries(yeefem_test_support PUBLIC yeefem_static PkgConfig::CMOCKA m)
target_compile_definitions(yeefem_test_support PUBLIC
    TEST_DATA_DIR="${CMAKE_CURRENT_SOURCE_DIR}/data" TEST_MESH_DIR="${YEEFEM_MESH_DIR}")

function(yeefem_add_test name label)
    add_test(NAME ${name} COMMAND ${ARGN})
    # CMocka's output ends so if it has skipped a case and none has failed.
    set_tests_properties(${name} PROPERTIES
        LABELS ${label} SKIP_REGULAR_EXPRESSION "SKIPPED TEST\\(S\\)\n$")
endfunction()

# Lets Open MPI start more ranks than there are cores, and as root in a container.
function(yeefem_set_ranks name ranks)
    set(environment OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_mpi_yield_when_idle=1
        OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader
        OMPI_MCA_btl_vader_single_copy_mechanism=none
        OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1)
    set(seconds 300)
    if(YEEFEM_SANITIZE)
        set(seconds 3000)
        list(APPEND environment ASAN_OPTIONS=detect_leaks=0) # Open MPI leaks
    endif()
    set_tests_properties(${name} PROPERTIES
        PROCESSORS ${ranks} TIMEOUT ${seconds} ENVIRONMENT "${environment}")
endfunction()

# One program for each FOLDER/test_*.c, which the target FOLDER_tests builds. They are built even if
# they cannot run for something that is `missing`, so that none rots.
function(yeefem_add_folder folder missing)
    add_custom_target(${folder}_tests)
    file(GLOB programs CONFIGURE_DEPENDS ${folder}/test_*.c ${folder}/test_*.cpp)
    foreach(source ${programs})
        get_filename_component(name ${source} NAME_WE)
        if(source MATCHES "cpp$" AND missing_cxx)
            yeefem_skip_test(${name} ${folder} "${missing_cxx}")
            continue()
        endif()
        add_executable(${name} ${source})
        target_link_libraries(${name} PRIVATE yeefem_test_support)
        add_dependencies(${folder}_tests ${name})
        if(missing)
            yeefem_skip_test(${name} ${folder} "${missing}")
        elseif(YEEFEM_LONG_TESTS OR NOT folder STREQUAL "long")
            yeefem_add_test(${name} ${folder} ${name})
        endif()
    endforeach()
endfunction()

yeefem_add_folder(unit "")
yeefem_add_folder(validation "")
yeefem_add_folder(third_party "${missing_meshes}")
yeefem_add_folder(long "")

# Each mpi/test_*.c runs on several numbers of ranks; the folder's other files are its helpers.
file(GLOB helpers CONFIGURE_DEPENDS mpi/*.c)
file(GLOB programs CONFIGURE_DEPENDS mpi/test_*.c)
list(FILTER helpers EXCLUDE REGEX "/test_[^/]*$")
if(NOT missing_mpi)
    add_library(yeefem_mpi_test_support OBJECT ${helpers})
    target_link_libraries(yeefem_mpi_test_support PUBLIC yeefem_test_support yeefem_mpi_static)
endif()
foreach(source ${programs})
    get_filename_component(name ${source} NAME_WE)
    if(missing_mpi)
        yeefem_skip_test(${name} mpi "${missing_mpi}")
        continue()
    endif()
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE yeefem_mpi_test_support)
    foreach(ranks 1 2 3 7)
        yeefem_add_test(${name}_on_${ranks} mpi
            ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:${name}>)
        yeefem_set_ranks(${name}_on_${ranks} ${ranks})
    endforeach()
endforeach()

# One program for each benchmark/bench_*.c, with the folder's other files. ctest runs none.
file(GLOB helpers CONFIGURE_DEPENDS benchmark/*.c)
file(GLOB programs CONFIGURE_DEPENDS benchmark/bench_*.c)
list(FILTER helpers EXCLUDE REGEX "/bench_[^/]*$")
add_library(yeefem_benchmark_support STATIC ${helpers})
target_link_libraries(yeefem_benchmark_support PUBLIC yeefem_test_support)
check_c_compiler_flag(-march=native YEEFEM_HAVE_MARCH_NATIVE)
if(YEEFEM_HAVE_MARCH_NATIVE)
    set_source_files_properties(benchmark/baseline.c PROPERTIES
        COMPILE_OPTIONS "-O3;-march=native;-ffp-contract=fast")
endif()
add_custom_target(benchmarks)
foreach(source ${programs})
    get_filename_component(name ${source} NAME_WE)
    if(name MATCHES "^bench_mpi" AND NOT TARGET yeefem_mpi)
        continue()
    endif()
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE yeefem_benchmark_support)
    if(name MATCHES "^bench_mpi")
        target_link_libraries(${name} PRIVATE yeefem_mpi_static)
    endif()
    add_dependencies(benchmarks ${name})
endforeach()

if(YEEFEM_LONG_TESTS)
    yeefem_find_working_program(gmsh gmsh --version)
    yeefem_find_working_program(python python3 --version)
    if(gmsh AND python AND NOT CMAKE_CROSSCOMPILING)
        yeefem_add_test(dispersion_tables long ${python}
            ${CMAKE_CURRENT_SOURCE_DIR}/long/check_dispersion.py $<TARGET_FILE:bench_accuracy>
            ${PROJECT_BINARY_DIR}/meshes)
    else()
        yeefem_skip_test(dispersion_tables long "Gmsh and Python")
    endif()
endif()

# The libFuzzer targets are compiled here only to keep them in step with the library.
file(GLOB fuzzers CONFIGURE_DEPENDS fuzz/*.c)
if(fuzzers)
    add_library(yeefem_fuzzers OBJECT ${fuzzers})
    target_link_libraries(yeefem_fuzzers PRIVATE yeefem_test_support)
endif()

# release/run builds this program against the release. Its source must keep compiling, too.
file(GLOB sources CONFIGURE_DEPENDS release/*.c)
add_library(yeefem_release_scenes OBJECT ${sources})
target_link_libraries(yeefem_release_scenes PRIVATE yeefem_test_support)

include(cmake/examples.cmake)
include(cmake/docs.cmake)
include(cmake/files.cmake)
