# Compiles and runs the C and C++ of README.md and docs/*.md.
# - On a page with the line "<!-- one program -->", the C blocks end to end are a program.
# - On other pages a block with main() is a program.
# - Their other blocks of one language make one program: those that start with static, typedef
#   or #include at file scope, and the rest in main(), each in a scope inside that of the one before.
#   It fails if a call of the library has failed by the end of a block.
# - A program that includes <yeefem/mpi.h> runs on two ranks.
# - Programs run in a folder with the files of examples/data and tests/data.
# Blocks of CMake and Fortran must be excerpts of files that are built: see check_excerpts.cmake.
include(${CMAKE_CURRENT_LIST_DIR}/blocks.cmake)

file(GLOB data_files CONFIGURE_DEPENDS data/* ../examples/data/*)
yeefem_find_working_program(tutorial_gmsh gmsh --version)

function(yeefem_add_doc_program name extension code)
    set(library yeefem::yeefem)
    set(missing "")
    if(extension STREQUAL "cpp")
        set(missing "${missing_cxx}")
    endif()
    if(code MATCHES "<yeefem/mpi.h>")
        set(missing "${missing_mpi}")
        set(library yeefem::mpi)
        set(launcher ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2)
    endif()
    if(missing)
        yeefem_skip_test(${name} docs "${missing}")
        return()
    endif()
    set(folder ${CMAKE_CURRENT_BINARY_DIR}/docs/${name})
    file(CONFIGURE OUTPUT ${folder}.${extension} CONTENT "@code@" @ONLY)
    file(MAKE_DIRECTORY ${folder})
    file(COPY ${data_files} DESTINATION ${folder})

    add_executable(${name} ${folder}.${extension})
    target_link_libraries(${name} PRIVATE ${library} m)
    if(YEEFEM_STRICT)
        target_compile_options(${name} PRIVATE -Wno-shadow -Wno-unused -Wno-unused-parameter)
    endif()
    if(name STREQUAL "doc_tutorial_c" AND NOT tutorial_gmsh)
        yeefem_skip_test(${name} docs Gmsh)
        return()
    endif()
    yeefem_add_test(${name} docs ${launcher} ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:${name}>)
    set_tests_properties(${name} PROPERTIES WORKING_DIRECTORY ${folder})
    if(launcher)
        yeefem_set_ranks(${name} 2)
    endif()
endfunction()

function(yeefem_add_page page extension header)
    get_filename_component(name ${page} NAME_WE)
    string(MAKE_C_IDENTIFIER doc_${name}_${extension} name)
    file(READ ${page} text)
    if(extension STREQUAL "c" AND text MATCHES "\n<!-- one program -->\n")
        yeefem_join_blocks("${text}" c)
        yeefem_add_doc_program(${name} c "${joined}")
        return()
    endif()
    set(line 1)
    set(programs 0)
    foreach(part top body ends)
        set(${part} "")
    endforeach()
    yeefem_next_block()
    while(language)
        set(place "#line ${line} \"${page}\"\n")
        if(NOT language STREQUAL extension)
        elseif(code MATCHES "int main\\(")
            math(EXPR programs "${programs} + 1")
            yeefem_add_doc_program(${name}_${programs} ${extension} "${place}${code}")
        elseif(code MATCHES "^(/[*/][^\n]*\n)*(static |typedef |#include)")
            string(APPEND top "${place}${code}")
        else()
            string(APPEND body "{\n${place}${code}if (*yeefem_last_error())\n"
                "    return fprintf(stderr, \"%s:${line}: %s\\n\", __FILE__, yeefem_last_error()), 1;\n")
            string(APPEND ends "}")
        endif()
        yeefem_next_block()
    endwhile()
    if(NOT "${top}${body}" STREQUAL "")
        string(CONCAT code "#include <yeefem/${header}>\n#include <math.h>\n#include <stdio.h>\n"
            "#include <stdlib.h>\n#include <string.h>\n${top}"
            "int main(int argc, char **argv) {\n${body}${ends}\nreturn 0;\n}\n")
        yeefem_add_doc_program(${name} ${extension} "${code}")
    endif()
endfunction()

file(GLOB pages CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/docs/*.md)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${pages})
foreach(page ${pages})
    yeefem_add_page(${page} c yeefem.h)
    yeefem_add_page(${page} cpp yeefem.hpp)
endforeach()
yeefem_add_test(doc_excerpts docs ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR}
    -P ${CMAKE_CURRENT_LIST_DIR}/check_excerpts.cmake)
yeefem_add_test(doc_links docs ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR}
    -P ${CMAKE_CURRENT_LIST_DIR}/check_links.cmake)

# The tutorial is followed as a reader would: its Gmsh script makes the mesh for its program, and its
# Python plots the result, which is also compared with the exact one.
function(yeefem_add_tutorial)
    set(folder ${CMAKE_CURRENT_BINARY_DIR}/docs/doc_tutorial_c)
    file(READ ${PROJECT_SOURCE_DIR}/docs/tutorial.md text)
    yeefem_join_blocks("${text}" geo)
    file(CONFIGURE OUTPUT ${folder}/filter.geo CONTENT "@joined@" @ONLY)
    yeefem_join_blocks("${text}" python)
    file(CONFIGURE OUTPUT ${folder}/plot.py CONTENT "@joined@" @ONLY)

    if(tutorial_gmsh)
        yeefem_add_test(doc_tutorial_mesh docs ${tutorial_gmsh} -3 filter.geo)
        set_tests_properties(doc_tutorial_mesh PROPERTIES
            WORKING_DIRECTORY ${folder} FIXTURES_SETUP tutorial_mesh)
        set_tests_properties(doc_tutorial_c PROPERTIES
            FIXTURES_REQUIRED tutorial_mesh FIXTURES_SETUP tutorial_run)
    else()
        yeefem_skip_test(doc_tutorial_mesh docs Gmsh)
    endif()

    yeefem_find_working_program(python python3 -c "import matplotlib, numpy.typing")
    if(tutorial_gmsh AND python)
        yeefem_add_test(doc_tutorial_plot docs ${python} plot.py)
        yeefem_add_test(doc_tutorial_answer docs ${python}
            ${CMAKE_CURRENT_SOURCE_DIR}/docs/check_filter.py filter.s2p)
        set_tests_properties(doc_tutorial_plot doc_tutorial_answer PROPERTIES
            WORKING_DIRECTORY ${folder} FIXTURES_REQUIRED tutorial_run ENVIRONMENT MPLBACKEND=Agg)
    else()
        yeefem_skip_test(doc_tutorial_plot docs "Gmsh, and Python with Matplotlib")
        yeefem_skip_test(doc_tutorial_answer docs "Gmsh, and Python with Matplotlib")
    endif()
endfunction()

yeefem_add_tutorial()
