# A test that lacks something optional is reported as skipped, with the reason. CI allows none.

function(yeefem_skip_test name label needs)
    add_test(NAME ${name} COMMAND ${CMAKE_COMMAND} -E echo "Skipped: it needs ${needs}.")
    set_tests_properties(${name} PROPERTIES LABELS ${label} SKIP_REGULAR_EXPRESSION "^Skipped: ")
endfunction()

# Sets `result` to the program `name` if that succeeds with the further arguments, or else to "".
# The cache variable YEEFEM_<NAME> chooses another program.
function(yeefem_find_working_program result name)
    string(TOUPPER YEEFEM_${name} program)
    find_program(${program} ${name} HINTS /usr/bin) # Debian's modules serve only its own Python
    execute_process(COMMAND ${${program}} ${ARGN} RESULT_VARIABLE failed TIMEOUT 120
        OUTPUT_QUIET ERROR_QUIET)
    if(failed)
        set(${result} "" PARENT_SCOPE)
    else()
        set(${result} ${${program}} PARENT_SCOPE)
    endif()
endfunction()

# Each of these is empty if the thing is there, and else the words for yeefem_skip_test.
set(missing_mpi "")
set(missing_cxx "")
set(missing_meshes "")
if(NOT TARGET yeefem_mpi OR NOT MPIEXEC_EXECUTABLE)
    set(missing_mpi "MPI")
endif()
if(NOT CMAKE_CXX_COMPILER_LOADED)
    set(missing_cxx "a C++17 compiler")
endif()
if(NOT IS_DIRECTORY "${YEEFEM_MESH_DIR}")
    set(missing_meshes "the third-party meshes, in the folder YEEFEM_MESH_DIR")
endif()
