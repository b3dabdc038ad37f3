# find_package(yeefem) gives yeefem::yeefem and yeefem::yeefem_static.
# find_package(yeefem COMPONENTS mpi) adds yeefem::mpi and yeefem::mpi_static.
include(${CMAKE_CURRENT_LIST_DIR}/yeefem-targets.cmake)

if("mpi" IN_LIST yeefem_FIND_COMPONENTS AND EXISTS ${CMAKE_CURRENT_LIST_DIR}/mpi-targets.cmake)
    if(NOT yeefem_FIND_REQUIRED OR NOT yeefem_FIND_REQUIRED_mpi)
        # The host can do without, so a half-installed MPI must not stop it.
        include(${CMAKE_CURRENT_LIST_DIR}/probe.cmake)
        yeefem_probe_mpi()
    endif()
    if(YEEFEM_HAVE_MPI OR (yeefem_FIND_REQUIRED AND yeefem_FIND_REQUIRED_mpi))
        find_package(MPI QUIET COMPONENTS C)
    endif()
    if(MPI_C_FOUND)
        include(${CMAKE_CURRENT_LIST_DIR}/mpi-targets.cmake)
        set(yeefem_mpi_FOUND TRUE)
    endif()
endif()

foreach(yeefem_component IN LISTS yeefem_FIND_COMPONENTS)
    if(yeefem_FIND_REQUIRED_${yeefem_component} AND NOT yeefem_${yeefem_component}_FOUND)
        set(yeefem_FOUND FALSE)
        string(CONCAT yeefem_NOT_FOUND_MESSAGE "The component ${yeefem_component} is missing. "
            "The only one is mpi: it needs a yeefem built with MPI, and MPI for the language C.")
    endif()
endforeach()
unset(yeefem_component)
