#include "cli/run/flags.h"

#include "cli/output/outputs.h"

const char *const align_choices[] = {"auto", "on", "off", NULL};
const char *const layout_choices[] = {"auto", "spectra", NULL};

job_flags default_job_flags(void) {
    job_flags flags = {.outputs = NOT_GIVEN, .sensitivity = 1, .refine = 1};
    ranksplit_unstated_settings(&flags.settings, sizeof flags.settings);
    return flags;
}

/* Returns a flag that was given and only applies to frames, or NULL. */
static const char *flag_for_frames(const job_flags *flags) {
    if (flags->outputs &
        (PICTURE_OUTPUTS | 1 << OUTPUT_SCENE | 1 << OUTPUT_OBJECTS | 1 << OUTPUT_VIDEO))
        return "--write background, foreground, mask, scene, objects or video";
    return flags->gray                                 ? "--gray"
           : flags->resize.width                       ? "--resize"
           : flags->frames.first                       ? "--frames"
           : flags->skips_bad                          ? "--skip-bad"
           : flags->roi                                ? "--roi"
           : flags->empty_scene                        ? "--background"
           : flags->stretch                            ? "--stretch"
           : flags->solve == RANKSPLIT_SOLVE_KEYFRAMES ? "--solve keyframes"
           : flags->window                             ? "--window"
           : flags->sensitivity != 1                   ? "--sensitivity"
           : flags->min_area                           ? "--min-area"
           : flags->align == RANKSPLIT_ALIGN_ON        ? "--align on"
           : !flags->refine                            ? "--no-refine"
           : flags->frame_rate > 0                     ? "--fps"
                                                       : NULL;
}

/* Asks the stream, whose answer does not depend on the table's size. */
static bool will_refit(const job_flags *flags) {
    ranksplit_stream_settings table;
    ranksplit_default_stream_settings(&table, sizeof table);
    table.columns = 1;
    table.outputs = 0;
    table.solve = flags->solve;
    table.solver = &flags->settings;
    ranksplit_solve solve = RANKSPLIT_SOLVE_AUTO;
    return ranksplit_stream_resolve(&table, &solve, NULL, NULL, NULL) == RANKSPLIT_OK &&
           solve == RANKSPLIT_SOLVE_REFIT;
}

static bool fit_table_flags(const job_flags *flags, const input *in, bool has_model, failure *why) {
    const char *path = flags->inputs.items[0];
    if (flags->period == 1)
        return FAIL(why,
                    "--period needs at least 2 rows; give the rows of one cycle, like 7 or 24");
    if (flags->period > 0 && !input_is_matrix(in))
        return FAIL(why, "--period needs a series, but '%s' holds frames; leave it out", path);
    if (flags->period > 0 && flags->layout == LAYOUT_SPECTRA)
        return FAIL(why, "--period is for a series and --layout for spectra; give only one");
    return !(flags->outputs & REFIT_OUTPUTS) || flags->has_scores ||
           FAIL(why, "--write filled, outliers or rows needs the refit of a matrix, but %s",
                !input_is_matrix(in) ? "the input is frames; write masks instead"
                : has_model ? "the model is of a convex solve; make it anew, with no stated problem"
                            : "a convex problem is stated; leave out the flags that state it");
}

bool fit_flags_to_input(job_flags *flags, const input *in, const ranksplit_model *model,
                        failure *why) {
    const char *path = flags->inputs.items[0];
    const bool is_matrix = input_is_matrix(in);
    flags->has_scores =
        is_matrix && (model ? ranksplit_model_get_info(model)->has_scores : will_refit(flags));
    if (flags->outputs == NOT_GIVEN)
        flags->outputs = (is_matrix ? PART_OUTPUTS : PICTURE_OUTPUTS | 1 << OUTPUT_SCENE) |
                         (flags->has_scores ? REFIT_OUTPUTS : 0) | 1 << OUTPUT_HTML |
                         1 << OUTPUT_MODEL;
    if (!fit_table_flags(flags, in, model != NULL, why))
        return false;
    if (!is_matrix && flags->standardize)
        return FAIL(why, "--standardize needs a matrix, but '%s' holds frames; leave it out", path);
    if (is_matrix && flag_for_frames(flags))
        return FAIL(why,
                    "%s needs frames, but '%s' is a matrix; leave that out, or save the array as "
                    "(frames, height, width)",
                    flag_for_frames(flags), path);
    const matrix_request *reading = &in->request;
    const bool has_table_flags = reading->header != HEADER_AUTO || reading->label_columns.given ||
                                 reading->skipped_lines.given || reading->delimiter ||
                                 reading->decimal || reading->encoding;
    if (has_table_flags && in->kind != INPUT_TABLE)
        return FAIL(why,
                    "'%s' is not read as a table; leave out the flags for tables, like --labels "
                    "and --header",
                    path);
    return !reading->variable || in->array.load ||
           FAIL(why, "--variable needs a .mat file, not '%s'; leave it out", path);
}

frame_request requested_frames(const job_flags *flags) {
    return (frame_request){.range = flags->frames.first ? flags->frames : ALL_FRAMES,
                           .gray = flags->gray,
                           .resize = flags->resize,
                           .skips_bad = flags->skips_bad,
                           .stop = flags->reading.stop};
}
