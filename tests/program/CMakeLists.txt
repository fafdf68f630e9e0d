foreach(unit names frame npy matrix_file memory_limit levels options forecast results_swap)
  add_executable(test_program_${unit} test_${unit}.c)
  target_link_libraries(test_program_${unit} PRIVATE ranksplit_cli PkgConfig::CMOCKA)
  add_test(NAME program.${unit} COMMAND test_program_${unit})
endforeach()

add_subdirectory(../fuzz ../fuzz)

# The program and its TIFF module again, with allocations that fail on request.
set(wrapped malloc calloc reallocarray strdup opendir fopen64 mmap64 mremap)
list(TRANSFORM wrapped PREPEND "LINKER:--wrap=")
add_executable(starved starved.c)
target_link_libraries(starved PRIVATE ranksplit_cli PkgConfig::CJSON)
target_link_options(starved PRIVATE ${wrapped})
set_target_properties(starved PROPERTIES ENABLE_EXPORTS ON C_VISIBILITY_PRESET default)
if(TARGET ranksplit_tiff)
  add_library(starved_tiff MODULE $<TARGET_OBJECTS:ranksplit_tiff>)
  target_link_libraries(starved_tiff PRIVATE ranksplit_io PkgConfig::TIFF)
  target_link_options(starved_tiff PRIVATE ${wrapped})
  set_target_properties(starved_tiff PROPERTIES PREFIX "" OUTPUT_NAME ranksplit-tiff)
endif()

# The first python3 on PATH need not be the one that Debian's packages are for.
if(NOT RANKSPLIT_TEST_PYTHON)
  string(REPLACE ":" ";" folders "$ENV{PATH}:/usr/bin")
  foreach(folder IN LISTS folders)
    execute_process(COMMAND "${folder}/python3" -c "import numpy, PIL, pytest"
                    RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
    if(failed EQUAL 0)
      set(RANKSPLIT_TEST_PYTHON "${folder}/python3" CACHE FILEPATH
          "A Python with NumPy, Pillow and pytest" FORCE)
      break()
    endif()
  endforeach()
endif()
if(NOT RANKSPLIT_TEST_PYTHON)
  message(WARNING "The program's end-to-end tests are left out: "
                  "install python3-pytest, python3-numpy and python3-pil")
  return()
endif()

foreach(topic mpi usage matrices degenerate tables mat images image_files tiff video results memory
              windows apply showing sample public_data)
  add_test(NAME program.run.${topic}
           COMMAND "${RANKSPLIT_TEST_PYTHON}" -B -m pytest -q
                   "${CMAKE_CURRENT_SOURCE_DIR}/test_${topic}.py")
  # The expression matches a run in which every test was skipped.
  set_tests_properties(program.run.${topic} PROPERTIES
    ENVIRONMENT "RANKSPLIT_PROGRAM=$<TARGET_FILE:ranksplit_program>"
    SKIP_REGULAR_EXPRESSION "\n[0-9]+ skipped in ")
endforeach()
