#include "cli/address_space.h"
#include "cli/command.h"
#include "cli/help.h"
#include "cli/interrupt.h"

#include <ranksplit/ranksplit.h>
#include <stdio.h>
#include <string.h>

/* The loader calls what is listed in this section before the libraries' constructors. */
__attribute__((section(".preinit_array"),
               used)) static void (*const first_of_all)(int, char **,
                                                        char **) = restart_within_address_limit;

static bool has_flag(char **arguments, const char *flag) {
    for (; *arguments && strcmp(*arguments, "--") != 0; arguments++)
        if (strcmp(*arguments, flag) == 0)
            return true;
    return false;
}

static exit_status dispatch(const command *chosen, char **arguments, failure *why) {
    if (has_flag(arguments, "--help") || has_flag(arguments, "-h")) {
        if (chosen)
            print_command_help(chosen);
        else
            print_program_help(all_commands);
        return STATUS_DONE;
    }
    if (has_flag(arguments, "--version")) {
        printf("ranksplit %s\n", ranksplit_version());
        return STATUS_DONE;
    }
    if (chosen && chosen != &info_command && chosen != &score_command && !reserve_blas_buffers(why))
        return STATUS_FAILED;
    if (chosen)
        return chosen->run(arguments + 1, why);
    const char *main_job = "the main one is 'ranksplit decompose INPUT -o DIR'";
    if (*arguments)
        failure_set(why, "unknown command '%s'; %s", *arguments, main_job);
    else
        failure_set(why, "no command given; %s", main_job);
    return STATUS_USAGE;
}

int main(int count, char **words) {
    char **arguments = count > 0 ? words + 1 : words;
    const command *chosen = find_command(*arguments);
    failure why = {""};
    exit_status status = dispatch(chosen, arguments, &why);
    if (fflush(stdout) != 0 && status == STATUS_DONE) {
        failure_set_system(&why, "write to", "standard output");
        status = STATUS_FAILED;
    }
    if (why.text[0])
        fprintf(stderr, "ranksplit: %s\n", why.text);
    if (status == STATUS_USAGE)
        fprintf(stderr, "See 'ranksplit %s%s--help'.\n", chosen ? chosen->name : "",
                chosen ? " " : "");
    return status == STATUS_INTERRUPTED ? interrupted_status() : (int)status;
}
