#include "cli/command.h"

#include <string.h>

const command *const all_commands[] = {
    &decompose_command, &apply_command, &score_command, &bench_command,
    &lasso_command,     &graph_command, &info_command,  NULL};

const command *find_command(const char *name) {
    for (const command *const *entry = all_commands; name && *entry; entry++)
        if (strcmp((*entry)->name, name) == 0)
            return *entry;
    return NULL;
}
