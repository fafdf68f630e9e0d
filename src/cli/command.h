/* A command of the program. Its one description feeds both the parser and --help. */
#ifndef RANKSPLIT_CLI_COMMAND_H
#define RANKSPLIT_CLI_COMMAND_H

#include "cli/options.h"

typedef enum exit_status {
    STATUS_DONE = 0,
    STATUS_FAILED = 1,
    STATUS_USAGE = 2,
    STATUS_NOT_CONVERGED = 3,
    STATUS_INTERRUPTED = 130
} exit_status;

typedef struct example {
    const char *arguments; /* after "ranksplit COMMAND"; NULL closes a list */
    const char *purpose;
} example;

typedef struct command {
    const char *name;
    const char *usage; /* after "ranksplit COMMAND" */
    const char *summary;
    const char *description; /* paragraphs, apart by "\n" */
    const option *options;
    const example *examples;
    /* arguments are those after the command's name and close with NULL. main prints why, if it
     * is set. */
    exit_status (*run)(char **arguments, failure *why);
} command;

extern const command decompose_command;
extern const command apply_command;
extern const command score_command;
extern const command bench_command;
extern const command lasso_command;
extern const command graph_command;
extern const command info_command;

/* In the order of --help; closes with NULL. */
extern const command *const all_commands[];

/* NULL if there is none, or name is NULL. */
const command *find_command(const char *name);

#endif
