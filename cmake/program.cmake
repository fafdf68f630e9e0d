# The ranksplit program. Codecs are linked here, never into the library.

pkg_check_modules(CODECS REQUIRED IMPORTED_TARGET stb libisal libjpeg minizip)
pkg_check_modules(CJSON REQUIRED IMPORTED_TARGET libcjson)

# What needs a large library goes into a module instead.
file(GLOB_RECURSE io_sources CONFIGURE_DEPENDS src/io/*.c)
list(FILTER io_sources EXCLUDE REGEX "/src/io/(video/linked/[^/]*|image/tiff/[^/]*|array/mat_[^/]*)$")
add_library(ranksplit_io STATIC ${io_sources} src/base/buffer.c)
set_source_files_properties(src/io/pipe.c src/io/results/sync.c src/io/video/command/child.c
                            src/io/video/command/reader.c PROPERTIES COMPILE_DEFINITIONS _GNU_SOURCE)
target_include_directories(ranksplit_io PUBLIC . src)
target_compile_definitions(ranksplit_io PUBLIC PROGRAM_VERSION="${PROJECT_VERSION}")
target_link_libraries(ranksplit_io PUBLIC OpenMP::OpenMP_C m
                                   PRIVATE PkgConfig::CJSON PkgConfig::CODECS ${CMAKE_DL_LIBS})
find_package(Iconv REQUIRED) # the C library has it, but conda and the BSDs have one of their own
target_link_libraries(ranksplit_io PUBLIC Iconv::Iconv)

file(GLOB_RECURSE cli_sources CONFIGURE_DEPENDS src/cli/*.c)
list(FILTER cli_sources EXCLUDE REGEX "/src/cli/(main|cluster/mpi_module).c$")
add_library(ranksplit_cli STATIC ${cli_sources})
target_link_libraries(ranksplit_cli PUBLIC ranksplit ranksplit_io
                                    PRIVATE PkgConfig::CJSON PkgConfig::CODECS)
# GCC vectorises a loop that compares floats only if no trap is to be kept.
set_source_files_properties(src/cli/output/levels.c PROPERTIES COMPILE_OPTIONS -fno-trapping-math)

# The page's template, as the items of a C array.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS src/cli/output/page/template.html)
file(READ src/cli/output/page/template.html template HEX)
string(REGEX REPLACE "(..)" "0x\\1," template "${template}")
file(CONFIGURE OUTPUT generated/page_template.inc CONTENT "${template}")
target_include_directories(ranksplit_cli PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/generated")

add_executable(ranksplit_program src/cli/main.c)
target_link_libraries(ranksplit_program PRIVATE ranksplit_cli)
set_target_properties(ranksplit_program PROPERTIES OUTPUT_NAME ranksplit)

include(cmake/codecs.cmake)
