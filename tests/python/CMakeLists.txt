if(NOT (RANKSPLIT_TEST_PYTHON AND RANKSPLIT_BUILD_PROGRAM) OR RANKSPLIT_SANITIZE)
  return()
endif()

set(environment PYTHONPATH=${PROJECT_SOURCE_DIR}/python RANKSPLIT_LIBRARY=$<TARGET_FILE:ranksplit>
                RANKSPLIT_PROGRAM=$<TARGET_FILE:ranksplit_program>)
foreach(topic binding decompose models exchange estimator)
  add_test(NAME python.${topic} COMMAND "${RANKSPLIT_TEST_PYTHON}" -B -m pytest -q
           "${CMAKE_CURRENT_SOURCE_DIR}/test_python_${topic}.py")
  set_tests_properties(python.${topic} PROPERTIES ENVIRONMENT "${environment}"
                       SKIP_REGULAR_EXPRESSION "\n[0-9]+ skipped in ")
endforeach()
