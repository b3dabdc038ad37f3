# A locale with a decimal comma, which few systems have installed.
set(locale_dir ${CMAKE_CURRENT_BINARY_DIR}/locales)
find_program(LOCALEDEF localedef)
if(LOCALEDEF AND NOT CMAKE_CROSSCOMPILING AND NOT EXISTS ${locale_dir}/de_DE/LC_NUMERIC)
    file(MAKE_DIRECTORY ${locale_dir})
    execute_process(COMMAND ${LOCALEDEF} -i de_DE -f ISO-8859-1 ${locale_dir}/de_DE
        OUTPUT_QUIET ERROR_QUIET)
endif()
if(EXISTS ${locale_dir}/de_DE/LC_NUMERIC)
    set_source_files_properties(support/files.c PROPERTIES
        COMPILE_DEFINITIONS TEST_LOCALE_DIR="${locale_dir}")
endif()

# The written files are read back with VTK, where Python has it (Debian: python3-vtk9).
add_executable(write_vtk_files vtk/write_files.c)
target_link_libraries(write_vtk_files PRIVATE yeefem_test_support)
yeefem_find_working_program(vtk_python python3
    -c "import vtkmodules.vtkIOXML, vtkmodules.vtkFiltersVerdict")
if(NOT vtk_python OR CMAKE_CROSSCOMPILING)
    yeefem_skip_test(vtk_reads_the_files vtk "Python with VTK")
else()
    yeefem_add_test(vtk_reads_the_files vtk ${vtk_python}
        ${CMAKE_CURRENT_SOURCE_DIR}/vtk/check_files.py $<TARGET_FILE:write_vtk_files>)
endif()
if(NOT vtk_python OR CMAKE_CROSSCOMPILING OR missing_mpi)
    yeefem_skip_test(vtk_reads_the_pieces mpi "MPI, and Python with VTK")
else()
    yeefem_add_test(vtk_reads_the_pieces mpi ${vtk_python} -B
        ${CMAKE_CURRENT_SOURCE_DIR}/vtk/check_pieces.py
        ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3 $<TARGET_FILE:test_split_vtk>)
    yeefem_set_ranks(vtk_reads_the_pieces 3)
endif()
