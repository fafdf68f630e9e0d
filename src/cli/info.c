#include "cli/command.h"
#include "io/image.h"
#include "io/video_module.h"

#include <ranksplit/ranksplit.h>
#include <stdio.h>

static const option no_options[] = {{0}};

static void print_backend(ranksplit_backend backend) {
    ranksplit_message message = {""};
    const bool usable = ranksplit_backend_check(backend, &message) == RANKSPLIT_OK;
    printf("  %-15s%s%s%s\n", ranksplit_backend_name(backend), usable ? "available" : "unavailable",
           message.text[0] ? ": " : "", message.text);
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
    failure why;
    const video_module *video = video_module_load(&why);
    if (video)
        printf("video            FFmpeg %s\n", video->ffmpeg_version());
    else
        printf("video            unavailable: %s\n", why.text);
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
    .description = "Shows what this build can do on this machine, and why a back end or video is "
                   "unavailable.",
    .options = no_options,
    .examples = (const example[]){{"", "See which back ends can run here."}, {0}},
    .run = run_info};
