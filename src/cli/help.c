#include "cli/help.h"

#include <stdio.h>
#include <string.h>

enum {
    PAGE_WIDTH = 79,
    HELP_COLUMN = 28
};

/* The cursor is at column indent, where further lines start too. */
static void print_wrapped(const char *text, int indent) {
    int column = indent;
    while (*text) {
        const int length = (int)strcspn(text, " \n");
        if (column > indent && column + 1 + length > PAGE_WIDTH)
            column = printf("\n%*s", indent, "") - 1;
        column += printf("%s%.*s", column > indent ? " " : "", length, text);
        text += length;
        if (*text == '\n')
            column = printf("\n\n%*s", indent, "") - 2;
        text += *text != '\0';
    }
    putchar('\n');
}

static void print_option(const option *entry) {
    if (entry->heading)
        printf("\n%s:\n", entry->heading);
    int column = printf("  ");
    if (entry->short_name)
        column += printf("%s, ", entry->short_name);
    column += printf("%s %s", entry->name, entry->value_name ? entry->value_name : "");
    if (column >= HELP_COLUMN)
        column = printf("\n") - 1;
    printf("%*s", HELP_COLUMN - column, "");

    char choices[256];
    char text[1024];
    option_list_choices(entry, choices, sizeof choices);
    const char *fallback = entry->default_text;
    snprintf(text, sizeof text, "%s%s%s%s%s%s", entry->help, *choices ? ": " : "", choices,
             fallback ? " [" : "", fallback ? fallback : "", fallback ? "]" : "");
    print_wrapped(text, HELP_COLUMN);
}

static void print_example(const command *self, const example *entry) {
    printf("  ranksplit %s%s%s\n      ", self->name, *entry->arguments ? " " : "",
           entry->arguments);
    print_wrapped(entry->purpose, 6);
}

void print_command_help(const command *self) {
    printf("Usage: ranksplit %s%s%s\n\n", self->name, *self->usage ? " " : "", self->usage);
    print_wrapped(self->description, 0);
    for (const option *entry = self->options; entry->name; entry++)
        print_option(entry);
    printf("\nExamples:\n");
    for (const example *entry = self->examples; entry->arguments; entry++)
        print_example(self, entry);
}

void print_program_help(const command *const *commands) {
    printf("Usage: ranksplit COMMAND [ARGUMENT...]\n\n"
           "Robust PCA: splits a video or a matrix into low-rank, sparse and noise parts.\n\n"
           "Commands:\n");
    for (const command *const *entry = commands; *entry; entry++)
        printf("  %-12s%s\n", (*entry)->name, (*entry)->summary);
    printf("\nFlags:\n"
           "  -h, --help  this text; after a command, that command's flags and examples\n"
           "  --version   the version\n"
           "\nExamples:\n");
    for (const command *const *entry = commands; *entry; entry++)
        print_example(*entry, (*entry)->examples);
    printf("\nExit status: 0 done; 1 failed; 2 wrong usage; 3 results written but not\n"
           "converged; 130 interrupted.\n");
}
