foreach(unit names frame npy matrix_file memory_limit levels options forecast results_swap)
  add_executable(test_program_${unit} test_${unit}.c)
  target_link_libraries(test_program_${unit} PRIVATE ranksplit_cli PkgConfig::CMOCKA)
  add_test(NAME program.${unit} COMMAND test_program_${unit})
endforeach()

add_subdirectory(../fuzz ../fuzz)

# The program and its TIFF module again, with allocations that fail on request.
set(wrapped malloc calloc reallocarray strdup opendir fopen64 mmap64 mremap)
list(TRANSFORM wrapped PREPEND "LINKER:--wrap=")
add_executable(starved starved.c)
target_link_libraries(starved PRIVATE ranksplit_cli PkgConfig::CJSON)
target_link_options(starved PRIVATE ${wrapped})
set_target_properties(starved PROPERTIES ENABLE_EXPORTS ON C_VISIBILITY_PRESET default)
if(TARGET ranksplit_tiff)
  add_library(starved_tiff MODULE $<TARGET_OBJECTS:ranksplit_tiff>)
  target_link_libraries(starved_tiff PRIVATE ranksplit_io PkgConfig::TIFF)
  target_link_options(starved_tiff PRIVATE ${wrapped})
  set_target_properties(starved_tiff PROPERTIES PREFIX "" OUTPUT_NAME ranksplit-tiff)
endif()

foreach(topic mpi usage matrices degenerate tables mat images image_files tiff video ffmpeg_command
              results memory windows survival odd_files keyframes refit camera objects apply
              showing sample public_data)
  add_pytest(program.run.${topic} test_${topic}.py)
endforeach()
