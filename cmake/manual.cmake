# The man page and the bash completion, from the tables that --help prints.

add_executable(ranksplit_docgen src/docgen/completion.c src/docgen/main.c src/docgen/man.c)
target_link_libraries(ranksplit_docgen PRIVATE ranksplit_cli)
set_target_properties(ranksplit_docgen PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${generated})

set(completer ${PROJECT_SOURCE_DIR}/src/docgen/completion.bash)
add_custom_command(OUTPUT ${generated}/ranksplit.1 ${generated}/ranksplit.bash
  COMMAND ranksplit_docgen man > ranksplit.1
  COMMAND ranksplit_docgen completion > tables.bash
  COMMAND ${CMAKE_COMMAND} -E cat ${completer} tables.bash > ranksplit.bash
  DEPENDS ranksplit_docgen ${completer} WORKING_DIRECTORY ${generated})
add_custom_target(ranksplit_manual ALL DEPENDS ${generated}/ranksplit.1 ${generated}/ranksplit.bash)
add_dependencies(ranksplit_product ranksplit_manual)

install(FILES ${generated}/ranksplit.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${generated}/ranksplit.bash RENAME ranksplit
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
