# The ranksplit program. Codecs are linked here, never into the library.

pkg_check_modules(CODECS REQUIRED IMPORTED_TARGET stb libdeflate minizip)
pkg_check_modules(CJSON REQUIRED IMPORTED_TARGET libcjson)

add_library(ranksplit_io STATIC
  src/io/array_reader.c src/io/array_source.c src/io/buffer.c src/io/dataset.c src/io/failure.c
  src/io/files.c src/io/frame.c src/io/frame_reader.c src/io/image.c src/io/image_headers.c
  src/io/image_page.c src/io/image_source.c src/io/input.c src/io/items.c src/io/manifest.c
  src/io/matrix_file.c src/io/memory_limit.c src/io/modules.c src/io/names.c src/io/npy_header.c
  src/io/npz.c src/io/png_writer.c src/io/pnm.c src/io/region.c src/io/results_folder.c
  src/io/results_swap.c src/io/row_reader.c src/io/samples.c src/io/stb_reader.c
  src/io/table/dialect.c src/io/table/layout.c src/io/table/number.c src/io/table/reader.c
  src/io/table/scanner.c src/io/table/stream.c src/io/table/text.c src/io/table/writer.c)
target_include_directories(ranksplit_io PUBLIC src)
target_compile_definitions(ranksplit_io PUBLIC PROGRAM_VERSION="${PROJECT_VERSION}")
target_link_libraries(ranksplit_io PUBLIC OpenMP::OpenMP_C m
                                   PRIVATE PkgConfig::CODECS ${CMAKE_DL_LIBS})
set_source_files_properties(src/io/buffer.c PROPERTIES COMPILE_DEFINITIONS _GNU_SOURCE)

add_library(ranksplit_cli STATIC
  src/cli/apply/command.c src/cli/apply/match.c src/cli/bench/command.c src/cli/bench/measure.c
  src/cli/bench/print.c src/cli/bench/synthetic.c src/cli/cluster/cluster.c src/cli/cluster/share.c
  src/cli/column_scales.c src/cli/commands.c src/cli/decompose/advice.c src/cli/decompose/command.c
  src/cli/decompose/flags.c src/cli/decompose/outcome.c src/cli/decompose/plan.c
  src/cli/decompose/ranks.c src/cli/decompose/stages.c src/cli/ending.c src/cli/fit/job.c
  src/cli/forecast.c src/cli/graph/command.c src/cli/help.c src/cli/info.c src/cli/interrupt.c
  src/cli/job_flags.c src/cli/lasso/command.c src/cli/learn.c src/cli/model_file.c
  src/cli/option_types.c src/cli/options.c src/cli/outputs.c src/cli/page/frames.c
  src/cli/page/page.c src/cli/page/sampler.c src/cli/page/table.c src/cli/problem.c
  src/cli/process.c src/cli/progress.c src/cli/report.c src/cli/score/command.c
  src/cli/score/pairs.c src/cli/solve.c src/cli/write/batch.c src/cli/write/film.c
  src/cli/write/levels.c src/cli/write/painter.c src/cli/write/part_file.c src/cli/write/writer.c)
target_link_libraries(ranksplit_cli PUBLIC ranksplit ranksplit_io
                                    PRIVATE PkgConfig::CJSON PkgConfig::CODECS)
# GCC vectorises a loop that compares floats only if no trap is to be kept.
set_source_files_properties(src/cli/write/levels.c PROPERTIES COMPILE_OPTIONS -fno-trapping-math)

# The page's template, as the items of a C array.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS src/cli/page/template.html)
file(READ src/cli/page/template.html template HEX)
string(REGEX REPLACE "(..)" "0x\\1," template "${template}")
file(CONFIGURE OUTPUT generated/page_template.inc CONTENT "${template}")
target_include_directories(ranksplit_cli PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/generated")

add_executable(ranksplit_program src/cli/main.c)
target_link_libraries(ranksplit_program PRIVATE ranksplit_cli)
set_target_properties(ranksplit_program PROPERTIES OUTPUT_NAME ranksplit)

# Builds ranksplit-NAME.so, which the program loads on first use, if its library is wanted and found.
function(add_codec_module name library)
  cmake_parse_arguments(PARSE_ARGV 2 module "" "DEBIAN" "PACKAGES;SOURCES")
  option(RANKSPLIT_WITH_${library} "Read ${name} files, where ${module_DEBIAN} is installed" ON)
  if(RANKSPLIT_WITH_${library})
    pkg_check_modules(${library} IMPORTED_TARGET ${module_PACKAGES})
  endif()
  set(file "")
  if(RANKSPLIT_WITH_${library} AND ${library}_FOUND)
    add_library(ranksplit_${name} MODULE ${module_SOURCES})
    target_link_libraries(ranksplit_${name} PRIVATE ranksplit_io PkgConfig::${library})
    set_target_properties(ranksplit_${name} PROPERTIES PREFIX "" OUTPUT_NAME ranksplit-${name})
    add_dependencies(ranksplit_program ranksplit_${name})
    set(file "ranksplit-${name}${CMAKE_SHARED_MODULE_SUFFIX}")
  else()
    message(STATUS "Reading ${name} files is left out: it needs ${module_DEBIAN}")
  endif()
  string(TOUPPER ${name} upper_name)
  set_property(SOURCE src/io/modules.c APPEND PROPERTY
               COMPILE_DEFINITIONS ${upper_name}_MODULE_FILE="${file}")
endfunction()

add_codec_module(video FFMPEG DEBIAN "libavformat-dev with libswscale-dev"
                 PACKAGES libavformat>=59 libavcodec libavutil libswscale
                 SOURCES src/io/ffmpeg/decoder.c src/io/ffmpeg/encoder.c
                         src/io/ffmpeg/video_source.c)
add_codec_module(tiff TIFF DEBIAN libtiff-dev PACKAGES libtiff-4>=4.5
                 SOURCES src/io/tiff/pages.c src/io/tiff/pixels.c src/io/tiff/tiff_file.c)
add_codec_module(mat MATIO DEBIAN libmatio-dev PACKAGES matio SOURCES src/io/matio/mat_file.c)
