add_library(test_vision_support STATIC clip.c)
target_link_libraries(test_vision_support PUBLIC ranksplit PkgConfig::CMOCKA m)

foreach(unit masks tables arrays)
  add_executable(test_vision_${unit} test_${unit}.c)
  target_link_libraries(test_vision_${unit} PRIVATE test_vision_support)
  add_test(NAME vision.${unit} COMMAND test_vision_${unit})
endforeach()

add_pytest(vision.score test_score.py)
add_pytest(vision.versions test_versions.py)
