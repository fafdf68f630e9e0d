add_library(align_films STATIC film.c ${ranksplit_objects})
target_link_libraries(align_films PUBLIC ranksplit_internal PkgConfig::CMOCKA ${CMAKE_DL_LIBS})
# Scripts leave their trailing fields at 0.
target_compile_options(align_films PUBLIC -Wno-missing-field-initializers)

foreach(unit warp tracker motion journey stream allocation)
  add_executable(test_align_${unit} test_${unit}.c)
  target_link_libraries(test_align_${unit} PRIVATE align_films)
  add_test(NAME align.${unit} COMMAND test_align_${unit})
endforeach()
target_link_options(test_align_allocation PRIVATE LINKER:--wrap=posix_memalign)
set_tests_properties(align.stream PROPERTIES LABELS long)
