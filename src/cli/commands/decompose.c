#include "cli/commands/job_options.h"
#include "cli/run/job.h"

/* In the order of the library's enums. */
static const char *const solves[] = {"auto", "all", "keyframes", NULL};
static const char *const backends[] = {"auto", "cpu", "reference", "cuda", NULL};
static const char *const instruction_sets[] = {"auto", "portable", "avx2", "avx512", NULL};

#define FIELD(name) .offset = offsetof(job_flags, name)

static const option options[] = {
    RESULT_OPTIONS(
        job_flags, output_names,
        "html,model, with background,foreground,mask,scene for frames or "
        "low_rank,sparse,noise for a matrix, and filled,outliers,rows if it is refitted"),
    RESUME_OPTION,

    {"--gray", NULL, &switch_on, FIELD(gray), "solve in grey, a third of the work",
     .heading = "Frames"},
    RESIZE_AND_FRAMES_OPTIONS,
    {"--roi", "IMAGE", &path_value, FIELD(roi),
     .help = "solve only the pixels that are white in this image"},
    {"--background", "IMAGE", &path_value, FIELD(empty_scene),
     .help = "a picture of the empty scene, so that what never leaves is found too"},
    {"--solve", "WHAT", &choice_value, FIELD(solve),
     "all for the convex optimum, or keyframes for a model that splits the rest",
     "auto: keyframes, or a matrix's refit, unless a problem is stated or an output needs all",
     .choices = solves},
    {"--stretch", "N", &count_value, FIELD(stretch), "learn the scene anew every N frames",
     .default_text = "1024, or fewer for large frames in a pipe"},
    {"--window", "N", &count_value, FIELD(window), "solve all frames, at most N at a time",
     .default_text = "as many as fit in memory"},
    {"--sensitivity", "X", &positive_value, FIELD(sensitivity),
     "of the masks; above 1 finds fainter objects", .default_text = "1"},
    MIN_AREA_OPTION,
    {"--align", "WHEN", &choice_value, FIELD(align),
     "align the frames of a camera that shakes, pans or zooms", "auto: if it is seen to move",
     .choices = align_choices},
    {"--no-refine", NULL, &switch_off, FIELD(refine),
     .help = "skip the refinement stage; a mask is then a threshold on M - L"},
    SKIP_BAD_AND_FPS_OPTIONS,

    MATRIX_OPTIONS(job_flags),
    ARRANGEMENT_OPTIONS,

    {"--sparse-weight", "X", &positive_value, FIELD(settings.sparse_weight),
     "weight of ||S||_1; a larger one leaves less in the sparse part", "1/sqrt(max(rows, columns))",
     .heading = "Problem"},
    {"--rank", "K", &count_value, FIELD(rank), "the rank of L, if no weight or solver is stated",
     .default_text = "chosen from the data"},
    {"--noise", "SIGMA", &nonnegative_value, FIELD(settings.noise),
     "noise level in the data's units; 0 demands L + S = M exactly", .default_text = "estimated"},
    {"--noise-weight", "X", &positive_value, FIELD(settings.noise_weight),
     .help = "weight of ||Z||_F^2, instead of --noise"},
    {"--standardize", NULL, &switch_on, FIELD(standardize),
     .help =
         "solve a matrix with its columns on one robust scale; results are in the original units"},
    {"--nonneg", NULL, &switch_on, FIELD(settings.nonneg), "demand L >= 0",
     .default_text = "on for frames with unsigned pixels"},
    {"--no-nonneg", NULL, &switch_off, FIELD(settings.nonneg), .help = "let L be negative"},

    {"--tol", "X", &fraction_value, FIELD(settings.tol),
     "stop once the objective is proven this close to the optimum, relatively",
     "1e-3 for frames, 1e-5 for a matrix", .heading = "Solver"},
    {"--max-iter", "N", &count_value, FIELD(settings.max_iter), "give up after N iterations",
     .default_text = "1000"},
    {"--scheme", "NAME", &choice_value, FIELD(settings.scheme), "order of the ADMM updates",
     "grouped", .choices = scheme_choices},
    {"--penalty", "X", &positive_value, FIELD(settings.penalty), "fix the ADMM penalty",
     .default_text = "adaptive"},
    {"--dual-step", "X", &step_value, FIELD(settings.dual_step),
     "the multipliers' step over the penalty", .default_text = "1"},

    {"--backend", "NAME", &choice_value, FIELD(settings.backend), "where to solve", "auto",
     backends, .heading = "Machine"},
    {"--device", "N", &index_value, FIELD(settings.device),
     "the GPU, as 'ranksplit info' numbers them", .default_text = "the first usable one"},
    {"--device-memory-limit", "SIZE", &byte_size_value, FIELD(settings.device_memory_limit),
     "of the GPU; what does not fit streams through it", .default_text = "what is free"},
    {"--precision", "NAME", &choice_value, FIELD(settings.precision), "of the solve",
     "auto: single for 8-bit frames with --tol 1e-5 or more and most 16-bit ones with 1e-4 or "
     "more, "
     "else double",
     .choices = precision_choices},
    {"--threads", "N", &thread_count_value, FIELD(settings.threads), "threads to use",
     .default_text = "all usable cores"},
    {"--memory-limit", "SIZE", &byte_size_value, FIELD(memory_limit),
     "the most memory to use, like 512M or 4G",
     .default_text = "what the machine or container has"},
    {"--instruction-set", "NAME", &choice_value, FIELD(settings.instruction_set),
     "of the cpu back end", "auto", .choices = instruction_sets},
    {0}};

static bool parse_flags(char **arguments, job_flags *flags, bool is_team, failure *why) {
    if (!options_parse(options, arguments, flags, &flags->inputs, why))
        return false;
    flags->digest = digest_of_flags(options, arguments);
    if (flags->inputs.count == 0)
        return FAIL(why, "no input given; name a video, a folder of images, a table or an array");
    if (!flags->folder)
        return FAIL(why, NO_FOLDER_GIVEN);
    if (flags->window == 1)
        return FAIL(why, "--window needs at least 2 frames; tens or hundreds work best");
    if (flags->empty_scene && !flags->refine)
        return FAIL(why, "--background is for the refinement stage; leave out --no-refine");
    if (flags->align == RANKSPLIT_ALIGN_ON && !flags->refine)
        return FAIL(why, "--align on is for the refinement stage; leave out --no-refine");
    if (flags->align == RANKSPLIT_ALIGN_ON && is_team && flags->solve != RANKSPLIT_SOLVE_KEYFRAMES)
        return FAIL(why, "--align on is for one process; under mpirun, add --solve keyframes");
    if (flags->stretch == 1)
        return FAIL(why, "--stretch needs at least 2 frames; hundreds work best");
    if (flags->window > 0 && flags->solve == RANKSPLIT_SOLVE_KEYFRAMES)
        return FAIL(why, "--window is for the solve of all frames; for keyframes, use --stretch");
    if (flags->window > 0 && is_team)
        return FAIL(why, "--window is for one process; under mpirun all frames are solved at once");
    if (flags->settings.noise >= 0 && flags->settings.noise_weight > 0)
        return FAIL(why, "--noise and --noise-weight set the same thing; give only one");
    return true;
}

static exit_status lead(cluster *team, char **arguments, failure *why) {
    job run = {default_job_flags(), .team = team};
    job_flags *flags = &run.flags;
    const bool is_parsed = parse_flags(arguments, flags, team != NULL, why);
    flags->reading.memory = memory_limit_find(flags->memory_limit);
    if (is_parsed && input_open(&run.in, &flags->inputs, &flags->reading, why))
        return job_run(&run, why);
    job_free(&run);
    return is_parsed ? STATUS_FAILED : STATUS_USAGE;
}

/* Process 0 alone speaks for the run. The others end well, lest mpirun kill it before it has. */
static exit_status run_decompose(char **arguments, failure *why) {
    cluster team = {0};
    if (!cluster_join(&team, arguments, why))
        return why->text[0] ? STATUS_FAILED : STATUS_DONE;
    exit_status status = STATUS_DONE;
    if (team.own.at.process == 0)
        status = lead(cluster_is_joined(&team) ? &team : NULL, arguments, why);
    else
        share_serve(&team.own);
    cluster_leave(&team);
    return status;
}

static const example examples[] = {
    {"traffic.mp4 -o out",
     "Write the empty scene, and a background, a foreground and a mask for each frame."},
    {"'frames/*.jpg' -o out --gray --resize 320x240",
     "The same for a sequence of images, smaller and in grey, which is faster."},
    {"traffic.mp4 -o out --frames 101:300 --write mask --force",
     "Only the masks of 200 frames, in place of the earlier result."},
    {"sensors.csv -o out", "Fill the gaps of a table, and list its faulty cells, worst first."},
    {"table.npy -o out --noise 0 --tol 1e-7",
     "Split a matrix exactly into a low-rank and a sparse part."},
    {0}};

const command decompose_command = {
    .name = "decompose",
    .usage = "INPUT... -o DIR [FLAG...]",
    .summary = "split frames or a matrix into low-rank, sparse and noise parts",
    .description =
        "Splits the input M into a low-rank part L (the background), a sparse part S (what moves, "
        "or outliers) and noise Z.\n"
        "INPUT is a video, or several to join; a folder, a list or a quoted pattern of images, "
        "taken in natural order; "
        "a TIFF stack; a CSV or TSV table; a MATLAB .mat file; "
        "or a .npy file of (rows, columns), (frames, height, width) or (frames, height, width, 3).",
    .options = options,
    .examples = examples,
    .run = run_decompose};
