#include "cli/run/flags.h"

#include "cli/output/outputs.h"

const char *const align_choices[] = {"auto", "on", "off", NULL};

job_flags default_job_flags(void) {
    job_flags flags = {.outputs = NOT_GIVEN, .sensitivity = 1, .refine = 1};
    ranksplit_unstated_settings(&flags.settings, sizeof flags.settings);
    return flags;
}

/* One that was given, or NULL. */
static const char *flag_for_frames(const job_flags *flags) {
    if (flags->outputs &
        (PICTURE_OUTPUTS | 1 << OUTPUT_SCENE | 1 << OUTPUT_OBJECTS | 1 << OUTPUT_VIDEO))
        return "--write background, foreground, mask, scene, objects or video";
    return flags->gray                                 ? "--gray"
           : flags->resize.width                       ? "--resize"
           : flags->frames.first                       ? "--frames"
           : flags->skips_bad ? "--skip-bad"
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

bool fit_flags_to_input(job_flags *flags, const input *in, failure *why) {
    const char *path = flags->inputs.items[0];
    const bool is_matrix = input_is_matrix(in);
    if (flags->outputs == NOT_GIVEN)
        flags->outputs = (is_matrix ? PART_OUTPUTS : PICTURE_OUTPUTS | 1 << OUTPUT_SCENE) |
                         1 << OUTPUT_HTML | 1 << OUTPUT_MODEL;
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
                           .resize = flags->resize, .skips_bad = flags->skips_bad, .stop = flags->reading.stop};
}
