# cmake --install. No installed file names the prefix, so the tree can be moved.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME ranksplit)
set(generated ${PROJECT_BINARY_DIR}/generated)
get_target_property(soversion ranksplit SOVERSION)

function(ranksplit_install_binaries)
  cmake_parse_arguments(PARSE_ARGV 0 binaries "" "DESTINATION;EXPORT;COMPONENT" "TARGETS")
  install(${ARGV})
  # Keeps dependencies in reach that lie where the dynamic linker does not look.
  set_target_properties(${binaries_TARGETS} PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  # To change a search path later, CMake pads it with empty entries: the working directory.
  set_target_properties(${binaries_TARGETS} PROPERTIES BUILD_WITH_INSTALL_RPATH ON)
endfunction()

ranksplit_install_binaries(TARGETS ranksplit EXPORT ranksplit DESTINATION ${CMAKE_INSTALL_LIBDIR})
target_include_directories(ranksplit INTERFACE $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
install(DIRECTORY include/ranksplit TYPE INCLUDE)
install(FILES README.md CHANGELOG.md LICENSE TYPE DOC)
install(DIRECTORY docs examples TYPE DOC PATTERN *.py EXCLUDE)
if(TARGET ranksplit_cuda)
  install(TARGETS ranksplit_cuda DESTINATION ${CMAKE_INSTALL_LIBDIR} COMPONENT cuda)
endif()

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/ranksplit)
install(EXPORT ranksplit NAMESPACE ranksplit:: FILE ranksplit-config.cmake
        DESTINATION ${package_folder})
write_basic_package_version_file(${generated}/ranksplit-config-version.cmake
                                 COMPATIBILITY AnyNewerVersion)
install(FILES ${generated}/ranksplit-config-version.cmake DESTINATION ${package_folder})

file(RELATIVE_PATH headers_from_library
     ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/ranksplit.pc.in ${generated}/ranksplit.pc @ONLY)
install(FILES ${generated}/ranksplit.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(RANKSPLIT_BUILD_PROGRAM)
  # The program looks for its modules beside itself. So it lies with them, and bin/ has a link.
  set(binaries "")
  foreach(name program video tiff mat)
    if(TARGET ranksplit_${name})
      list(APPEND binaries ranksplit_${name})
    endif()
  endforeach()
  set(program_folder ${CMAKE_INSTALL_LIBDIR}/ranksplit)
  set_property(TARGET ${binaries} APPEND PROPERTY INSTALL_RPATH "$ORIGIN")
  ranksplit_install_binaries(TARGETS ${binaries} DESTINATION ${program_folder})
  if(TARGET ranksplit_mpi)
    ranksplit_install_binaries(TARGETS ranksplit_mpi DESTINATION ${program_folder} COMPONENT mpi)
  endif()
  set(soname libranksplit.so.${soversion})
  file(CREATE_LINK ../${soname} ${generated}/${soname} SYMBOLIC)
  install(FILES ${generated}/${soname} DESTINATION ${program_folder})
  file(RELATIVE_PATH program_from_bin
       ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/ranksplit/ranksplit)
  file(CREATE_LINK ${program_from_bin} ${generated}/ranksplit SYMBOLIC)
  install(FILES ${generated}/ranksplit TYPE BIN)

  if(NOT CMAKE_CROSSCOMPILING OR CMAKE_CROSSCOMPILING_EMULATOR)
    include(cmake/manual.cmake)
  endif()
endif()

if(PROJECT_IS_TOP_LEVEL)
  include(cmake/debian.cmake)
endif()
