# A host's project on MPI.
cmake_minimum_required(VERSION 3.21)
project(host LANGUAGES C)
find_package(yeefem 1.0 REQUIRED COMPONENTS mpi)

add_executable(host ranks.c)
target_link_libraries(host PRIVATE yeefem::mpi)
add_executable(host_static ranks.c)
target_link_libraries(host_static PRIVATE yeefem::mpi_static)
