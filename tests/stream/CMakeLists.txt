add_library(stream_fixtures STATIC hall.c)
target_link_libraries(stream_fixtures PUBLIC ranksplit_internal PkgConfig::CMOCKA)
# Recipes leave their trailing fields at 0.
target_compile_options(stream_fixtures PUBLIC -Wno-missing-field-initializers)

foreach(unit requests courses)
  add_executable(test_stream_${unit} test_${unit}.c)
  target_link_libraries(test_stream_${unit} PRIVATE stream_fixtures ranksplit)
  add_test(NAME stream.${unit} COMMAND test_stream_${unit})
endforeach()

add_executable(test_stream_allocation test_allocation.c ${ranksplit_objects})
target_link_libraries(test_stream_allocation PRIVATE stream_fixtures ${CMAKE_DL_LIBS})
target_link_options(test_stream_allocation PRIVATE LINKER:--wrap=posix_memalign,--wrap=calloc)
add_test(NAME stream.allocation COMMAND test_stream_allocation)

add_executable(example_stream ${PROJECT_SOURCE_DIR}/examples/stream.c)
target_link_libraries(example_stream PRIVATE ranksplit)
add_test(NAME stream.example COMMAND example_stream)
set_tests_properties(stream.example PROPERTIES LABELS long
  PASS_REGULAR_EXPRESSION "solved keyframes; the square was found in 200 of 200 frames")
