include(CheckCCompilerFlag)
include(CheckLinkerFlag)
find_package(Threads REQUIRED)

# The probe's script names no function, since some linkers refuse one that is not defined.
file(CONFIGURE OUTPUT probe.map CONTENT "PROBE { global: *; };\n")
check_linker_flag(C "LINKER:--version-script=${CMAKE_CURRENT_BINARY_DIR}/probe.map"
    YEEFEM_HAVE_VERSION_SCRIPT)

# Makes yeefem::NAME (shared) and yeefem::NAME_static, both called libFILE, from one set of objects.
function(yeefem_add_libraries name file)
    string(REPLACE - _ target ${file})
    add_library(${target}_objects OBJECT ${ARGN})
    set_target_properties(${target}_objects PROPERTIES
        POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
    target_include_directories(${target}_objects PRIVATE . ../include)
    target_compile_definitions(${target}_objects PRIVATE YEEFEM_BUILDING)

    add_library(${target} SHARED $<TARGET_OBJECTS:${target}_objects>)
    add_library(${target}_static STATIC $<TARGET_OBJECTS:${target}_objects>)
    foreach(suffix "" _static)
        add_library(yeefem::${name}${suffix} ALIAS ${target}${suffix})
        set_target_properties(${target}${suffix} PROPERTIES
            OUTPUT_NAME ${file} EXPORT_NAME ${name}${suffix})
        target_include_directories(${target}${suffix} PUBLIC
            $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
        target_link_libraries(${target}${suffix} PRIVATE ${CMAKE_THREAD_LIBS_INIT} m)
    endforeach()
    set_target_properties(${target} PROPERTIES
        VERSION ${YEEFEM_VERSION} SOVERSION ${YEEFEM_VERSION_MAJOR})
    if(MINGW)
        # Or thread-local storage makes the DLL need libgcc's.
        target_link_options(${target} PRIVATE -static-libgcc)
    endif()
    if(YEEFEM_HAVE_VERSION_SCRIPT)
        set(version_script ${PROJECT_SOURCE_DIR}/pkgconfig/${file}.map)
        target_link_options(${target} PRIVATE "LINKER:--version-script=${version_script}")
        set_target_properties(${target} PROPERTIES LINK_DEPENDS ${version_script})
    endif()
endfunction()

file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*.c)
list(FILTER sources EXCLUDE REGEX "^(kernels/|mpi/|layered/(double|single)_)")
yeefem_add_libraries(yeefem yeefem ${sources})
include(kernels/kernels.cmake OPTIONAL)

# The usual access to the thread-local message calls __tls_get_addr, and so links the dynamic
# loader. TLS descriptors do not, and never make dlopen fail. They are the default on aarch64.
# Initial-exec, the fallback, takes the message's room from the loader's small reserve.
if(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64")
    check_c_compiler_flag(-mtls-dialect=gnu2 YEEFEM_HAVE_TLS_DESCRIPTORS)
    set_source_files_properties(base/error.c PROPERTIES COMPILE_OPTIONS
        $<IF:$<BOOL:${YEEFEM_HAVE_TLS_DESCRIPTORS}>,-mtls-dialect=gnu2,-ftls-model=initial-exec>)
endif()

# Clang may compute both sides of a branch, and here one traps for an infinite end time. The flag
# stops vectorising, so the other files do without it.
if(CMAKE_C_COMPILER_ID MATCHES "Clang" AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64")
    set_source_files_properties(base/fingerprint.c PROPERTIES COMPILE_OPTIONS -ftrapping-math)
endif()

# Without errno its square roots become vector instructions.
set_source_files_properties(tuning/singular_function.c PROPERTIES COMPILE_OPTIONS
    $<$<C_COMPILER_ID:GNU,Clang>:-fno-math-errno>)

file(GLOB sources CONFIGURE_DEPENDS mpi/*.c)
if(YEEFEM_BUILD_MPI AND sources)
    yeefem_add_libraries(mpi yeefem-mpi ${sources})
    target_link_libraries(yeefem_mpi_objects PRIVATE MPI::MPI_C)
    target_link_libraries(yeefem_mpi PUBLIC yeefem MPI::MPI_C)
    target_link_libraries(yeefem_mpi_static PUBLIC yeefem_static MPI::MPI_C)
    set_target_properties(yeefem_mpi PROPERTIES INSTALL_RPATH $ORIGIN)
endif()
