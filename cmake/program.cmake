# The ranksplit program. Codecs are linked here, never into the library.

pkg_check_modules(CODECS REQUIRED IMPORTED_TARGET stb libisal minizip)
pkg_check_modules(CJSON REQUIRED IMPORTED_TARGET libcjson)

# What needs a large library goes into a module instead.
file(GLOB_RECURSE io_sources CONFIGURE_DEPENDS src/io/*.c)
list(FILTER io_sources EXCLUDE REGEX "/src/io/(video/[^/]*|image/tiff/[^/]*|array/mat_file.c)$")
add_library(ranksplit_io STATIC ${io_sources} src/base/buffer.c)
target_include_directories(ranksplit_io PUBLIC . src)
target_compile_definitions(ranksplit_io PUBLIC PROGRAM_VERSION="${PROJECT_VERSION}")
target_link_libraries(ranksplit_io PUBLIC OpenMP::OpenMP_C m
                                   PRIVATE PkgConfig::CODECS ${CMAKE_DL_LIBS})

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
                 SOURCES src/io/video/decoder.c src/io/video/encoder.c
                         src/io/video/video_source.c)
add_codec_module(tiff TIFF DEBIAN libtiff-dev PACKAGES libtiff-4>=4.5
                 SOURCES src/io/image/tiff/pages.c src/io/image/tiff/pixels.c src/io/image/tiff/tiff_file.c)
add_codec_module(mat MATIO DEBIAN libmatio-dev PACKAGES matio SOURCES src/io/array/mat_file.c)
