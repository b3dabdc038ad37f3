find_package(PkgConfig REQUIRED)
pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

file(GLOB support CONFIGURE_DEPENDS support/*.c)
add_library(yeefem_test_support STATIC ${support})
target_include_directories(yeefem_test_support PUBLIC . ../src)
target_link_libraries(yeefem_test_support PUBLIC yeefem_static PkgConfig::CMOCKA m)
target_compile_definitions(yeefem_test_support PUBLIC
    TEST_DATA_DIR="${CMAKE_CURRENT_SOURCE_DIR}/data" TEST_MESH_DIR="${YEEFEM_MESH_DIR}")

# One program for each FOLDER/test_*.c, labelled with the folder's name.
function(yeefem_add_tests folder)
    file(GLOB programs CONFIGURE_DEPENDS ${folder}/test_*.c)
    foreach(source ${programs})
        get_filename_component(name ${source} NAME_WE)
        add_executable(${name} ${source})
        target_link_libraries(${name} PRIVATE yeefem_test_support)
        add_test(NAME ${name} COMMAND ${name})
        set_tests_properties(${name} PROPERTIES LABELS ${folder})
    endforeach()
endfunction()

yeefem_add_tests(unit)
yeefem_add_tests(validation)
if(YEEFEM_MESH_DIR)
    yeefem_add_tests(third_party)
endif()
