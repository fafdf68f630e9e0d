#include "cli/run/job.h"

#include "cli/interrupt.h"
#include "cli/output/ending.h"
#include "cli/process.h"

/* A GPU that is asked for opens while the input is read, but a missing driver shows at once. Under
 * mpirun each process opens its own in the solve, so there the whole check comes first. */
static bool start_backend(job *self, failure *why) {
    ranksplit_settings *stated = &self->flags.settings;
    if (stated->backend != RANKSPLIT_BACKEND_CUDA)
        return true;
    ranksplit_settings settings;
    ranksplit_default_settings(&settings, sizeof settings);
    settings.backend = stated->backend;
    settings.device = stated->device;
    ranksplit_message message = {""};
    const ranksplit_error error = self->team
                                      ? ranksplit_backend_check(stated->backend, &message)
                                      : ranksplit_gpu_create(NULL, &settings, &self->gpu, &message);
    stated->gpu = self->gpu;
    return error == RANKSPLIT_OK ||
           FAIL(why, "--backend cuda cannot run: %s; use --backend auto", message.text);
}

static bool read_split_and_write(job *self, failure *why) {
    const double started = seconds_now();
    const input *in = &self->in;
    self->reads_pipe =
        (in->kind == INPUT_VIDEO || in->kind == INPUT_TABLE) && !path_is_file(in->files.items[0]);
    progress_begin(&self->bar, "reading");
    quit_on_interrupt(self->reads_pipe ? NULL : &self->results);
    const bool ok = open_stream(self, why) && run_loop(self, why);
    quit_on_interrupt(NULL);
    progress_end(&self->bar);
    self->all_seconds = seconds_now() - started;
    if (!ok && was_interrupted() && self->out.done == 0)
        failure_set(why, "interrupted while reading; nothing was written");
    return finish_job(self, ok, why);
}

static exit_status run_to_the_end(job *self, failure *why) {
    job_flags *flags = &self->flags;
    self->arranged.period = flags->period;
    if ((flags->layout == LAYOUT_SPECTRA && !take_as_spectra(&self->arranged, &self->in, why)) ||
        !fit_flags_to_input(flags, &self->in, self->model, why))
        return STATUS_USAGE;
    flags->outputs &= self->model ? ~SOLVE_OUTPUTS : ~0; /* of the defaults */
    use_threads(flags->settings.threads);
    self->bar = progress_new(flags->quiet);
    catch_interrupts();
    const char *const other_inputs[OTHER_INPUTS] = {
        self->model ? self->model_path.text : flags->roi, flags->empty_scene};
    const results_request request = {flags->folder, flags->force, .resumes = flags->resume};
    flags->reading.stop = self->in.request.stop = interrupt_flag();
    if (!start_backend(self, why) ||
        !open_outputs(&self->results, request, flags->outputs, &self->in, other_inputs, why) ||
        !resume_open(&self->resume, &self->results, flags->digest, why) ||
        !read_split_and_write(self, why))
        return was_interrupted() ? STATUS_INTERRUPTED : STATUS_FAILED;
    if (!flags->quiet)
        print_summary(self);
    return exit_status_for(job_status(self));
}

exit_status job_run(job *self, failure *why) {
    const exit_status status = run_to_the_end(self, why);
    job_free(self);
    return status;
}

void job_free(job *self) {
    writer_free(&self->out);
    output_abandon(&self->trace);
    ranksplit_stream_free(self->stream);
    ranksplit_gpu_free(self->gpu);
    ranksplit_model_free(self->model);
    feeder_close(&self->source);
    resume_close(&self->resume);
    results_close(&self->results);
    input_close(&self->in);
    name_list_free(&self->warnings);
    name_list_free(&self->flags.inputs);
}
