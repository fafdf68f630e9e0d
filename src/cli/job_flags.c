#include "cli/job_flags.h"

#include "cli/output/outputs.h"

job_flags default_job_flags(void) {
    job_flags flags = {.outputs = NOT_GIVEN, .sensitivity = 1, .refine = 1};
    ranksplit_default_settings(&flags.settings, sizeof flags.settings);
    flags.settings.tol = NOT_GIVEN;
    flags.settings.nonneg = NOT_GIVEN;
    return flags;
}

/* One that was given, or NULL. */
static const char *flag_for_frames(const job_flags *flags) {
    if (flags->outputs & (PICTURE_OUTPUTS | 1 << OUTPUT_VIDEO))
        return "--write background, foreground, mask or video";
    return flags->gray               ? "--gray"
           : flags->resize.width     ? "--resize"
           : flags->frames.first     ? "--frames"
           : flags->roi              ? "--roi"
           : flags->window           ? "--window"
           : flags->sensitivity != 1 ? "--sensitivity"
           : !flags->refine          ? "--no-refine"
           : flags->frame_rate > 0   ? "--fps"
                                     : NULL;
}

bool fit_flags_to_input(job_flags *flags, const input *in, failure *why) {
    const char *path = flags->inputs.items[0];
    const bool is_matrix = input_is_matrix(in);
    if (flags->outputs == NOT_GIVEN)
        flags->outputs =
            (is_matrix ? PART_OUTPUTS : PICTURE_OUTPUTS) | 1 << OUTPUT_HTML | 1 << OUTPUT_MODEL;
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
                                 reading->decimal || reading->encoding || reading->missing;
    if (has_table_flags && in->kind != INPUT_TABLE)
        return FAIL(why,
                    "'%s' is not read as a table; leave out the flags for tables, like --missing "
                    "and --header",
                    path);
    return !reading->variable || in->array.load ||
           FAIL(why, "--variable needs a .mat file, not '%s'; leave it out", path);
}

void fit_settings_to_data(ranksplit_settings *settings, const dataset *data) {
    if (settings->tol == NOT_GIVEN)
        settings->tol = data->is_frames ? 1e-3 : 1e-5;
    if (settings->nonneg == NOT_GIVEN)
        settings->nonneg = data->is_frames && !data->is_signed;
    /* The library would take single for any 8-bit data, a table too. */
    if (settings->precision == RANKSPLIT_PRECISION_AUTO && !data->is_frames)
        settings->precision = RANKSPLIT_PRECISION_DOUBLE;
}

frame_request requested_frames(const job_flags *flags) {
    return (frame_request){.range = flags->frames.first ? flags->frames : ALL_FRAMES,
                           .gray = flags->gray,
                           .resize = flags->resize,
                           .roi = flags->roi};
}

writer_settings requested_writing(const job_flags *flags, const input *in,
                                  const frame_reader *frames, const dataset *data) {
    const bool is_array = in->kind == INPUT_ARRAY_MATRIX;
    return (writer_settings){
        .outputs = flags->outputs,
        .is_table = in->kind == INPUT_TABLE,
        .has_header = data->labels.columns.count > 0,
        .is_single = data->is_frames && data->type == SAMPLE_UINT8 &&
                     flags->settings.precision != RANKSPLIT_PRECISION_DOUBLE,
        .sensitivity = flags->sensitivity,
        .frame_rate = flags->frame_rate > 0 ? flags->frame_rate : frames->frame_rate,
        .expected = is_array ? in->array.header.shape.sizes[0] : frames->expected};
}
