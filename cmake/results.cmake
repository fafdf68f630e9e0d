# The program's streaming readers, its writers, model files and the apply command.

pkg_check_modules(MINIZIP REQUIRED IMPORTED_TARGET minizip)
target_sources(ranksplit_io PRIVATE
  src/io/frame_reader.c src/io/npz.c src/io/row_reader.c src/io/table/stream.c)
target_link_libraries(ranksplit_io PRIVATE PkgConfig::MINIZIP)

target_sources(ranksplit_cli PRIVATE
  src/cli/apply/command.c src/cli/apply/fit.c src/cli/learn.c src/cli/model_file.c
  src/cli/page/frames.c src/cli/page/page.c src/cli/page/sampler.c src/cli/page/table.c
  src/cli/write/batch.c src/cli/write/film.c src/cli/write/levels.c src/cli/write/painter.c
  src/cli/write/part_file.c src/cli/write/writer.c)
target_link_libraries(ranksplit_cli PRIVATE PkgConfig::CODECS)
# GCC vectorises a loop that compares floats only if no trap is to be kept.
set_source_files_properties(src/cli/write/levels.c PROPERTIES COMPILE_OPTIONS -fno-trapping-math)

# The page's template, as the items of a C array.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS src/cli/page/template.html)
file(READ src/cli/page/template.html template HEX)
string(REGEX REPLACE "(..)" "0x\\1," template "${template}")
file(CONFIGURE OUTPUT generated/page_template.inc CONTENT "${template}")
target_include_directories(ranksplit_cli PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/generated")
