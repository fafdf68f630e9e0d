#include "cli/output/outputs.h"

#include "cli/output/film.h"
#include "cli/output/records.h"
#include "cli/output/report.h"

const char *const output_names[OUTPUT_COUNT + 1] = {
    "background", "foreground", "mask",  "scene",  "objects",  "video", "html", "model",
    "low_rank",   "sparse",     "noise", "filled", "outliers", "rows",  "trace"};

const char *const output_entries[OUTPUT_COUNT] = {
    "background", "foreground",  "mask",         "background.png", "objects.csv",
    "video.mp4",  "report.html", "model.npz",    "low_rank.npy",   "sparse.npy",
    "noise.npy",  "filled.npy",  "outliers.csv", "rows.csv",       "trace.csv"};

const char *output_entry(output kind, bool for_table) {
    static const char *const tables[OUTPUT_COUNT] = {[OUTPUT_LOW_RANK] = "low_rank.csv",
                                                     [OUTPUT_SPARSE] = "sparse.csv",
                                                     [OUTPUT_NOISE] = "noise.csv",
                                                     [OUTPUT_FILLED] = "filled.csv"};
    return for_table && tables[kind] ? tables[kind] : output_entries[kind];
}

bool open_outputs(results_folder *results, results_request request, int outputs, const input *in,
                  const char *const other_inputs[OTHER_INPUTS], failure *why) {
    name_list entries = {0};
    name_list inputs = {0};
    bool ok = (!has_output(outputs, OUTPUT_VIDEO) || film_check(why)) &&
              name_list_add(&entries, REPORT_NAME, why);
    for (output kind = 0; ok && kind < OUTPUT_COUNT; kind++)
        if (has_output(outputs, kind))
            ok = name_list_add(&entries, output_entry(kind, in->kind == INPUT_TABLE), why);
    ok = ok && (!has_output(outputs, OUTPUT_OBJECTS) || name_list_add(&entries, EVENTS_NAME, why));
    for (size_t i = 0; ok && i < in->files.count; i++)
        ok = name_list_add(&inputs, in->files.items[i], why);
    for (int i = 0; ok && i < OTHER_INPUTS; i++)
        ok = !other_inputs[i] || name_list_add(&inputs, other_inputs[i], why);
    request.entries = &entries;
    request.inputs = &inputs;
    ok = ok && results_open(results, &request, why);
    name_list_free(&inputs);
    name_list_free(&entries);
    return ok;
}

void print_outputs(const results_folder *results, int outputs, const input *in) {
    fprintf(stderr, "results  %s:", results->placed.text);
    for (output kind = 0; kind < OUTPUT_COUNT; kind++)
        if (has_output(outputs, kind))
            fprintf(stderr, " %s%s", output_entry(kind, in->kind == INPUT_TABLE),
                    has_output(PICTURE_OUTPUTS, kind) ? "/"
                    : kind == OUTPUT_OBJECTS          ? " " EVENTS_NAME
                                                      : "");
    fprintf(stderr, " " REPORT_NAME "\n");
}
