# libranksplit. Its objects are a target of their own, so that tests can reach what it hides.

pkg_check_modules(OPENBLAS REQUIRED IMPORTED_TARGET openblas)

# LAPACKE is a library of its own on Debian. Elsewhere, as in conda, it is a part of OpenBLAS.
pkg_check_modules(LAPACKE QUIET IMPORTED_TARGET lapacke)
add_library(ranksplit_lapacke INTERFACE)
if(LAPACKE_FOUND)
  target_link_libraries(ranksplit_lapacke INTERFACE PkgConfig::LAPACKE)
else()
  find_path(LAPACKE_HEADERS lapacke.h HINTS ${OPENBLAS_INCLUDE_DIRS} REQUIRED)
  find_library(LAPACKE_LIBRARY lapacke HINTS ${OPENBLAS_LIBRARY_DIRS})
  target_include_directories(ranksplit_lapacke SYSTEM INTERFACE ${LAPACKE_HEADERS})
  if(LAPACKE_LIBRARY)
    target_link_libraries(ranksplit_lapacke INTERFACE ${LAPACKE_LIBRARY})
  endif()
endif()

add_library(ranksplit_internal INTERFACE)
target_include_directories(ranksplit_internal INTERFACE
  ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(ranksplit_internal INTERFACE
  PkgConfig::OPENBLAS ranksplit_lapacke OpenMP::OpenMP_C m)
# Lets selections vectorise. Results do not change: nothing reads the floating-point flags.
target_compile_options(ranksplit_internal INTERFACE $<$<COMPILE_LANGUAGE:C>:-fno-trapping-math>)

file(GLOB_RECURSE solver_sources CONFIGURE_DEPENDS
  src/admm/*.c src/backend/*.c src/base/*.c src/solver/*.c)
list(FILTER solver_sources EXCLUDE REGEX "/src/backend/cuda/[^/]*$")
file(GLOB_RECURSE model_sources CONFIGURE_DEPENDS
  src/align/*.c src/fit/*.c src/model/*.c src/objects/*.c src/stream/*.c src/table/*.c src/vision/*.c)
# Lets square roots vectorise.
set_source_files_properties(${model_sources} PROPERTIES COMPILE_OPTIONS -fno-math-errno)
set_source_files_properties(src/base/buffer.c PROPERTIES COMPILE_DEFINITIONS _GNU_SOURCE)

add_library(ranksplit_core OBJECT ${solver_sources} ${model_sources})
target_link_libraries(ranksplit_core PRIVATE ranksplit_internal)
target_compile_definitions(ranksplit_core PRIVATE RS_VERSION="${PROJECT_VERSION}")
set(ranksplit_objects $<TARGET_OBJECTS:ranksplit_core>)

# Further arguments are compiler flags.
macro(add_kernels name source)
  add_library(${name} OBJECT kernels/cpu/${source})
  target_link_libraries(${name} PRIVATE ranksplit_internal)
  target_compile_options(${name} PRIVATE ${ARGN} -ffp-contract=fast)
  # Less optimised, their accumulators live in memory, where a sanitizer checks every access.
  target_compile_options(${name} PRIVATE $<$<BOOL:${RANKSPLIT_SANITIZE}>:-O2>)
  list(APPEND ranksplit_objects $<TARGET_OBJECTS:${name}>)
endmacro()

set(instruction_sets portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
  list(APPEND instruction_sets avx2 avx512)
  set(avx2_flags -mavx2 -mfma)
  set(avx512_flags -mavx512f -mavx512bw -mavx512dq -mavx512vl -mfma -mprefer-vector-width=512)
  target_compile_definitions(ranksplit_core PRIVATE RS_X86_KERNELS)
endif()
foreach(set IN LISTS instruction_sets)
  foreach(precision single double)
    set(kernels rs_tiles_${set}_${precision})
    add_kernels(${kernels} tile.c ${${set}_flags})
    target_compile_definitions(${kernels} PRIVATE
      RS_TILE_KERNELS=${kernels} $<$<STREQUAL:${precision},single>:RS_SINGLE>)
  endforeach()
endforeach()

# Products in 16-bit integers, where they are faster than in floats.
list(REMOVE_ITEM instruction_sets portable)
list(APPEND avx512_flags -mavx512vnni)
foreach(set IN LISTS instruction_sets)
  add_kernels(rs_shorts_${set} short_tile.c ${${set}_flags} -fno-math-errno)
  target_compile_definitions(rs_shorts_${set} PRIVATE RS_SHORT_KERNELS=rs_shorts_${set} RS_SINGLE)
endforeach()

add_library(ranksplit SHARED ${ranksplit_objects})
add_library(ranksplit::ranksplit ALIAS ranksplit)
target_link_libraries(ranksplit PRIVATE ranksplit_internal)
target_include_directories(ranksplit PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
set_target_properties(ranksplit PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
target_link_options(ranksplit PRIVATE "LINKER:--version-script=${CMAKE_CURRENT_LIST_DIR}/exports.map")
