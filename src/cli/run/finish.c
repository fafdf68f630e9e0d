/* The end of a run: completes the files, or saves what can be saved, and puts them in place. */
#include "cli/interrupt.h"
#include "cli/run/job.h"

#include <inttypes.h>
#include <string.h>

static bool is_partial(const job *self) {
    return job_status(self) == RANKSPLIT_INTERRUPTED;
}

static bool complete_files(job *self, failure *why) {
    const double started = seconds_now();
    const bool ok = writer_close(&self->out, self->stream, why) &&
                    (!self->trace.stream || output_close(&self->trace, why));
    self->write_seconds += (seconds_now() - started) * self->out.threads;
    self->all_seconds += seconds_now() - started;
    return ok && write_reports(self, why);
}

static bool salvage_files(job *self, failure *why) {
    output_abandon(&self->trace);
    writer_salvage(&self->out, self->stream);
    return write_reports(self, why);
}

static void tell_where(const job *self, failure *why) {
    const file_path *kept =
        self->results.keeps_fresh ? &self->results.fresh : &self->results.placed;
    failure where;
    failure_set(&where,
                "the results of the first %" PRId64
                " %s are kept in '%s', and --resume goes on from there",
                self->out.done, self->source.form.is_frames ? "frames" : "rows", kept->text);
    if (why->text[0])
        snprintf(why->text + strlen(why->text), sizeof why->text - strlen(why->text), "; %.1100s",
                 where.text);
    else
        *why = where;
}

bool finish_job(job *self, bool has_run_through, failure *why) {
    results_folder *results = &self->results;
    const bool is_complete = has_run_through && complete_files(self, why);
    if (!is_complete && !self->error.text[0])
        self->error = *why;
    *why = self->error;
    const int64_t done = self->out.done;
    const bool has_files = self->flags.outputs & ~(SOLVE_OUTPUTS | 1 << OUTPUT_HTML);
    if (self->is_refused || (!is_complete && (done == 0 || !has_files)))
        return false;
    if (is_partial(self) && done < self->resume.earlier.head.done)
        return FAIL(why, "%s; the partial result in '%s' has got further, and is kept",
                    self->error.text[0] ? self->error.text : "interrupted",
                    results->unfinished.text);
    failure cause;
    results->keeps_fresh = !is_complete && !salvage_files(self, &cause);
    if (!is_partial(self) && remove(self->resume.own.path.text) != 0)
        return FAIL_SYSTEM(why, "remove", self->resume.own.path.text);
    if (!results->keeps_fresh && !results_commit(results, &cause)) {
        failure_add(why, "%s", cause.text);
        return false;
    }
    if (self->error.text[0] || strcmp(results->placed.text, results->target.text) != 0)
        tell_where(self, why);
    return !self->error.text[0];
}
