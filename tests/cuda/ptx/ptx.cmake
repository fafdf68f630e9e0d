# Runs what nvcc generates: its host objects as they are, and its PTX translated to C.

set(translator ${CMAKE_CURRENT_LIST_DIR})
file(GLOB translator_files ${translator}/*.py)

add_library(cuda_ptx_runtime OBJECT ${translator}/runtime.c)
target_include_directories(cuda_ptx_runtime PUBLIC ${PROJECT_SOURCE_DIR} ${translator})
target_include_directories(cuda_ptx_runtime SYSTEM PUBLIC ${cuda_headers})
target_link_libraries(cuda_ptx_runtime PUBLIC cuda_standin m)

# Links a target to the objects of the CUDA targets that follow, and to their translation.
function(add_translated_kernels target)
  foreach(kernels IN LISTS ARGN)
    # The PTX is kept from the very compilation that makes the objects.
    set(folder ${ptx}/kept/${kernels})
    file(MAKE_DIRECTORY ${folder})
    target_compile_options(${kernels} PRIVATE --keep --keep-dir=${folder})
    list(APPEND folders ${folder})
    list(APPEND objects $<TARGET_OBJECTS:${kernels}>)
  endforeach()
  set(translation ${ptx}/${target}.c)
  add_custom_command(OUTPUT ${translation} VERBATIM DEPENDS ${ARGN} ${objects} ${translator_files}
    COMMAND "${RANKSPLIT_TEST_PYTHON}" -B ${translator}/translate.py ${translation} ${folders})
  # Each instruction rounds by itself. More optimisation would cost more than it saves.
  set_source_files_properties(${translation} PROPERTIES COMPILE_OPTIONS
                              "-Og;-w;-ffp-contract=off;-fno-strict-aliasing")
  target_sources(${target} PRIVATE ${translation} ${objects})
  target_link_libraries(${target} PRIVATE cuda_ptx_runtime)
  set_target_properties(${target} PROPERTIES LINKER_LANGUAGE CXX
                        LIBRARY_OUTPUT_DIRECTORY ${ptx} RUNTIME_OUTPUT_DIRECTORY ${ptx})
endfunction()

add_library(cuda_ptx_module MODULE)
add_translated_kernels(cuda_ptx_module ranksplit_cuda_single ranksplit_cuda_double)
target_link_libraries(cuda_ptx_module PRIVATE ranksplit_cuda_host)
set_target_properties(cuda_ptx_module PROPERTIES PREFIX "" OUTPUT_NAME ranksplit-cuda)
add_cuda_test(ptx results)

add_library(cuda_ptx_operations OBJECT ${translator}/test_operations.cu)
target_include_directories(cuda_ptx_operations PRIVATE
                           ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
set_target_properties(cuda_ptx_operations PROPERTIES CUDA_STANDARD 17 CUDA_ARCHITECTURES OFF)
# PTX alone is enough here. The host must not fuse what the device does not.
target_compile_options(cuda_ptx_operations PRIVATE
                       -arch=compute_75 -code=compute_75 -Xcompiler=-ffp-contract=off)
add_executable(test_cuda_ptx_operations)
add_translated_kernels(test_cuda_ptx_operations cuda_ptx_operations)
add_pytest(cuda.ptx.translation ptx/test_translation.py
  ENVIRONMENT RANKSPLIT_PTX_OPERATIONS=$<TARGET_FILE:test_cuda_ptx_operations>
  PROPERTIES LABELS cuda ENVIRONMENT_MODIFICATION "LD_LIBRARY_PATH=path_list_prepend:${standin}")
