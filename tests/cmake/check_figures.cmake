# Runs COMMAND (words joined by "|") in FOLDER, and holds its `name=value` lines to the bounds in
# the file EXPECT. See examples.cmake.
cmake_minimum_required(VERSION 3.21)

string(REPLACE "|" ";" command "${COMMAND}")
file(REMOVE_RECURSE ${FOLDER})
file(MAKE_DIRECTORY ${FOLDER})
execute_process(COMMAND ${command} WORKING_DIRECTORY ${FOLDER}
    OUTPUT_VARIABLE output ECHO_OUTPUT_VARIABLE ERROR_VARIABLE errors ECHO_ERROR_VARIABLE
    COMMAND_ERROR_IS_FATAL ANY)

file(STRINGS ${EXPECT} expected REGEX "^warnings:")
string(REGEX MATCHALL "[0-9]+" expected "${expected}")
string(REGEX MATCHALL "warning [0-9]+:" drawn "${errors}")
string(REGEX MATCHALL "[0-9]+" drawn "${drawn}")
list(REMOVE_DUPLICATES drawn)
if(NOT "${drawn}" STREQUAL "${expected}")
    message(SEND_ERROR "the warnings are [${drawn}], and should be [${expected}]")
endif()

file(STRINGS ${EXPECT} bounds REGEX "^[^#]" ENCODING UTF-8)
list(FILTER bounds EXCLUDE REGEX "^(arguments|ranks|label|warnings):")
if(NOT bounds)
    message(FATAL_ERROR "${EXPECT} has no bounds")
endif()
foreach(bound ${bounds})
    if(NOT bound MATCHES "^ *([^ ]+) +<= +([^ ]+) +<= +([^ ]+) *$")
        message(FATAL_ERROR "${EXPECT}: \"${bound}\" is not LOW <= NAME <= HIGH")
    endif()
    set(low ${CMAKE_MATCH_1})
    set(name ${CMAKE_MATCH_2})
    set(high ${CMAKE_MATCH_3})
    if(NOT "\n${output}" MATCHES ".*\n${name}=([^\r\n]+)")
        message(SEND_ERROR "no line ${name}=")
    elseif(NOT (CMAKE_MATCH_1 GREATER_EQUAL low AND CMAKE_MATCH_1 LESS_EQUAL high))
        message(SEND_ERROR "${name}=${CMAKE_MATCH_1} is outside [${low}, ${high}]")
    endif()
endforeach()
