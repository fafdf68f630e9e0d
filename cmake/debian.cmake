# cpack builds ranksplit_*.deb and, with the CUDA back end, ranksplit-cuda_*.deb.

set(CPACK_GENERATOR DEB)
set(CPACK_SOURCE_GENERATOR "")
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The ranksplit authors" CACHE STRING "The packages' maintainer")
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_PRE_BUILD_SCRIPTS ${PROJECT_SOURCE_DIR}/cmake/debian_files.cmake)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

set(CPACK_COMPONENTS_ALL ranksplit)
set(CPACK_DEBIAN_RANKSPLIT_PACKAGE_NAME ranksplit)
string(CONCAT CPACK_DEBIAN_RANKSPLIT_DESCRIPTION
    "Splits a video, a set of images or a table into low-rank, sparse and noise\n"
    "parts. This package has the program, the C library and its headers.")
set(CPACK_DEBIAN_RANKSPLIT_PACKAGE_SHLIBDEPS ON)
file(WRITE ${generated}/shlibs "libranksplit ${soversion} ranksplit (>= ${PROJECT_VERSION})\n")
set(CPACK_DEBIAN_RANKSPLIT_PACKAGE_CONTROL_EXTRA ${generated}/shlibs)

# A package of its own, so that only GPU users are offered NVIDIA's libraries. Those often come
# from outside dpkg, so they cannot be required.
if(TARGET ranksplit_cuda)
  list(APPEND CPACK_COMPONENTS_ALL cuda)
  set(toolkit ${CUDAToolkit_VERSION_MAJOR}-${CUDAToolkit_VERSION_MINOR})
  set(CPACK_DEBIAN_CUDA_DESCRIPTION
      "The CUDA back end. It needs an NVIDIA driver, cuBLAS and cuSOLVER.")
  set(CPACK_DEBIAN_CUDA_PACKAGE_DEPENDS "ranksplit (= ${PROJECT_VERSION}), libstdc++6")
  set(CPACK_DEBIAN_CUDA_PACKAGE_RECOMMENDS "libcublas-${toolkit}, libcusolver-${toolkit}")
  set(CPACK_DEBIAN_RANKSPLIT_PACKAGE_SUGGESTS ranksplit-cuda)
endif()

include(CPack)
