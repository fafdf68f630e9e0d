if(NOT (RANKSPLIT_TEST_PYTHON AND RANKSPLIT_INSTALL AND RANKSPLIT_BUILD_PROGRAM)
   OR RANKSPLIT_SANITIZE)
  return()
endif()

# Further arguments go to add_test.
function(add_install_test topic)
  add_test(NAME install.${topic} ${ARGN} COMMAND "${RANKSPLIT_TEST_PYTHON}" -B -m pytest -q
           "${CMAKE_CURRENT_SOURCE_DIR}/test_${topic}.py")
  set_tests_properties(install.${topic} PROPERTIES
    ENVIRONMENT "RANKSPLIT_PROGRAM=$<TARGET_FILE:ranksplit_program>"
    SKIP_REGULAR_EXPRESSION "\n[0-9]+ skipped in ")
endfunction()

add_install_test(tree)
add_install_test(deb)
set_tests_properties(install.tree install.deb PROPERTIES RESOURCE_LOCK install_manifest)
# These build the project anew, and the wheel's needs PyPI. `ctest -C Full` runs them.
add_install_test(fresh_subproject CONFIGURATIONS Full)
add_install_test(fresh_wheel CONFIGURATIONS Full)
