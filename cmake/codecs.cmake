# The modules that the program loads on first use, one for each large optional library.

function(ranksplit_leave_out what reason)
  message(NOTICE "ranksplit: ${what} is left out: ${reason}")
endfunction()

# Sets `result` to whether the sources compile against the libraries. A version that this
# release has never seen may have changed a call, and that must not stop the rest of the build.
function(ranksplit_check_fit result)
  cmake_parse_arguments(PARSE_ARGV 1 fit "" "" "SOURCES;LIBRARIES;DEFINITIONS")
  list(TRANSFORM fit_SOURCES PREPEND "${PROJECT_SOURCE_DIR}/")
  list(TRANSFORM fit_DEFINITIONS PREPEND -D)
  get_directory_property(common COMPILE_DEFINITIONS)
  list(TRANSFORM common PREPEND -D)
  set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
  try_compile(${result} "${PROJECT_BINARY_DIR}/fit/${result}" SOURCES ${fit_SOURCES}
              COMPILE_DEFINITIONS ${common} ${fit_DEFINITIONS} -DPROGRAM_VERSION=\"0\"
                                  -Werror=implicit-function-declaration
              CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${PROJECT_SOURCE_DIR};${PROJECT_SOURCE_DIR}/src"
              LINK_LIBRARIES ${fit_LIBRARIES} OpenMP::OpenMP_C OUTPUT_VARIABLE said)
  file(WRITE "${PROJECT_BINARY_DIR}/fit/${result}.log" "${said}")
endfunction()

# Makes the target ranksplit::LIBRARY from pkg-config's packages. A package may be there although one
# that it asks for is not, as matio.pc without hdf5.pc; then its header and library are looked for.
function(ranksplit_find library header file)
  pkg_check_modules(${library} QUIET IMPORTED_TARGET ${ARGN})
  if(NOT ${library}_FOUND AND header)
    find_path(${library}_HEADERS ${header})
    find_library(${library}_FILE ${file})
  endif()
  if(${library}_FOUND)
    add_library(ranksplit::${library} INTERFACE IMPORTED)
    target_link_libraries(ranksplit::${library} INTERFACE PkgConfig::${library})
  elseif(${library}_HEADERS AND ${library}_FILE)
    add_library(ranksplit::${library} INTERFACE IMPORTED)
    target_include_directories(ranksplit::${library} INTERFACE ${${library}_HEADERS})
    target_link_libraries(ranksplit::${library} INTERFACE ${${library}_FILE})
  endif()
endfunction()

# Builds ranksplit-NAME.so, if its library is wanted, found and fit.
function(add_codec_module name library)
  cmake_parse_arguments(PARSE_ARGV 2 module "" "DEBIAN;HEADER;FILE;TITLE"
                        "PACKAGES;SOURCES;LIBRARIES;DEFINITIONS")
  option(RANKSPLIT_WITH_${library} "Read ${name} files, where ${module_DEBIAN} is installed" ON)
  set(file "")
  set(what "reading ${name} files")
  if(module_TITLE)
    set(what "${module_TITLE}")
  endif()
  if(RANKSPLIT_WITH_${library})
    ranksplit_find(${library} "${module_HEADER}" "${module_FILE}" ${module_PACKAGES})
    # A developer wants to see the compiler's errors, and so gets no check.
    if(TARGET ranksplit::${library} AND NOT ${library}_FITS AND NOT RANKSPLIT_WERROR)
      ranksplit_check_fit(${library}_FITS SOURCES ${module_SOURCES} DEFINITIONS ${module_DEFINITIONS}
                          LIBRARIES ranksplit::${library} ${module_LIBRARIES})
    endif()
    if(NOT TARGET ranksplit::${library})
      list(JOIN module_PACKAGES ", " packages)
      ranksplit_leave_out("${what}"
                          "pkg-config does not find ${packages} (on Debian: ${module_DEBIAN})")
    elseif(NOT ${library}_FITS AND NOT RANKSPLIT_WERROR)
      ranksplit_leave_out("${what}" "it does not compile with this version of the \
library; see ${PROJECT_BINARY_DIR}/fit/${library}_FITS.log")
    else()
      add_library(ranksplit_${name} MODULE ${module_SOURCES})
      target_link_libraries(ranksplit_${name} PRIVATE ranksplit_io ranksplit::${library}
                                                      ${module_LIBRARIES})
      target_compile_definitions(ranksplit_${name} PRIVATE ${module_DEFINITIONS})
      set_target_properties(ranksplit_${name} PROPERTIES PREFIX "" OUTPUT_NAME ranksplit-${name})
      add_dependencies(ranksplit_program ranksplit_${name})
      set(file "ranksplit-${name}${CMAKE_SHARED_MODULE_SUFFIX}")
    endif()
  endif()
  string(TOUPPER ${name} upper_name)
  set_property(SOURCE src/io/modules.c APPEND PROPERTY
               COMPILE_DEFINITIONS ${upper_name}_MODULE_FILE="${file}")
endfunction()

file(GLOB video_sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} src/io/video/linked/*.c)
add_codec_module(video FFMPEG DEBIAN "libavformat-dev with libswscale-dev"
                 TITLE "reading video without the ffmpeg command"
                 PACKAGES libavformat>=58.76 libavcodec libavutil libswscale
                 SOURCES ${video_sources})

file(GLOB tiff_sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} src/io/image/tiff/*.c)
add_codec_module(tiff TIFF DEBIAN libtiff-dev PACKAGES libtiff-4>=4.5 SOURCES ${tiff_sources})

set(mat_parts SOURCES src/io/array/mat_file.c)
find_package(HDF5 QUIET COMPONENTS C)
if(HDF5_FOUND)
  list(APPEND mat_parts src/io/array/mat_hdf5.c LIBRARIES HDF5::HDF5 DEFINITIONS HAS_HDF5)
endif()
add_codec_module(mat MATIO DEBIAN libmatio-dev PACKAGES matio HEADER matio.h FILE matio
                 ${mat_parts})
