add_subdirectory(library)
if(RANKSPLIT_BUILD_PROGRAM)
  add_subdirectory(program)
endif()
