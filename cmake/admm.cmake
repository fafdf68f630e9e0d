# The general ADMM engine, the problems built on it, their commands and the examples.

target_sources(ranksplit_core PRIVATE
  src/admm/engine/anderson.c src/admm/engine/block.c src/admm/engine/control.c
  src/admm/engine/factor.c src/admm/engine/hopeless.c src/admm/engine/iterate.c
  src/admm/engine/map.c src/admm/engine/measure.c src/admm/engine/model.c
  src/admm/engine/nonsmooth.c src/admm/engine/smooth.c src/admm/engine/solve.c
  src/admm/engine/spectral.c src/admm/decompose_backend.c
  src/admm/graph/certificate.c src/admm/graph/correlation.c src/admm/graph/graph.c
  src/admm/lasso/design.c src/admm/lasso/lasso.c src/admm/lasso/norm.c src/admm/lasso/split.c
  src/admm/lasso/subset.c)

if(RANKSPLIT_BUILD_PROGRAM)
  target_sources(ranksplit_cli PRIVATE
    src/cli/commands.c src/cli/fit/job.c src/cli/graph/command.c src/cli/lasso/command.c)
endif()

if(RANKSPLIT_BUILD_TESTS)
  foreach(example admm_portfolio admm_gaps)
    add_executable(${example} examples/${example}.c)
    target_link_libraries(${example} PRIVATE ranksplit m)
    set_target_properties(${example} PROPERTIES RUNTIME_OUTPUT_DIRECTORY examples)
  endforeach()
endif()
