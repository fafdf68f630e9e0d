# Masks and models in the library, and the score command.

set(model_sources
  src/model/arrays.c src/model/model.c src/model/ridge.c src/model/row_fit.c src/model/solved.c
  src/model/splitter.c
  src/vision/blobs.c src/vision/canvas.c src/vision/learn.c src/vision/plain.c src/vision/scene.c
  src/vision/segment.c src/vision/shape.c src/vision/start.c src/vision/study.c)
target_sources(ranksplit_core PRIVATE ${model_sources})
# Lets square roots vectorise.
set_source_files_properties(${model_sources} PROPERTIES COMPILE_OPTIONS -fno-math-errno)

if(RANKSPLIT_BUILD_PROGRAM)
  target_sources(ranksplit_cli PRIVATE src/cli/score/command.c src/cli/score/pairs.c)
endif()
