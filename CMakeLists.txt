cmake_minimum_required(VERSION 3.21)
project(ranksplit VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Robust PCA with a certificate of optimality")

option(RANKSPLIT_BUILD_PROGRAM "Build the ranksplit program" ${PROJECT_IS_TOP_LEVEL})
option(RANKSPLIT_BUILD_TESTS "Build the tests, where cmocka is found" ${PROJECT_IS_TOP_LEVEL})
option(RANKSPLIT_INSTALL "Add the rules to install and to pack" ${PROJECT_IS_TOP_LEVEL})
option(RANKSPLIT_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(RANKSPLIT_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
# The solver is optimised even within a project that chooses no build type.
add_compile_options($<$<CONFIG:>:-O3>)

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
if(PROJECT_IS_TOP_LEVEL)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON) # for clang-tidy
endif()

set(warnings -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wvla
             -Wstrict-prototypes -Wmissing-prototypes $<$<BOOL:${RANKSPLIT_WERROR}>:-Werror>)
# Whole constants are enums here, and a hint to vectorise is only a hint.
if(CMAKE_C_COMPILER_ID MATCHES Clang)
  list(APPEND warnings -Wno-enum-float-conversion -Wno-pass-failed)
endif()
add_compile_options("$<$<COMPILE_LANGUAGE:C>:${warnings}>")
add_compile_definitions(_POSIX_C_SOURCE=200809L _DEFAULT_SOURCE _FILE_OFFSET_BITS=64)
# glibc 2.28 has reallocarray, but declares it only with _GNU_SOURCE, which would change strerror_r.
include(CheckCSourceCompiles)
check_c_source_compiles("#define _DEFAULT_SOURCE\n#include <stdlib.h>
  int main(void) { return !reallocarray; }" RANKSPLIT_DECLARES_REALLOCARRAY)
if(NOT RANKSPLIT_DECLARES_REALLOCARRAY)
  file(CONFIGURE OUTPUT generated/reallocarray.h
       CONTENT "void *reallocarray(void *, __SIZE_TYPE__, __SIZE_TYPE__);\n")
  add_compile_options(
    "$<$<COMPILE_LANGUAGE:C>:--include=${PROJECT_BINARY_DIR}/generated/reallocarray.h>")
endif()
if(RANKSPLIT_SANITIZE)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_compile_options("$<$<COMPILE_LANGUAGE:C,CXX>:${sanitizers}>")
  add_link_options(${sanitizers})
endif()

find_package(PkgConfig REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS C)

# All but the tests. Modules are built with what loads them.
add_custom_target(ranksplit_product)

include(cmake/library.cmake)
add_dependencies(ranksplit_product ranksplit)
# The Python package is of use without the program, so pip goes on where its libraries are missing.
if(SKBUILD AND RANKSPLIT_BUILD_PROGRAM)
  pkg_check_modules(PROGRAM_PACKAGES stb libisal libjpeg minizip libcjson)
  set(RANKSPLIT_BUILD_PROGRAM "${PROGRAM_PACKAGES_FOUND}")
endif()
if(RANKSPLIT_BUILD_PROGRAM)
  include(cmake/program.cmake)
  include(cmake/mpi.cmake)
  add_dependencies(ranksplit_product ranksplit_program)
endif()
include(cmake/cuda.cmake)

if(SKBUILD)
  include(cmake/wheel.cmake)
elseif(RANKSPLIT_INSTALL)
  include(cmake/install.cmake)
endif()

if(RANKSPLIT_BUILD_TESTS)
  pkg_check_modules(CMOCKA IMPORTED_TARGET cmocka)
  if(CMOCKA_FOUND)
    enable_testing()
    add_subdirectory(tests)
  else()
    message(STATUS "The tests are left out: cmocka (libcmocka-dev) is not installed")
  endif()
endif()
