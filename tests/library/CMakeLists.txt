add_library(library_fixtures STATIC fixtures.c)
target_link_libraries(library_fixtures PUBLIC ranksplit_internal PkgConfig::CMOCKA)
# Recipes leave their trailing fields at 0.
target_compile_options(library_fixtures PUBLIC -Wno-missing-field-initializers)

foreach(unit prox backends optimum recovery invariance missing degenerate api team)
  add_executable(test_library_${unit} test_${unit}.c)
  target_link_libraries(test_library_${unit} PRIVATE library_fixtures ranksplit)
  add_test(NAME library.${unit} COMMAND test_library_${unit})
endforeach()
find_package(Threads REQUIRED)
target_link_libraries(test_library_team PRIVATE Threads::Threads)

add_executable(test_library_allocation test_allocation.c ${ranksplit_objects})
target_link_libraries(test_library_allocation PRIVATE library_fixtures ${CMAKE_DL_LIBS})
target_link_options(test_library_allocation PRIVATE LINKER:--wrap=posix_memalign,--wrap=free)
add_test(NAME library.allocation COMMAND test_library_allocation)

add_executable(test_library_shorts test_shorts.c ${ranksplit_objects})
target_link_libraries(test_library_shorts PRIVATE library_fixtures)
target_link_options(test_library_shorts PRIVATE
  LINKER:--wrap=rs_short_kernels_for,--wrap=rs_round_operands)
add_test(NAME library.shorts COMMAND test_library_shorts)

add_executable(test_library_levels test_levels.c ${ranksplit_objects})
target_link_libraries(test_library_levels PRIVATE library_fixtures)
add_test(NAME library.levels COMMAND test_library_levels)

add_executable(example_decompose ${PROJECT_SOURCE_DIR}/examples/decompose.c)
target_link_libraries(example_decompose PRIVATE ranksplit m)
add_test(NAME library.example COMMAND example_decompose)
set_tests_properties(library.example PROPERTIES
  PASS_REGULAR_EXPRESSION "converged, rank 1, .*the outlier is 50.00")
