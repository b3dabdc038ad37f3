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
