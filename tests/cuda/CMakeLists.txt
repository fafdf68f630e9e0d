add_pytest(program.run.bench test_bench.py)
if(NOT TARGET ranksplit_cuda)
  return()
endif()

# The library loads the module that lies beside it. So the tests carry the library within them,
# and lie in three folders: standin/ has a module and a driver that run on the CPU, ptx/ a module
# that runs nvcc's code on that driver, and device/ the real module.
set(standin ${CMAKE_CURRENT_BINARY_DIR}/standin)
set(ptx ${CMAKE_CURRENT_BINARY_DIR}/ptx)
set(device ${CMAKE_CURRENT_BINARY_DIR}/device)

file(GLOB standin_sources CONFIGURE_DEPENDS standin/*.c)
add_library(cuda_standin SHARED ${standin_sources})
target_include_directories(cuda_standin SYSTEM PRIVATE ${cuda_headers})
target_link_libraries(cuda_standin PRIVATE PkgConfig::OPENBLAS PkgConfig::LAPACKE)
set_target_properties(cuda_standin PROPERTIES OUTPUT_NAME cuda SOVERSION 1
                      C_VISIBILITY_PRESET default LIBRARY_OUTPUT_DIRECTORY ${standin})

if(RANKSPLIT_SANITIZE) # these run for each thread of each kernel, and would take minutes
  set_source_files_properties(standin/threads.c PROPERTIES COMPILE_OPTIONS -fno-sanitize=all)
  set(keep_locals_in_registers -fno-sanitize-address-use-after-scope
                               -fno-sanitize=null,object-size,pointer-overflow)
endif()

enable_language(CXX)
add_library(cuda_standin_module MODULE)
ranksplit_add_kernels(cuda_standin_module CXX -I${CMAKE_CURRENT_SOURCE_DIR}/standin
  -O2 -fno-strict-aliasing -Wall -Wextra -Wno-unknown-pragmas "$<$<BOOL:${RANKSPLIT_WERROR}>:-Werror>"
  ${keep_locals_in_registers})
target_link_libraries(cuda_standin_module PRIVATE ranksplit_cuda_host cuda_standin)
set_target_properties(cuda_standin_module PROPERTIES PREFIX "" OUTPUT_NAME ranksplit-cuda
                      LIBRARY_OUTPUT_DIRECTORY ${standin})

add_library(cuda_test_cases STATIC cases.c ${ranksplit_objects})
target_link_libraries(cuda_test_cases PUBLIC ranksplit_internal PkgConfig::CMOCKA)

function(add_cuda_test folder topic)
  set(program test_cuda_${folder}_${topic})
  add_executable(${program} test_${topic}.c ${ARGN})
  target_link_libraries(${program} PRIVATE cuda_test_cases)
  set_target_properties(${program} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${${folder}})
  set(driver_folder ${device})
  if(NOT folder STREQUAL "device")
    set(driver_folder ${standin})
    target_compile_definitions(${program} PRIVATE ON_STANDIN)
    target_link_libraries(${program} PRIVATE cuda_standin)
    add_dependencies(${program} cuda_${folder}_module)
  endif()
  add_test(NAME cuda.${folder}.${topic} COMMAND ${program})
  # Else LD_LIBRARY_PATH could put a real driver in the stand-in's place.
  set_tests_properties(cuda.${folder}.${topic} PROPERTIES LABELS cuda SKIP_RETURN_CODE 77
    ENVIRONMENT_MODIFICATION "LD_LIBRARY_PATH=path_list_prepend:${driver_folder}")
endfunction()

add_cuda_test(standin results)
add_cuda_test(standin failures)
add_cuda_test(standin resources ${PROJECT_SOURCE_DIR}/src/backend/cuda/plan.c)
add_cuda_test(device results)
add_dependencies(test_cuda_device_results ranksplit_cuda)
file(MAKE_DIRECTORY ${device})
file(CREATE_LINK ${PROJECT_BINARY_DIR}/${cuda_module_file} ${device}/${cuda_module_file} SYMBOLIC)

add_pytest(cuda.standin.program test_loading.py ENVIRONMENT RANKSPLIT_STANDIN=${standin}
           PROPERTIES LABELS cuda)

# Sanitizers cannot see into nvcc's objects, and the translation checks its accesses itself.
if(RANKSPLIT_TEST_PYTHON AND NOT RANKSPLIT_SANITIZE)
  include(ptx/ptx.cmake)
endif()
