add_library(test_vision_support STATIC clip.c)
target_link_libraries(test_vision_support PUBLIC ranksplit PkgConfig::CMOCKA m)

foreach(unit masks tables arrays)
  add_executable(test_vision_${unit} test_${unit}.c)
  target_link_libraries(test_vision_${unit} PRIVATE test_vision_support)
  add_test(NAME vision.${unit} COMMAND test_vision_${unit})
endforeach()

if(RANKSPLIT_BUILD_PROGRAM AND RANKSPLIT_TEST_PYTHON)
  add_test(NAME vision.score COMMAND "${RANKSPLIT_TEST_PYTHON}" -B -m pytest -q
                                     "${CMAKE_CURRENT_SOURCE_DIR}/test_score.py")
  set_tests_properties(vision.score PROPERTIES ENVIRONMENT
    "RANKSPLIT_PROGRAM=$<TARGET_FILE:ranksplit_program>;PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/program")
endif()
