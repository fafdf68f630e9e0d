# Run by cpack before it packs: Debian compresses man pages, and wants a file named copyright.

set(share ${CPACK_TEMPORARY_DIRECTORY}/ranksplit/usr/share)
if(EXISTS ${share}/man/man1/ranksplit.1)
  execute_process(COMMAND gzip -9n ${share}/man/man1/ranksplit.1 COMMAND_ERROR_IS_FATAL ANY)
endif()
file(COPY_FILE ${share}/doc/ranksplit/LICENSE ${share}/doc/ranksplit/copyright)
