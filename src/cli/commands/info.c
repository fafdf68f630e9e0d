#include "cli/command.h"
#include "io/image/image.h"
#include "io/modules.h"

#include <ranksplit/ranksplit.h>
#include <stdio.h>

static const option no_options[] = {{0}};

static void print_backend(ranksplit_backend backend) {
    ranksplit_message message = {""};
    const bool usable = ranksplit_backend_check(backend, &message) == RANKSPLIT_OK;
    printf("  %-15s%s%s%s\n", ranksplit_backend_name(backend), usable ? "available" : "unavailable",
           message.text[0] ? ": " : "", message.text);
}

static void print_module(const char *name, module_kind kind) {
    failure why;
    const codec_module *module = module_load(kind, NULL, &why);
    printf("%-17s%s%s\n", name,
           module ? "" : "unavailable: ", module ? module->library_version() : why.text);
}

static void print_info(void) {
    printf("ranksplit %s\n", ranksplit_version());
    printf("back ends\n");
    print_backend(RANKSPLIT_BACKEND_CPU);
    print_backend(RANKSPLIT_BACKEND_REFERENCE);
    print_backend(RANKSPLIT_BACKEND_CUDA);
    printf("instruction set  %s\n",
           ranksplit_instruction_set_name(ranksplit_best_instruction_set()));
    printf("threads          %d\n", ranksplit_default_threads());
    printf("BLAS             %s\n", ranksplit_blas_description());
    printf("images           " IMAGE_FORMATS "\n");
    print_module("video", MODULE_VIDEO);
    print_module("TIFF", MODULE_TIFF);
    print_module("MATLAB", MODULE_MAT);
    failure why;
    const bool has_mpi = module_symbol(MODULE_MPI, &why) != NULL;
    printf("MPI              %s%s\n",
           has_mpi ? "available" : "unavailable: ", has_mpi ? "" : why.text);
}

static exit_status run_info(char **arguments, failure *why) {
    if (*arguments) {
        failure_set(why, "info takes no arguments; it got '%s'", *arguments);
        return STATUS_USAGE;
    }
    print_info();
    return STATUS_DONE;
}

const command info_command = {
    .name = "info",
    .usage = "",
    .summary = "show the version, back ends, instruction set, BLAS and codecs",
    .description = "Shows what this build can do on this machine, and why a back end or format is "
                   "unavailable.",
    .options = no_options,
    .examples = (const example[]){{"", "See which back ends can run here."}, {0}},
    .run = run_info};
