# The CUDA back end, a module that the library loads from its own folder.

option(RANKSPLIT_WITH_CUDA "Build the CUDA back end, where CUDA is found" ON)

include(${CMAKE_CURRENT_LIST_DIR}/cuda_search.cmake)
if(RANKSPLIT_WITH_CUDA)
  ranksplit_find_cuda()
else()
  set(cuda_major 0)
  set(cuda_obstacle "RANKSPLIT_WITH_CUDA was OFF")
  set(cuda_summary "The CUDA back end is left out, because RANKSPLIT_WITH_CUDA is OFF.")
endif()

# scripts/build.sh prints this file last. pip hides all output, so the library knows the reason too.
file(WRITE ${PROJECT_BINARY_DIR}/cuda-summary.txt "${cuda_summary}\n")
if(RANKSPLIT_WITH_CUDA AND cuda_major EQUAL 0)
  message(NOTICE "${cuda_summary}")
else()
  message(STATUS "${cuda_summary}")
endif()

set(cuda_module_file "ranksplit-cuda${CMAKE_SHARED_MODULE_SUFFIX}")
get_filename_component(cusolver_file "${cuda_cusolver}" NAME)
file(GLOB cuda_loader_sources CONFIGURE_DEPENDS src/backend/cuda/load*.c)
target_sources(ranksplit_core PRIVATE ${cuda_loader_sources})
target_link_libraries(ranksplit_internal INTERFACE ${CMAKE_DL_LIBS})
set_property(SOURCE ${cuda_loader_sources} PROPERTY COMPILE_DEFINITIONS
  RS_CUDA_MAJOR=${cuda_major} "RS_CUDA_MODULE_FILE=\"${cuda_module_file}\""
  "RS_CUSOLVER_FILE=\"${cusolver_file}\"" "RS_WHY_NO_CUDA=\"${cuda_obstacle}\"")

if(cuda_major EQUAL 0)
  return()
endif()

# The Debian package recommends the libraries of this release.
set(CUDAToolkit_VERSION_MAJOR ${cuda_major})
set(CUDAToolkit_VERSION_MINOR ${cuda_minor})

if(NOT DEFINED ENV{CUDAARCHS})
  set(CMAKE_CUDA_ARCHITECTURES OFF CACHE STRING "CUDA architectures; OFF for all major ones")
endif()
set(CMAKE_CUDA_COMPILER "${cuda_nvcc}" CACHE FILEPATH "CUDA compiler" FORCE)
# CMake links a trial program, and the nvcc of early wheels looks in lib64 for what lies in lib.
get_filename_component(cuda_runtime_folder "${cuda_runtime}" DIRECTORY)
set(library_path "$ENV{LIBRARY_PATH}")
string(JOIN ":" trial_path "${cuda_runtime_folder}" ${library_path})
set(ENV{LIBRARY_PATH} "${trial_path}")
enable_language(CUDA)
set(ENV{LIBRARY_PATH} "${library_path}")
set(CMAKE_CUDA_RUNTIME_LIBRARY None) # it is linked by its path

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
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cu)
  set_source_files_properties(${sources} PROPERTIES LANGUAGE ${language})
  add_library(${module}_single OBJECT ${folder}/pass.cu)
  add_library(${module}_double OBJECT ${sources})
  target_compile_definitions(${module}_single PRIVATE RS_SINGLE)
  foreach(precision single double)
    set(kernels ${module}_${precision})
    target_compile_definitions(${kernels} PRIVATE RS_PASS_KERNELS=rs_pass_${precision})
    target_include_directories(${kernels} PRIVATE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
    target_include_directories(${kernels} SYSTEM PRIVATE ${cuda_headers})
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
target_include_directories(ranksplit_cuda_host SYSTEM PRIVATE ${cuda_headers})
target_compile_definitions(ranksplit_cuda_host PRIVATE RS_VERSION="${PROJECT_VERSION}")
target_link_libraries(ranksplit_cuda_host PUBLIC ranksplit_core_archive ranksplit_internal)
target_link_options(ranksplit_cuda_host INTERFACE LINKER:--exclude-libs,ALL)

# The wheels have no stub of the driver. An empty library of its name is all that the linker needs.
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/driver_stub/empty.c CONTENT "typedef int nothing;\n")
add_library(ranksplit_driver_stub SHARED ${PROJECT_BINARY_DIR}/driver_stub/empty.c)
set_target_properties(ranksplit_driver_stub PROPERTIES OUTPUT_NAME cuda SOVERSION 1
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/driver_stub)
find_package(Threads REQUIRED)

# Links a module to NVIDIA's libraries. Further arguments are the folders to find them in later.
function(ranksplit_link_cuda_module module)
  target_link_libraries(${module} PRIVATE ranksplit_cuda_host
    "${cuda_cusolver}" "${cuda_cublas}" "${cuda_runtime}" Threads::Threads rt
    -Wl,--push-state,--no-as-needed ranksplit_driver_stub -Wl,--pop-state)
  # A RUNPATH yields to LD_LIBRARY_PATH, so that all the libraries come from the same place.
  target_link_options(${module} PRIVATE LINKER:--enable-new-dtags)
  set_target_properties(${module} PROPERTIES PREFIX "" OUTPUT_NAME ranksplit-cuda
                        INSTALL_RPATH "${ARGN}" BUILD_WITH_INSTALL_RPATH ON)
endfunction()

# From site-packages/ranksplit to NVIDIA's wheels.
ranksplit_cuda_wheel_folders(${cuda_major} cuda_wheel_search_path)
list(TRANSFORM cuda_wheel_search_path REPLACE ".+" "$ORIGIN/../\\0")

# The libraries that the build has found are often where the dynamic linker does not look.
set(cuda_search_path "${cuda_cublas}" "${cuda_cusolver}")
list(TRANSFORM cuda_search_path REPLACE "/[^/]*$" "")
list(REMOVE_DUPLICATES cuda_search_path)
if(SKBUILD)
  # The wheels of a build may lie in a temporary folder, which anyone could make again.
  list(FILTER cuda_search_path EXCLUDE REGEX "-packages/nvidia/")
  list(PREPEND cuda_search_path ${cuda_wheel_search_path})
endif()

add_library(ranksplit_cuda MODULE)
ranksplit_add_kernels(ranksplit_cuda CUDA ${major_architectures} -Xcompiler=-Wall,-Wextra
  -Xptxas=--warn-on-spills,--warn-on-local-memory-usage
  "$<$<BOOL:${RANKSPLIT_WERROR}>:-Werror=all-warnings>")
ranksplit_link_cuda_module(ranksplit_cuda ${cuda_search_path})
add_dependencies(ranksplit ranksplit_cuda)
