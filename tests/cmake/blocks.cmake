# Takes the next code block off the Markdown in the variable `text`. Sets `language` (empty when no
# block is left) and `code`, and moves `line` on to the block's first line. A block is fenced, or
# hidden from the reader between a line "<!-- LANGUAGE" and a line "-->".
function(yeefem_next_block)
    set(language "" PARENT_SCOPE)
    if(NOT text MATCHES "\n *(```|<!-- )(c|cpp|cmake|fortran)\n")
        return()
    endif()
    set(language ${CMAKE_MATCH_2} PARENT_SCOPE)
    set(opening "${CMAKE_MATCH_0}")
    string(REPLACE "<!-- " "-->" closing "${CMAKE_MATCH_1}")

    string(FIND "${text}" "${opening}" start)
    string(LENGTH "${opening}" length)
    math(EXPR start "${start} + ${length}")
    string(SUBSTRING "${text}" 0 ${start} before)
    string(REGEX REPLACE "[^\n]+" "" before "${before}")
    string(LENGTH "${before}" lines)
    math(EXPR line "${line} + ${lines}")

    string(SUBSTRING "${text}" ${start} -1 text)
    string(REGEX MATCH "\n *${closing}" closing "${text}")
    string(FIND "${text}" "${closing}" end)
    string(SUBSTRING "${text}" 0 ${end} code)
    set(code "${code}\n" PARENT_SCOPE)
    set(text "${text}" PARENT_SCOPE)
    set(line ${line} PARENT_SCOPE)
endfunction()
