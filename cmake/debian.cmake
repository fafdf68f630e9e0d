# cpack builds ranksplit_*.deb. CUDA and MPI get packages of their own, so that only those who use
# them get their libraries.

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

# NVIDIA's libraries often come from outside dpkg, so they cannot be required.
if(TARGET ranksplit_cuda)
  list(APPEND CPACK_COMPONENTS_ALL cuda)
  set(toolkit ${CUDAToolkit_VERSION_MAJOR}-${CUDAToolkit_VERSION_MINOR})
  set(CPACK_DEBIAN_CUDA_DESCRIPTION
      "The CUDA back end. It needs an NVIDIA driver, cuBLAS and cuSOLVER.")
  set(CPACK_DEBIAN_CUDA_PACKAGE_DEPENDS "ranksplit (= ${PROJECT_VERSION}), libstdc++6")
  set(CPACK_DEBIAN_CUDA_PACKAGE_RECOMMENDS "libcublas-${toolkit}, libcusolver-${toolkit}")
  list(APPEND extras ranksplit-cuda)
endif()

if(TARGET ranksplit_mpi)
  list(APPEND CPACK_COMPONENTS_ALL mpi)
  set(CPACK_DEBIAN_MPI_DESCRIPTION "Lets mpirun split a solve among several processes or machines.")
  set(CPACK_DEBIAN_MPI_PACKAGE_DEPENDS "ranksplit (= ${PROJECT_VERSION}), openmpi-bin")
  set(CPACK_DEBIAN_MPI_PACKAGE_SHLIBDEPS ON)
  list(APPEND extras ranksplit-mpi)
endif()
list(JOIN extras ", " CPACK_DEBIAN_RANKSPLIT_PACKAGE_SUGGESTS)

include(CPack)
