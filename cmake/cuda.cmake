# The CUDA back end, a module that the library loads from its own folder.

option(RANKSPLIT_WITH_CUDA "Build the CUDA back end, where the toolkit is found" ON)

set(cuda_major 0)
if(RANKSPLIT_WITH_CUDA)
  find_package(CUDAToolkit 12 QUIET)
  if(CUDAToolkit_FOUND AND TARGET CUDA::cublas AND TARGET CUDA::cusolver
     AND TARGET CUDA::cuda_driver)
    if(NOT DEFINED ENV{CUDACXX}) # nvcc need not be on PATH
      set(ENV{CUDACXX} "${CUDAToolkit_NVCC_EXECUTABLE}")
    endif()
    include(CheckLanguage)
    check_language(CUDA)
    if(CMAKE_CUDA_COMPILER)
      set(cuda_major ${CUDAToolkit_VERSION_MAJOR})
    endif()
  endif()
endif()

set(cuda_module_file "ranksplit-cuda${CMAKE_SHARED_MODULE_SUFFIX}")
target_sources(ranksplit_core PRIVATE src/backend/cuda/load.c)
target_link_libraries(ranksplit_internal INTERFACE ${CMAKE_DL_LIBS})
set_source_files_properties(src/backend/cuda/load.c PROPERTIES COMPILE_DEFINITIONS
  "RS_CUDA_MAJOR=${cuda_major};RS_CUDA_MODULE_FILE=\"${cuda_module_file}\"")

if(cuda_major EQUAL 0)
  if(RANKSPLIT_WITH_CUDA)
    message(STATUS "The CUDA back end is left out: it needs a working nvcc, cuBLAS and cuSOLVER "
                   "of CUDA 12 or later")
  endif()
  return()
endif()

if(NOT DEFINED ENV{CUDAARCHS})
  set(CMAKE_CUDA_ARCHITECTURES OFF CACHE STRING "CUDA architectures; OFF for all major ones")
endif()
enable_language(CUDA)

# As all-major, but all from the oldest architecture's PTX, which compiles in half the time.
if(NOT CMAKE_CUDA_ARCHITECTURES)
  execute_process(COMMAND "${CMAKE_CUDA_COMPILER}" --list-gpu-code OUTPUT_VARIABLE listed)
  string(REGEX MATCHALL "sm_[0-9]+" codes "${listed}")
  list(SORT codes COMPARE NATURAL)
  list(POP_FRONT codes oldest)
  list(FILTER codes INCLUDE REGEX "0$")
  string(REPLACE sm compute ptx ${oldest})
  list(JOIN codes "," codes)
  set(major_architectures -arch=${ptx} -code=${ptx},${oldest},${codes})
endif()

# Adds the kernels to a module, as CUDA or, for the tests, as C++. Further arguments are flags.
function(ranksplit_add_kernels module language)
  set(folder ${PROJECT_SOURCE_DIR}/kernels/cuda)
  set_source_files_properties(${folder}/pass.cu ${folder}/columns.cu PROPERTIES LANGUAGE ${language})
  add_library(${module}_single OBJECT ${folder}/pass.cu)
  add_library(${module}_double OBJECT ${folder}/pass.cu ${folder}/columns.cu)
  target_compile_definitions(${module}_single PRIVATE RS_SINGLE)
  foreach(precision single double)
    set(kernels ${module}_${precision})
    target_compile_definitions(${kernels} PRIVATE RS_PASS_KERNELS=rs_pass_${precision})
    target_include_directories(${kernels} PRIVATE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
    target_include_directories(${kernels} SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
    target_compile_options(${kernels} PRIVATE ${ARGN})
    set_target_properties(${kernels} PROPERTIES
      ${language}_STANDARD 17 ${language}_VISIBILITY_PRESET hidden)
    target_sources(${module} PRIVATE $<TARGET_OBJECTS:${kernels}>)
  endforeach()
endfunction()

# An archive, from which a module takes only what it uses of the library's insides.
add_library(ranksplit_core_archive STATIC EXCLUDE_FROM_ALL $<TARGET_OBJECTS:ranksplit_core>)

file(GLOB cuda_host_sources CONFIGURE_DEPENDS src/backend/cuda/*.c)
list(FILTER cuda_host_sources EXCLUDE REGEX "/load[^/]*$")
add_library(ranksplit_cuda_host OBJECT ${cuda_host_sources})
target_include_directories(ranksplit_cuda_host SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
target_compile_definitions(ranksplit_cuda_host PRIVATE RS_VERSION="${PROJECT_VERSION}")
target_link_libraries(ranksplit_cuda_host PUBLIC ranksplit_core_archive ranksplit_internal)
target_link_options(ranksplit_cuda_host INTERFACE LINKER:--exclude-libs,ALL)

add_library(ranksplit_cuda MODULE)
ranksplit_add_kernels(ranksplit_cuda CUDA ${major_architectures} -Xcompiler=-Wall,-Wextra
  -Xptxas=--warn-on-spills,--warn-on-local-memory-usage
  "$<$<BOOL:${RANKSPLIT_WERROR}>:-Werror=all-warnings>")
target_link_libraries(ranksplit_cuda PRIVATE ranksplit_cuda_host
  CUDA::cusolver CUDA::cublas CUDA::cudart_static CUDA::cuda_driver)
# The toolkit's libraries are often where the dynamic linker does not look.
get_filename_component(cublas_folder "${CUDA_cublas_LIBRARY}" DIRECTORY)
set_target_properties(ranksplit_cuda PROPERTIES PREFIX "" OUTPUT_NAME ranksplit-cuda
  INSTALL_RPATH "${cublas_folder}" BUILD_WITH_INSTALL_RPATH ON)
add_dependencies(ranksplit ranksplit_cuda)
