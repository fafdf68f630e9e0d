include_directories(.)

# The first python3 on PATH need not be the one that Debian's packages are for.
if(RANKSPLIT_BUILD_PROGRAM AND NOT RANKSPLIT_TEST_PYTHON)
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
  if(NOT RANKSPLIT_TEST_PYTHON)
    message(WARNING "The end-to-end tests are left out: "
                    "install python3-pytest, python3-numpy and python3-pil")
  endif()
endif()

# add_pytest(NAME SCRIPT [ENVIRONMENT VARIABLE=VALUE...] [CONFIGURATIONS ...] [PROPERTIES ...])
# adds a test where there are the program and a Python to run it.
function(add_pytest name script)
  if(NOT (RANKSPLIT_BUILD_PROGRAM AND RANKSPLIT_TEST_PYTHON))
    return()
  endif()
  cmake_parse_arguments(PARSE_ARGV 2 test "" "" "ENVIRONMENT;CONFIGURATIONS;PROPERTIES")
  add_test(NAME ${name} CONFIGURATIONS ${test_CONFIGURATIONS}
           COMMAND "${RANKSPLIT_TEST_PYTHON}" -B -m pytest -q "${CMAKE_CURRENT_SOURCE_DIR}/${script}")
  set_property(TEST ${name} PROPERTY ENVIRONMENT "RANKSPLIT_PROGRAM=$<TARGET_FILE:ranksplit_program>"
    "PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/program:${PROJECT_SOURCE_DIR}/python" ${test_ENVIRONMENT})
  # The expression matches a run in which every test was skipped.
  set_tests_properties(${name} PROPERTIES SKIP_REGULAR_EXPRESSION "\n[0-9]+ skipped in "
                       ${test_PROPERTIES})
endfunction()

add_subdirectory(library)
if(RANKSPLIT_BUILD_PROGRAM)
  add_subdirectory(program)
endif()
add_subdirectory(admm)
add_subdirectory(table)
add_subdirectory(vision)
add_subdirectory(align)
add_subdirectory(objects)
add_subdirectory(stream)
add_subdirectory(cuda)
add_subdirectory(install)
add_subdirectory(python)
add_subdirectory(docs)
