# What the Python wheel holds beside python/ranksplit.

# A wheel cannot hold links, so the library gets one plain name.
set_property(TARGET ranksplit PROPERTY VERSION)
set_property(TARGET ranksplit PROPERTY SOVERSION)
set_target_properties(ranksplit PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS ranksplit LIBRARY DESTINATION ranksplit)
if(TARGET ranksplit_cuda)
  install(TARGETS ranksplit_cuda LIBRARY DESTINATION ranksplit)
endif()
