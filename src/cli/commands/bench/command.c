#include "cli/command.h"
#include "cli/commands/bench/bench.h"
#include "cli/interrupt.h"
#include "cli/option_types.h"
#include "cli/output/report.h"
#include "cli/process.h"
#include "cli/run/flags.h"

typedef struct bench_flags {
    job_flags problem;
    frame_size synthetic; /* rows x columns */
    int backends;         /* a set, or NOT_GIVEN */
    int64_t repeats;
    int json;
} bench_flags;

static const char *const backend_names[] = {"reference", "cpu", "cuda", NULL};
static const char *const schemes[] = {"grouped", "gauss-seidel", NULL};

#define FIELD(name) .offset = offsetof(bench_flags, name)
#define SETTING(name) FIELD(problem.settings.name)

static const option options[] = {
    {"--synthetic", "MxN", &matrix_size_value, FIELD(synthetic),
     "instead of an input, N made-up 8-bit frames of M pixels",
     .heading = "Timing (defaults are in brackets)"},
    {"--backends", "LIST", &choice_set_value, FIELD(backends), "what to time; any of",
     "all that can run", .choices = backend_names},
    {"--repeat", "N", &count_value, FIELD(repeats), "report the fastest of N runs",
     .default_text = "1"},
    {"--json", NULL, &switch_on, FIELD(json), .help = "print JSON instead of a table"},
    {"--quiet", NULL, &switch_on, FIELD(problem.quiet), .help = "show no progress"},

    {"--gray", NULL, &switch_on, FIELD(problem.gray), "solve in grey",
     .heading = "Problem, as for decompose"},
    {"--resize", "WxH", &frame_size_value, FIELD(problem.resize), .help = "scale each frame"},
    {"--frames", "FIRST:LAST[:STEP]", &frame_range_value, FIELD(problem.frames),
     .help = "use these frames"},
    {"--sparse-weight", "X", &positive_value, SETTING(sparse_weight), .help = "weight of ||S||_1"},
    {"--noise", "SIGMA", &nonnegative_value, SETTING(noise), .help = "noise level"},
    {"--nonneg", NULL, &switch_on, SETTING(nonneg), .help = "demand L >= 0"},
    {"--no-nonneg", NULL, &switch_off, SETTING(nonneg), .help = "let L be negative"},
    {"--tol", "X", &fraction_value, SETTING(tol), .help = "relative gap to reach"},
    {"--max-iter", "N", &count_value, SETTING(max_iter), .help = "give up after N iterations"},
    {"--scheme", "NAME", &choice_value, SETTING(scheme), "order of the ADMM updates",
     .choices = schemes},

    {"--precision", "NAME", &choice_value, SETTING(precision), "of cpu and cuda",
     .choices = precision_choices, .heading = "Machine, as for decompose"},
    {"--threads", "N", &thread_count_value, SETTING(threads), .help = "threads to use"},
    {"--device", "N", &index_value, SETTING(device), .help = "the GPU"},
    {"--device-memory-limit", "SIZE", &byte_size_value, SETTING(device_memory_limit),
     .help = "of the GPU"},
    {0}};

static bool parse_flags(char **arguments, bench_flags *flags, failure *why) {
    *flags = (bench_flags){default_job_flags(), .backends = NOT_GIVEN, .repeats = 1};
    job_flags *problem = &flags->problem;
    if (!options_parse(options, arguments, flags, &problem->inputs, why))
        return false;
    if ((problem->inputs.count > 0) == (flags->synthetic.width > 0))
        return FAIL(why, "give either an input or --synthetic MxN");
    if (flags->synthetic.width && (problem->gray || problem->resize.width || problem->frames.first))
        return FAIL(why, "--gray, --resize and --frames need an input; leave them out");
    return flags->backends != 0 || FAIL(why, "--backends needs at least one back end");
}

static bool after_frame(int64_t done, int64_t expected, void *bar) {
    progress_count(bar, "frame", done, expected);
    return !was_interrupted();
}

static exit_status read_input(bench *job, job_flags *flags, failure *why) {
    const frame_request request = requested_frames(flags);
    flags->reading.memory = memory_limit_find(0);
    input in = {0};
    exit_status status = STATUS_FAILED;
    progress_begin(&job->bar, "reading");
    if (input_open(&in, &flags->inputs, &flags->reading, why)) {
        if (!fit_flags_to_input(flags, &in, NULL, why))
            status = STATUS_USAGE;
        else if (dataset_read(&job->data, &in, &request, after_frame, &job->bar, why))
            status = STATUS_DONE;
    }
    progress_end(&job->bar);
    name_list warnings = {0};
    if (status == STATUS_DONE && !(warn(&warnings, in.warning.text, why) &&
                                   warn_of_all(&warnings, &job->data.warnings, why)))
        status = STATUS_FAILED;
    name_list_free(&warnings);
    input_close(&in);
    return status;
}

/* Those of decompose. Only the kind of data matters for them, not its size. */
static bool fill_in_defaults(bench *job, failure *why) {
    const ranksplit_settings stated = job->settings;
    ranksplit_stream_settings request;
    ranksplit_default_stream_settings(&request, sizeof request);
    request.width = request.height = job->data.is_frames;
    request.columns = !job->data.is_frames;
    request.is_signed = job->data.is_signed;
    request.outputs = 0;
    request.solver = &stated;
    ranksplit_message message;
    return ranksplit_stream_resolve(&request, NULL, &job->settings, NULL, &message) ==
               RANKSPLIT_OK ||
           FAIL(why, "%s", message.text);
}

/* A back end that cannot run here is a failure only if it was asked for by name. */
static exit_status judge(const bench *job, bool named, failure *why) {
    exit_status status = STATUS_DONE;
    for (const timing *own = job->timings; own < job->timings + BENCH_BACKENDS; own++) {
        if (own->wanted && !own->result && (own->failed || named)) {
            failure_set(why, "the %s back end has no timing: %s",
                        ranksplit_backend_name(own->backend), own->obstacle.text);
            return STATUS_FAILED;
        }
        if (own->result && ranksplit_result_info(own->result)->status != RANKSPLIT_CONVERGED)
            status = STATUS_NOT_CONVERGED;
    }
    return status;
}

static exit_status run_job(bench *job, bench_flags *flags, failure *why) {
    static const ranksplit_backend backends[] = {RANKSPLIT_BACKEND_REFERENCE, RANKSPLIT_BACKEND_CPU,
                                                 RANKSPLIT_BACKEND_CUDA};
    for (int i = 0; i < BENCH_BACKENDS; i++)
        job->timings[i] = (timing){backends[i], .wanted = (flags->backends & 1 << i) != 0};
    job->repeats = flags->repeats;
    job->settings = flags->problem.settings;
    job->settings.threads = use_threads(job->settings.threads);
    job->bar = progress_new(flags->problem.quiet);
    catch_interrupts();

    const frame_size size = flags->synthetic;
    const exit_status status = !size.width ? read_input(job, &flags->problem, why)
                               : make_synthetic(&job->data, size.width, size.height, why)
                                   ? STATUS_DONE
                                   : STATUS_FAILED;
    if (status != STATUS_DONE)
        return status;
    if (!fill_in_defaults(job, why) || !time_backends(job, why) ||
        (flags->json && !print_timings_as_json(job, why)))
        return STATUS_FAILED;
    if (!flags->json)
        print_timings(job);
    return judge(job, flags->backends != NOT_GIVEN, why);
}

static exit_status run_bench(char **arguments, failure *why) {
    bench_flags flags;
    bench job = {0};
    const exit_status status =
        parse_flags(arguments, &flags, why) ? run_job(&job, &flags, why) : STATUS_USAGE;
    for (int i = 0; i < BENCH_BACKENDS; i++)
        ranksplit_result_free(job.timings[i].result);
    ranksplit_gpu_free(job.settings.gpu);
    dataset_free(&job.data);
    name_list_free(&flags.problem.inputs);
    return was_interrupted() ? STATUS_INTERRUPTED : status;
}

static const example examples[] = {
    {"traffic.mp4 --gray --frames 1:200", "Compare all back ends on a part of a video."},
    {"--synthetic 442368x800 --backends cpu,cuda --json",
     "A large made-up problem, without the slow reference."},
    {0}};

const command bench_command = {
    .name = "bench",
    .usage = "INPUT...|--synthetic MxN [FLAG...]",
    .summary = "time the back ends against the CPU reference",
    .description =
        "Solves one problem to one tolerance with each back end that can run here, and writes "
        "nothing but the timings.\n"
        "'seconds' is a whole solve, and 'transfer' the part of it in which a GPU waits for "
        "copies. 'speed-up' and 'difference' (of L, relative) are against the reference. GB/s and "
        "GFLOP/s are the useful work of the iterations over their time.",
    .options = options,
    .examples = examples,
    .run = run_bench};
