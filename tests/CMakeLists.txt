# Each test has the name of its folder as its label: ctest -L unit.
find_package(PkgConfig QUIET)
if(PkgConfig_FOUND)
    pkg_check_modules(CMOCKA QUIET IMPORTED_TARGET cmocka)
endif()
if(NOT CMOCKA_FOUND AND YEEFEM_BUILD_TESTS STREQUAL "AUTO")
    message(STATUS "The tests are left out: they need pkg-config and CMocka")
    return()
elseif(NOT CMOCKA_FOUND)
    message(FATAL_ERROR "The tests need pkg-config and CMocka (Debian: pkgconf libcmocka-dev)")
endif()

file(GLOB support CONFIGURE_DEPENDS support/*.c ../examples/support/*.c)
add_library(yeefem_test_support STATIC ${support})
target_include_directories(yeefem_test_support PUBLIC . .. ../src)
target_link_libraries(yeefem_test_support PUBLIC yeefem_static PkgConfig::CMOCKA m)
target_compile_definitions(yeefem_test_support PUBLIC
    TEST_DATA_DIR="${CMAKE_CURRENT_SOURCE_DIR}/data" TEST_MESH_DIR="${YEEFEM_MESH_DIR}")

function(yeefem_add_test name label)
    add_test(NAME ${name} COMMAND ${ARGN})
    set_tests_properties(${name} PROPERTIES LABELS ${label})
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

# One program for each FOLDER/test_*.c. All are built, so that none rots; ctest runs them if the
# variable named by `condition` is true. The target FOLDER_tests builds them.
function(yeefem_add_folder folder condition)
    add_custom_target(${folder}_tests)
    file(GLOB programs CONFIGURE_DEPENDS ${folder}/test_*.c ${folder}/test_*.cpp)
    if(NOT CMAKE_CXX_COMPILER_LOADED)
        list(FILTER programs EXCLUDE REGEX "cpp$")
    endif()
    foreach(source ${programs})
        get_filename_component(name ${source} NAME_WE)
        add_executable(${name} ${source})
        target_link_libraries(${name} PRIVATE yeefem_test_support)
        add_dependencies(${folder}_tests ${name})
        if(${condition})
            yeefem_add_test(${name} ${folder} ${name})
        endif()
    endforeach()
endfunction()

yeefem_add_folder(unit YEEFEM_BUILD_TESTS)
yeefem_add_folder(validation YEEFEM_BUILD_TESTS)
yeefem_add_folder(third_party YEEFEM_MESH_DIR)
yeefem_add_folder(long YEEFEM_LONG_TESTS)

# Each mpi/test_*.c runs on several numbers of ranks; the folder's other files are its helpers.
if(TARGET yeefem_mpi)
    file(GLOB helpers CONFIGURE_DEPENDS mpi/*.c)
    file(GLOB programs CONFIGURE_DEPENDS mpi/test_*.c)
    list(FILTER helpers EXCLUDE REGEX "/test_[^/]*$")
    foreach(source ${programs})
        get_filename_component(name ${source} NAME_WE)
        add_executable(${name} ${source} ${helpers})
        target_link_libraries(${name} PRIVATE yeefem_test_support yeefem_mpi_static)
        foreach(ranks 1 2 3 7)
            yeefem_add_test(${name}_on_${ranks} mpi
                ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:${name}>)
            yeefem_set_ranks(${name}_on_${ranks} ${ranks})
        endforeach()
    endforeach()
endif()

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
