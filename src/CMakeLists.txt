find_package(Threads REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS */*.c)
list(FILTER sources EXCLUDE REGEX "/(kernels|mpi)/[^/]*$")
add_library(yeefem_objects OBJECT ${sources})
set_target_properties(yeefem_objects PROPERTIES
    POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
target_include_directories(yeefem_objects PRIVATE . ../include)
target_compile_definitions(yeefem_objects PRIVATE YEEFEM_BUILDING)
include(kernels/kernels.cmake OPTIONAL)

add_library(yeefem SHARED $<TARGET_OBJECTS:yeefem_objects>)
add_library(yeefem_static STATIC $<TARGET_OBJECTS:yeefem_objects>)
foreach(library yeefem yeefem_static)
    target_include_directories(${library} PUBLIC ../include)
    target_link_libraries(${library} PRIVATE Threads::Threads m)
endforeach()
add_library(yeefem::yeefem ALIAS yeefem)
