add_library(table_fixtures STATIC fixtures.c)
target_link_libraries(table_fixtures PUBLIC ranksplit_internal PkgConfig::CMOCKA)
target_compile_options(table_fixtures PUBLIC -Wno-missing-field-initializers)

foreach(unit recovery calls)
  add_executable(test_table_${unit} test_${unit}.c)
  target_link_libraries(test_table_${unit} PRIVATE table_fixtures ranksplit)
  add_test(NAME table.${unit} COMMAND test_table_${unit})
endforeach()

add_executable(test_table_row test_row.c ${ranksplit_objects})
target_link_libraries(test_table_row PRIVATE table_fixtures ${CMAKE_DL_LIBS})
add_test(NAME table.row COMMAND test_table_row)
