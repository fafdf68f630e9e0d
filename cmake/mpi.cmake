# Splitting the rows among the ranks of mpirun. Only a module links MPI.

target_sources(ranksplit_cli PRIVATE
  src/cli/cluster/cluster.c src/cli/cluster/share.c src/cli/decompose/ranks.c)

option(RANKSPLIT_WITH_MPI "Run under mpirun, where libopenmpi-dev is installed" ON)
if(RANKSPLIT_WITH_MPI)
  find_package(MPI QUIET COMPONENTS C)
endif()
set(mpi_module_file "")
if(RANKSPLIT_WITH_MPI AND MPI_C_FOUND)
  add_library(ranksplit_mpi MODULE src/cli/cluster/mpi_module.c)
  target_include_directories(ranksplit_mpi PRIVATE src)
  target_compile_definitions(ranksplit_mpi PRIVATE PROGRAM_VERSION="${PROJECT_VERSION}")
  target_link_libraries(ranksplit_mpi PRIVATE MPI::MPI_C)
  set_target_properties(ranksplit_mpi PROPERTIES PREFIX "" OUTPUT_NAME ranksplit-mpi)
  add_dependencies(ranksplit_program ranksplit_mpi)
  set_property(GLOBAL APPEND PROPERTY RANKSPLIT_PROGRAM_MODULES ranksplit_mpi)
  set(mpi_module_file "ranksplit-mpi${CMAKE_SHARED_MODULE_SUFFIX}")
else()
  message(STATUS "Running under mpirun is left out: it needs libopenmpi-dev")
endif()
set_property(SOURCE src/io/modules.c APPEND PROPERTY
             COMPILE_DEFINITIONS MPI_MODULE_FILE="${mpi_module_file}")
