#include "cli/commands/job_options.h"
#include "cli/output/model_file.h"
#include "cli/run/job.h"

#include <stdlib.h>
#include <string.h>

#define FIELD(name) .offset = offsetof(job_flags, name)

static const option options[] = {
    RESULT_OPTIONS(
        job_flags, output_names,
        "html, with background,foreground,mask,scene for frames or low_rank,sparse,noise for "
        "rows, and filled,outliers,rows if the model is refitted; model and trace are for "
        "decompose only"),
    RESUME_OPTION,

    {"--sensitivity", "X", &positive_value, FIELD(sensitivity),
     "of the masks; above 1 finds fainter objects", "1", .heading = "Frames"},
    MIN_AREA_OPTION,
    {"--align", "WHEN", &choice_value, FIELD(align), "align each frame with the model's view",
     "auto: once the camera is seen to have moved", .choices = align_choices},
    {"--gray", NULL, &switch_on, FIELD(gray), "take the frames in grey",
     .default_text = "as the model"},
    RESIZE_AND_FRAMES_OPTIONS,
    SKIP_BAD_AND_FPS_OPTIONS,

    MATRIX_OPTIONS(job_flags),
    ARRANGEMENT_OPTIONS,

    {"--threads", "N", &thread_count_value, FIELD(settings.threads), "threads to use",
     "all usable cores", .heading = "Machine"},
    {"--memory-limit", "SIZE", &byte_size_value, FIELD(memory_limit),
     "the most memory to use, like 512M or 4G",
     .default_text = "what the machine or container has"},
    {0}};

/* Takes the first operand, which names the model or its results folder, off the inputs. */
static bool take_model_path(job *run, failure *why) {
    name_list *inputs = &run->flags.inputs;
    char *name = inputs->items[0];
    memmove(inputs->items, inputs->items + 1, --inputs->count * sizeof *inputs->items);
    const bool ok = path_is_folder(name)
                        ? path_join(&run->model_path, name, output_entries[OUTPUT_MODEL], why)
                        : path_format(&run->model_path, why, "%s", name);
    free(name);
    return ok;
}

static bool parse_flags(job_flags *flags, char **arguments, failure *why) {
    if (!options_parse(options, arguments, flags, &flags->inputs, why))
        return false;
    flags->digest = digest_of_flags(options, arguments);
    if (flags->inputs.count < 2)
        return FAIL(why, "give the model.npz that 'ranksplit decompose' wrote, and then the input");
    if (!flags->folder)
        return FAIL(why, NO_FOLDER_GIVEN);
    return flags->outputs == NOT_GIVEN || !(flags->outputs & SOLVE_OUTPUTS) ||
           FAIL(why, "only 'ranksplit decompose' can --write model or trace; leave that out");
}

/* The model tells what a nameless input is. */
static bool open_model_and_input(job *run, failure *why) {
    job_flags *flags = &run->flags;
    flags->reading.memory = memory_limit_find(flags->memory_limit);
    if (!take_model_path(run, why) ||
        !model_file_read(run->model_path.text, flags->reading.memory, &run->model, why) ||
        !input_open(&run->in, &flags->inputs, &flags->reading, why))
        return false;
    const bool wants_rows = ranksplit_model_get_info(run->model)->width == 0;
    if (wants_rows && run->in.kind == INPUT_VIDEO && !*path_ending(run->in.files.items[0]))
        run->in.kind = INPUT_TABLE;
    return true;
}

static exit_status run_apply(char **arguments, failure *why) {
    job run = {.flags = default_job_flags()};
    const bool is_parsed = parse_flags(&run.flags, arguments, why);
    if (is_parsed && open_model_and_input(&run, why))
        return job_run(&run, why);
    job_free(&run);
    return is_parsed ? STATUS_FAILED : STATUS_USAGE;
}

static const example examples[] = {
    {"out/model.npz tuesday.mp4 -o masks --write mask",
     "Find what moves in more of the same scene."},
    {"out/model.npz - -o checked < new-rows.csv", "Find the outliers in new rows of a table."},
    {0}};

const command apply_command = {
    .name = "apply",
    .usage = "MODEL INPUT... -o DIR [FLAG...]",
    .summary = "split new frames or rows with a saved model",
    .description =
        "Splits each frame, or each row of a table, on its own by a robust fit to the model that "
        "'ranksplit decompose' saved. Memory does not grow with the input.\n"
        "MODEL is a model.npz file or its folder. INPUT is as for decompose; - is standard input.",
    .options = options,
    .examples = examples,
    .run = run_apply};
