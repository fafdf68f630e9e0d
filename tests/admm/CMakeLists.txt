foreach(unit terms control applications decompose)
  add_executable(test_admm_${unit} test_${unit}.c)
  target_link_libraries(test_admm_${unit} PRIVATE ranksplit PkgConfig::CMOCKA m)
  add_test(NAME admm.${unit} COMMAND test_admm_${unit})
endforeach()

foreach(example admm_portfolio admm_gaps)
  add_executable(${example} ${PROJECT_SOURCE_DIR}/examples/${example}.c)
  target_link_libraries(${example} PRIVATE ranksplit m)
  set_target_properties(${example} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/examples)
endforeach()

if(RANKSPLIT_BUILD_PROGRAM AND RANKSPLIT_TEST_PYTHON)
  foreach(topic commands examples)
    add_test(NAME admm.run.${topic}
             COMMAND "${RANKSPLIT_TEST_PYTHON}" -B -m pytest -q
                     "${CMAKE_CURRENT_SOURCE_DIR}/test_${topic}.py")
    set_tests_properties(admm.run.${topic} PROPERTIES ENVIRONMENT
      "RANKSPLIT_PROGRAM=$<TARGET_FILE:ranksplit_program>;PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/program")
  endforeach()
endif()
