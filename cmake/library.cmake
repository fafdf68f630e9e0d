# libranksplit. Its objects are a target of their own, so that tests can reach what it hides.

pkg_check_modules(OPENBLAS REQUIRED IMPORTED_TARGET openblas)
pkg_check_modules(LAPACKE REQUIRED IMPORTED_TARGET lapacke)

add_library(ranksplit_internal INTERFACE)
target_include_directories(ranksplit_internal INTERFACE
  ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(ranksplit_internal INTERFACE
  PkgConfig::OPENBLAS PkgConfig::LAPACKE OpenMP::OpenMP_C m)
# Lets selections vectorise. Results do not change: nothing reads the floating-point flags.
target_compile_options(ranksplit_internal INTERFACE $<$<COMPILE_LANGUAGE:C>:-fno-trapping-math>)

set(model_sources
  src/model/arrays.c src/model/model.c src/model/region.c src/model/ridge.c src/model/row_fit.c
  src/model/solved.c src/model/splitter.c src/vision/blobs.c src/vision/canvas.c src/vision/learn.c
  src/vision/plain.c src/vision/scene.c src/vision/segment.c src/vision/shape.c src/vision/start.c
  src/vision/study.c)
# Lets square roots vectorise.
set_source_files_properties(${model_sources} PROPERTIES COMPILE_OPTIONS -fno-math-errno)

add_library(ranksplit_core OBJECT ${model_sources}
  src/admm/decompose_backend.c src/admm/engine/anderson.c src/admm/engine/block.c
  src/admm/engine/control.c src/admm/engine/factor.c src/admm/engine/hopeless.c
  src/admm/engine/iterate.c src/admm/engine/map.c src/admm/engine/measure.c src/admm/engine/model.c
  src/admm/engine/nonsmooth.c src/admm/engine/smooth.c src/admm/engine/solve.c
  src/admm/engine/spectral.c src/admm/graph/certificate.c src/admm/graph/correlation.c
  src/admm/graph/graph.c src/admm/lasso/design.c src/admm/lasso/lasso.c src/admm/lasso/norm.c
  src/admm/lasso/split.c src/admm/lasso/subset.c src/backend/backend.c src/backend/cpu/cpu.c
  src/backend/cpu/dense.c src/backend/cpu/dispatch.c src/backend/reference.c src/backend/subspace.c
  src/base/lapack.c src/base/memory.c src/base/message.c src/base/spectral_bound.c
  src/base/structs.c src/base/team.c src/base/view.c src/solver/arguments.c src/solver/baseline.c
  src/solver/choose.c src/solver/column_spreads.c src/solver/decompose.c src/solver/driver.c
  src/solver/excerpt.c src/solver/footprint.c src/solver/gap.c src/solver/names.c
  src/solver/noise.c src/solver/penalty.c src/solver/probe.c src/solver/result.c src/solver/sample.c
  src/solver/survey.c)
target_link_libraries(ranksplit_core PRIVATE ranksplit_internal)
target_compile_definitions(ranksplit_core PRIVATE RS_VERSION="${PROJECT_VERSION}")
set(ranksplit_objects $<TARGET_OBJECTS:ranksplit_core>)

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
    add_library(${kernels} OBJECT kernels/cpu/tile.c)
    target_link_libraries(${kernels} PRIVATE ranksplit_internal)
    target_compile_options(${kernels} PRIVATE ${${set}_flags} -ffp-contract=fast)
    # Less optimised, their accumulators live in memory, where a sanitizer checks every access.
    target_compile_options(${kernels} PRIVATE $<$<BOOL:${RANKSPLIT_SANITIZE}>:-O2>)
    target_compile_definitions(${kernels} PRIVATE
      RS_TILE_KERNELS=${kernels} $<$<STREQUAL:${precision},single>:RS_SINGLE>)
    list(APPEND ranksplit_objects $<TARGET_OBJECTS:${kernels}>)
  endforeach()
endforeach()

add_library(ranksplit SHARED ${ranksplit_objects})
add_library(ranksplit::ranksplit ALIAS ranksplit)
target_link_libraries(ranksplit PRIVATE ranksplit_internal)
target_include_directories(ranksplit PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
set_target_properties(ranksplit PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
