#include "cli/outputs.h"

#include "cli/report.h"
#include "cli/write/film.h"

const char *const output_names[OUTPUT_COUNT + 1] = {
    "background", "foreground", "mask",   "video", "html",
    "model",      "low_rank",   "sparse", "noise", "trace"};

const char *const output_entries[OUTPUT_COUNT] = {
    "background", "foreground",   "mask",       "video.mp4", "report.html",
    "model.npz",  "low_rank.npy", "sparse.npy", "noise.npy", "trace.csv"};

const char *output_entry(output kind, bool for_table) {
    static const char *const tables[OUTPUT_COUNT] = {[OUTPUT_LOW_RANK] = "low_rank.csv",
                                                     [OUTPUT_SPARSE] = "sparse.csv",
                                                     [OUTPUT_NOISE] = "noise.csv"};
    return for_table && tables[kind] ? tables[kind] : output_entries[kind];
}

int default_outputs(bool is_matrix) {
    return (is_matrix ? PART_OUTPUTS : PICTURE_OUTPUTS) | 1 << OUTPUT_HTML | 1 << OUTPUT_MODEL;
}

bool check_flags_for_input(const input *in, const char *frame_flag, int outputs, failure *why) {
    const char *path = in->files.items[0];
    if (!frame_flag && outputs & (PICTURE_OUTPUTS | 1 << OUTPUT_VIDEO))
        frame_flag = "--write background, foreground, mask or video";
    if (input_is_matrix(in) && frame_flag)
        return FAIL(why,
                    "%s needs frames, but '%s' is a matrix; leave that out, or save the array as "
                    "(frames, height, width)",
                    frame_flag, path);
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

bool open_outputs(results_folder *results, const char *folder, bool force, int outputs,
                  const input *in, const char *other_input, failure *why) {
    name_list entries = {0};
    name_list inputs = {0};
    bool ok = (!has_output(outputs, OUTPUT_VIDEO) || film_check(why)) &&
              name_list_add(&entries, REPORT_NAME, why);
    for (output kind = 0; ok && kind < OUTPUT_COUNT; kind++)
        if (has_output(outputs, kind))
            ok = name_list_add(&entries, output_entry(kind, in->kind == INPUT_TABLE), why);
    for (size_t i = 0; ok && i < in->files.count; i++)
        ok = name_list_add(&inputs, in->files.items[i], why);
    ok = ok && (!other_input || name_list_add(&inputs, other_input, why)) &&
         results_open(results, &(results_request){folder, force, &entries, &inputs}, why);
    name_list_free(&inputs);
    name_list_free(&entries);
    return ok;
}

void print_outputs(const results_folder *results, int outputs, const input *in) {
    fprintf(stderr, "results  %s:", results->target.text);
    for (output kind = 0; kind < OUTPUT_COUNT; kind++)
        if (has_output(outputs, kind))
            fprintf(stderr, " %s%s", output_entry(kind, in->kind == INPUT_TABLE),
                    has_output(PICTURE_OUTPUTS, kind) ? "/" : "");
    fprintf(stderr, " " REPORT_NAME "\n");
}
