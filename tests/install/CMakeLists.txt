if(NOT RANKSPLIT_INSTALL OR RANKSPLIT_SANITIZE)
  return()
endif()

foreach(topic tree deb)
  add_pytest(install.${topic} test_${topic}.py PROPERTIES RESOURCE_LOCK install_manifest)
endforeach()
# These build the project anew, and the wheel's needs PyPI. `ctest -C Full` runs them.
foreach(topic fresh_subproject fresh_wheel)
  add_pytest(install.${topic} test_${topic}.py CONFIGURATIONS Full)
endforeach()
