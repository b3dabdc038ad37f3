# One program for each NAME.c. Names with "mpi_" or "openmp" in front need those, and are left out
# without them.
find_package(OpenMP QUIET COMPONENTS C)

file(GLOB support CONFIGURE_DEPENDS support/*.c)
if(support)
    add_library(yeefem_example_support STATIC ${support})
    target_link_libraries(yeefem_example_support PUBLIC yeefem::yeefem m)
    target_compile_definitions(yeefem_example_support PUBLIC
        EXAMPLE_DATA_DIR="${CMAKE_CURRENT_SOURCE_DIR}/data")
endif()

file(GLOB programs CONFIGURE_DEPENDS *.c)
foreach(source ${programs})
    get_filename_component(name ${source} NAME_WE)
    set(needs yeefem::yeefem)
    if(name MATCHES "^mpi_")
        set(needs yeefem::mpi)
    elseif(name MATCHES "^openmp")
        set(needs OpenMP::OpenMP_C)
    endif()
    if(TARGET ${needs})
        add_executable(${name} ${source})
        target_link_libraries(${name} PRIVATE yeefem_example_support ${needs})
    endif()
endforeach()
