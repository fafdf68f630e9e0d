if(NOT RANKSPLIT_INSTALL OR RANKSPLIT_SANITIZE)
  return()
endif()

add_pytest(install.tree test_tree.py PROPERTIES RESOURCE_LOCK install_manifest)
if(NOT CMAKE_PREFIX_PATH) # Libraries from another prefix belong to no Debian package.
  add_pytest(install.deb test_deb.py PROPERTIES RESOURCE_LOCK install_manifest)
endif()
# These build the project anew, and the wheels need the network. `ctest -C Full` runs them.
foreach(topic manylinux_wheel fresh_wheel fresh_subproject)
  add_pytest(install.${topic} test_${topic}.py CONFIGURATIONS Full PROPERTIES LABELS fresh)
endforeach()
