# One source, compiled for each precision and instruction set. Only these files leave the baseline
# processor, and processor.c picks among them at run time.
set(kernel_sets portable)
if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
    set(kernel_flags -ffp-contract=fast)
    if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$" AND CMAKE_SIZEOF_VOID_P EQUAL 8)
        list(APPEND kernel_sets avx2 avx512)
        set(kernel_flags_avx2 -mavx2 -mfma)
        set(kernel_flags_avx512 -mavx512f -mavx512vl -mavx512bw -mavx512dq -mfma)
        set_source_files_properties(kernels/processor.c layered/sweep.c PROPERTIES
            COMPILE_DEFINITIONS YF_X86_KERNELS)
        if(MINGW AND CMAKE_C_COMPILER_ID STREQUAL "GNU")
            # GCC does not align the stack for wide registers on Windows.
            list(APPEND kernel_flags -Wa,-muse-unaligned-vector-move)
        endif()
    endif()
endif()

if(YEEFEM_SANITIZE)
    list(APPEND kernel_flags -DYF_SANITIZED)
endif()

target_sources(yeefem_objects PRIVATE kernels/processor.c)
foreach(set ${kernel_sets})
    set(sources kernels/double_${set}.c kernels/single_${set}.c)
    if(NOT set STREQUAL "avx512") # whose registers are wider than a row of a column
        list(APPEND sources layered/double_${set}.c layered/single_${set}.c)
        list(APPEND sources kernels/complex_double_${set}.c kernels/complex_single_${set}.c)
    endif()
    target_sources(yeefem_objects PRIVATE ${sources})
    set(flags ${kernel_flags} ${kernel_flags_${set}})
    set_source_files_properties(${sources} PROPERTIES COMPILE_OPTIONS "${flags}")
    if(CMAKE_C_COMPILER_ID STREQUAL "GNU")
        # These are unrolled by hand. With -O3 they run no faster, and take longer to compile.
        list(FILTER sources INCLUDE REGEX "^kernels/")
        set_property(SOURCE ${sources} APPEND PROPERTY COMPILE_OPTIONS
            "$<$<CONFIG:Release>:-O2;-ftree-vectorize>")
    endif()
endforeach()
