# The ranksplit program. Codecs are linked here, never into the library.

pkg_check_modules(CODECS REQUIRED IMPORTED_TARGET stb libdeflate)
pkg_check_modules(CJSON REQUIRED IMPORTED_TARGET libcjson)
option(RANKSPLIT_WITH_FFMPEG "Read video, where FFmpeg's libraries are found" ON)
if(RANKSPLIT_WITH_FFMPEG)
  pkg_check_modules(FFMPEG IMPORTED_TARGET libavformat>=59 libavcodec libavutil libswscale)
endif()

add_library(ranksplit_io STATIC
  src/io/buffer.c src/io/dataset.c src/io/failure.c src/io/files.c src/io/frame.c src/io/image.c
  src/io/image_source.c src/io/input.c src/io/manifest.c src/io/names.c src/io/npy_header.c
  src/io/npy_reader.c src/io/npy_source.c src/io/png_writer.c src/io/pnm.c
  src/io/results_folder.c src/io/results_swap.c src/io/samples.c src/io/video_module.c)
target_include_directories(ranksplit_io PUBLIC src)
target_compile_definitions(ranksplit_io PUBLIC PROGRAM_VERSION="${PROJECT_VERSION}")
target_link_libraries(ranksplit_io PUBLIC OpenMP::OpenMP_C m
                                   PRIVATE PkgConfig::CODECS ${CMAKE_DL_LIBS})
set_source_files_properties(src/io/buffer.c PROPERTIES COMPILE_DEFINITIONS _GNU_SOURCE)

add_library(ranksplit_vision STATIC src/vision/levels.c src/vision/mask.c)
target_link_libraries(ranksplit_vision PUBLIC ranksplit_io)
# GCC vectorises a loop that compares floats only if no trap is to be kept.
target_compile_options(ranksplit_vision PRIVATE -fno-trapping-math)

add_library(ranksplit_cli STATIC
  src/cli/decompose/command.c src/cli/decompose/flags.c src/cli/decompose/outcome.c
  src/cli/forecast.c src/cli/help.c src/cli/info.c src/cli/interrupt.c src/cli/option_types.c
  src/cli/options.c src/cli/outputs.c src/cli/painter.c src/cli/parts.c src/cli/pictures.c
  src/cli/progress.c src/cli/report.c src/cli/solve.c)
target_link_libraries(ranksplit_cli PUBLIC ranksplit ranksplit_vision PRIVATE PkgConfig::CJSON)

add_executable(ranksplit_program src/cli/main.c)
target_link_libraries(ranksplit_program PRIVATE ranksplit_cli)
set_target_properties(ranksplit_program PROPERTIES OUTPUT_NAME ranksplit)

if(RANKSPLIT_WITH_FFMPEG AND FFMPEG_FOUND)
  add_library(ranksplit_video MODULE src/io/ffmpeg/decoder.c src/io/ffmpeg/video_source.c)
  target_link_libraries(ranksplit_video PRIVATE ranksplit_io PkgConfig::FFMPEG)
  set_target_properties(ranksplit_video PROPERTIES PREFIX "" OUTPUT_NAME ranksplit-video)
  add_dependencies(ranksplit_program ranksplit_video)
  set(video_module_file "ranksplit-video${CMAKE_SHARED_MODULE_SUFFIX}")
else()
  message(STATUS "Video input is left out: it needs libavformat-dev and libswscale-dev")
  set(video_module_file "")
endif()
target_compile_definitions(ranksplit_io PRIVATE VIDEO_MODULE_FILE="${video_module_file}")
