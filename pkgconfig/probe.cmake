# CMake's own searches stop the whole configuration if a package is half installed, and accept a
# compiler that lacks its libraries. So an optional part is first tried in a project of its own, in
# another process, where a failure does no harm.
cmake_policy(VERSION 3.21)

# Writes the settings that a probe must share with this project, for `cmake -C`.
function(yeefem_write_probe_settings file)
    set(shared "MPI.*" "PKG_CONFIG_.*" "CMAKE_DISABLE_FIND_PACKAGE_.*" "CMAKE_OSX_.*"
        "CMAKE_(C|CXX|Fortran)_(COMPILER(_ARG1|_TARGET)?|FLAGS)" "CMAKE_FIND_(ROOT_PATH|USE_).*"
        "CMAKE_(PREFIX|MODULE|PROGRAM|INCLUDE|LIBRARY|IGNORE)_PATH"
        "CMAKE_(TOOLCHAIN_FILE|SYSROOT|MAKE_PROGRAM|EXE_LINKER_FLAGS)"
        "CMAKE_GENERATOR_(PLATFORM|TOOLSET)")
    if(CMAKE_CROSSCOMPILING)
        list(APPEND shared "CMAKE_SYSTEM_(NAME|PROCESSOR)")
    endif()
    list(JOIN shared "|" shared)
    get_cmake_property(names VARIABLES)
    list(FILTER names INCLUDE REGEX "^(${shared})$")
    set(text "")
    foreach(name ${names})
        string(APPEND text "set(${name} [==[${${name}}]==] CACHE STRING \"\")\n")
    endforeach()
    file(WRITE ${file} "${text}")
endfunction()

# Sets YEEFEM_HAVE_<part> if the program `code`, in a file with this `extension`, can be built. The
# CMake code `setup` follows the making of its target, `probe`. Only a success is remembered, so the
# part is picked up once it is mended.
function(yeefem_probe part extension code setup)
    if(YEEFEM_HAVE_${part})
        return()
    endif()
    set(folder ${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/yeefem-probe-${part})
    file(REMOVE_RECURSE ${folder})
    file(WRITE ${folder}/probe.${extension} "${code}\n")
    file(WRITE ${folder}/CMakeLists.txt "cmake_minimum_required(VERSION 3.21)\nproject(probe C)\n"
        "add_executable(probe probe.${extension})\n${setup}\n")
    yeefem_write_probe_settings(${folder}/settings.cmake)
    set(options WORKING_DIRECTORY ${folder} TIMEOUT 300 RESULT_VARIABLE failed
        OUTPUT_FILE ${folder}/log ERROR_FILE ${folder}/log)
    execute_process(COMMAND ${CMAKE_COMMAND} -C settings.cmake -G ${CMAKE_GENERATOR} -S . -B build
        ${options})
    if(NOT failed)
        execute_process(COMMAND ${CMAKE_COMMAND} --build build ${options})
    endif()
    if(failed)
        message(STATUS "yeefem does without ${part}, which is absent or broken: see ${folder}/log")
    else()
        set(YEEFEM_HAVE_${part} TRUE CACHE INTERNAL "")
    endif()
endfunction()

function(yeefem_probe_mpi)
    yeefem_probe(MPI c "#include <mpi.h>\nint main(void) { return MPI_Init(0, 0); }"
        "find_package(MPI REQUIRED COMPONENTS C)\ntarget_link_libraries(probe MPI::MPI_C)")
endfunction()
