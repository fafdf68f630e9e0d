# What a Python wheel holds beside python/ranksplit: the library, the program and their modules.

# A wheel cannot hold links, so the library gets one plain name.
set_property(TARGET ranksplit PROPERTY VERSION)
set_property(TARGET ranksplit PROPERTY SOVERSION)

foreach(binary ranksplit ranksplit_program ranksplit_video ranksplit_tiff ranksplit_mat ranksplit_mpi)
  if(TARGET ${binary})
    # Keeps dependencies in reach that lie where the dynamic linker does not look.
    set_target_properties(${binary} PROPERTIES INSTALL_RPATH "$ORIGIN"
                          INSTALL_RPATH_USE_LINK_PATH ON BUILD_WITH_INSTALL_RPATH ON)
    install(TARGETS ${binary} DESTINATION ranksplit)
  endif()
endforeach()
if(TARGET ranksplit_cuda)
  install(TARGETS ranksplit_cuda LIBRARY DESTINATION ranksplit)
endif()
