/* What report.json and the summary tell of a table's refit, and of how the table was arranged. */
#include "cli/run/job.h"

#include <inttypes.h>

void report_arrangement(report *out, const job *self) {
    if (self->flags.period > 0)
        report_number(out, "period", (double)self->flags.period);
    if (self->flags.layout != LAYOUT_AUTO)
        report_text(out, "layout", layout_choices[self->flags.layout]);
}

void report_refit(report *out, const job *self) {
    const ranksplit_refit_info *refit = self->info->refit;
    if (!refit)
        return;
    report_group(out, "refit");
    report_flag(out, "kept", refit->is_refitted);
    report_flag(out, "rank_given", self->flags.rank > 0);
    report_flag(out, "has_structure", refit->has_structure);
    report_number(out, "flagged", (double)refit->flagged);
    report_number(out, "held_out", (double)refit->held_out);
    report_number(out, "error", refit->error);
    report_number(out, "median_error", refit->median_error);
    report_number(out, "convex_error", refit->convex_error);
    report_number(out, "convex_rank", (double)refit->solve->rank);
}

void print_refit(const job *self) {
    const ranksplit_refit_info *refit = self->info->refit;
    if (!refit)
        return;
    fprintf(stderr, "refit    %s%" PRId64 " cell%s flagged",
            refit->is_refitted ? "" : "not kept, so the solve's factors split the rows; ",
            refit->flagged, refit->flagged == 1 ? "" : "s");
    if (refit->held_out > 0)
        fprintf(stderr, "; error on held-out cells %.2g, with the columns' medians %.2g",
                refit->error, refit->median_error);
    fputc('\n', stderr);
}
