# One test for each examples/PROGRAM.expect or examples/PROGRAM.VARIANT.expect. Its lines:
#   # a comment
#   arguments: --levels 3 @MESH_DIR@/a.msh   optional; @DATA_DIR@ is tests/data
#   ranks: 2                                 optional: run through mpiexec
#   label: long                              optional: registered only with YEEFEM_LONG_TESTS
#   warnings: 11                             optional: those that a coarse run is meant to draw
#   0 <= error <= 0.03                       bounds on the program's last line `error=...`
# A test that names @MESH_DIR@ is skipped without YEEFEM_MESH_DIR.

function(yeefem_read_setting file key default)
    file(STRINGS ${file} line REGEX "^${key}:")
    string(REGEX REPLACE "^${key}: *" "" value "${line}")
    if(NOT line)
        set(value ${default})
    endif()
    set(${key} "${value}" PARENT_SCOPE)
endfunction()

function(yeefem_add_example_test file)
    get_filename_component(program ${file} NAME_WE)
    get_filename_component(name ${file} NAME_WLE)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
    yeefem_read_setting(${file} arguments "")
    yeefem_read_setting(${file} ranks "")
    yeefem_read_setting(${file} label examples)
    file(GLOB source ${PROJECT_SOURCE_DIR}/examples/${program}.*)
    if(NOT source)
        message(FATAL_ERROR "${file} is for an example that does not exist")
    elseif(label STREQUAL "long" AND NOT YEEFEM_LONG_TESTS)
        return()
    elseif(NOT TARGET ${program} OR (ranks AND missing_mpi))
        yeefem_skip_test(example_${name} ${label}
            "the example ${program}, with the compiler or library that it uses")
        return()
    elseif(arguments MATCHES "@MESH_DIR@" AND missing_meshes)
        yeefem_skip_test(example_${name} ${label} "${missing_meshes}")
        return()
    endif()

    separate_arguments(arguments UNIX_COMMAND "${arguments}")
    string(REPLACE "@MESH_DIR@" "${YEEFEM_MESH_DIR}" arguments "${arguments}")
    string(REPLACE "@DATA_DIR@" "${CMAKE_CURRENT_SOURCE_DIR}/data" arguments "${arguments}")
    set(command ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:${program}> ${arguments})
    if(ranks)
        list(PREPEND command ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks})
    endif()
    list(JOIN command "|" command)
    yeefem_add_test(example_${name} ${label} ${CMAKE_COMMAND} "-DCOMMAND=${command}"
        -DEXPECT=${file} -DFOLDER=${CMAKE_CURRENT_BINARY_DIR}/examples/${name}
        -P ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/check_figures.cmake)
    if(ranks)
        yeefem_set_ranks(example_${name} ${ranks})
    elseif(program MATCHES "^openmp")
        # LLVM's runtime asks for this, since its own locks are not instrumented.
        set_tests_properties(example_${name} PROPERTIES
            ENVIRONMENT TSAN_OPTIONS=ignore_noninstrumented_modules=1)
    endif()
endfunction()

file(GLOB expectations CONFIGURE_DEPENDS examples/*.expect)
foreach(file ${expectations})
    yeefem_add_example_test(${file})
endforeach()
