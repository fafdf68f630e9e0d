#include "docgen/docgen.h"

#include "cli/option_types.h"

#include <stdio.h>
#include <string.h>

static const char *kind_of_value(const option *entry) {
    if (entry->type == &choice_set_value)
        return "list none";
    if (entry->choices)
        return "choice";
    if (entry->type == &path_value)
        return strcmp(entry->value_name, "DIR") == 0 ? "folder" : "file";
    return "other";
}

static void print_value(const command *self, const option *entry) {
    printf("    %s:%s", self->name, entry->name);
    if (entry->short_name)
        printf(" | %s:%s", self->name, entry->short_name);
    printf(") echo %s", kind_of_value(entry));
    for (const char *const *choice = entry->choices; choice && *choice; choice++)
        printf(" %s", *choice);
    puts(" ;;");
}

void print_completion_tables(const command *const *commands) {
    puts("\n_ranksplit_words() {\n    case $1 in");
    for (const command *const *self = commands; *self; self++) {
        printf("    %s) echo --help", (*self)->name);
        for (const option *entry = (*self)->options; entry->name; entry++)
            printf(" %s", entry->name);
        puts(" ;;");
    }
    printf("    '') echo --help --version");
    for (const command *const *self = commands; *self; self++)
        printf(" %s", (*self)->name);
    puts(" ;;\n    esac\n}\n\n_ranksplit_value() {\n    case $1:$2 in");
    for (const command *const *self = commands; *self; self++)
        for (const option *entry = (*self)->options; entry->name; entry++)
            if (entry->value_name)
                print_value(*self, entry);
    puts("    esac\n}");
}
