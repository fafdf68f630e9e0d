#include "docgen/docgen.h"

#include <stdio.h>
#include <string.h>

int main(int count, char **words) {
    if (count == 2 && strcmp(words[1], "man") == 0) {
        print_man_page(all_commands);
    } else if (count == 2 && strcmp(words[1], "completion") == 0) {
        print_completion_tables(all_commands);
    } else {
        fputs("Usage: ranksplit_docgen man|completion\n", stderr);
        return STATUS_USAGE;
    }
    return fflush(stdout) == 0 && !ferror(stdout) ? STATUS_DONE : STATUS_FAILED;
}
