add_library(test_vision_support STATIC clip.c)
target_link_libraries(test_vision_support PUBLIC ranksplit PkgConfig::CMOCKA m)

foreach(unit masks tables arrays)
  add_executable(test_vision_${unit} test_${unit}.c)
  target_link_libraries(test_vision_${unit} PRIVATE test_vision_support)
  add_test(NAME vision.${unit} COMMAND test_vision_${unit})
endforeach()

add_executable(test_vision_learning test_learning.c clip.c ${ranksplit_objects})
target_link_libraries(test_vision_learning PRIVATE ranksplit_internal PkgConfig::CMOCKA ${CMAKE_DL_LIBS})
target_link_options(test_vision_learning PRIVATE LINKER:--wrap=posix_memalign,--wrap=free)
add_test(NAME vision.learning COMMAND test_vision_learning)

add_pytest(vision.score test_score.py)
add_pytest(vision.versions test_versions.py)
add_pytest(vision.scenes test_scenes.py)
set_tests_properties(vision.scenes PROPERTIES LABELS long)
