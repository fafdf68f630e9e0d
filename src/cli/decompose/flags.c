#include "cli/decompose/job.h"
#include "cli/matrix_options.h"

/* In the order of the library's enums. */
static const char *const schemes[] = {"grouped", "gauss-seidel", "jacobi", "proximal", NULL};
static const char *const backends[] = {"auto", "cpu", "reference", "cuda", NULL};
static const char *const precisions[] = {"auto", "single", "double", NULL};
static const char *const instruction_sets[] = {"auto", "portable", "avx2", "avx512", NULL};

#define FIELD(name) .offset = offsetof(decompose_flags, name)

const option decompose_options[] = {
    {"--output", "DIR", &path_value, FIELD(folder), "the folder for the results",
     .short_name = "-o", .heading = "Results (defaults are in brackets)"},
    {"--write", "LIST", &choice_set_value, FIELD(outputs),
     "what to write beside report.json; none, or any of",
     "html,model, with background,foreground,mask for frames or low_rank,sparse,noise for a matrix",
     .choices = output_names},
    {"--force", NULL, &switch_on, FIELD(force), .help = "replace an earlier result in DIR"},
    {"--quiet", NULL, &switch_on, FIELD(quiet), .help = "print only warnings and errors"},

    {"--gray", NULL, &switch_on, FIELD(gray), "solve in grey, a third of the work",
     .heading = "Frames"},
    {"--resize", "WxH", &frame_size_value, FIELD(resize), .help = "scale each frame to this size"},
    {"--frames", "FIRST:LAST[:STEP]", &frame_range_value, FIELD(frames),
     "use these frames, counted from 1, both ends included", .default_text = "all"},
    {"--roi", "IMAGE", &path_value, FIELD(roi),
     .help = "solve only the pixels that are white in this image"},
    {"--window", "N", &count_value, FIELD(window), "solve at most N frames at a time",
     .default_text = "as many as fit in memory"},
    {"--sensitivity", "X", &positive_value, FIELD(sensitivity),
     "of the masks; above 1 finds fainter objects", .default_text = "1"},
    {"--no-refine", NULL, &switch_off, FIELD(refine),
     .help = "skip the refinement stage; a mask is then a threshold on M - L"},
    {"--fps", "X", &positive_value, FIELD(frame_rate), "frames a second of --write video",
     .default_text = "the source's, else 25"},

    MATRIX_OPTIONS(offsetof(decompose_flags, reading)),

    {"--sparse-weight", "X", &positive_value, FIELD(settings.sparse_weight),
     "weight of ||S||_1; a larger one leaves less in the sparse part", "1/sqrt(max(rows, columns))",
     .heading = "Problem"},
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

    {"--tol", "X", &positive_value, FIELD(settings.tol),
     "stop once the objective is proven this close to the optimum, relatively",
     "1e-3 for frames, 1e-5 for a matrix", .heading = "Solver"},
    {"--max-iter", "N", &count_value, FIELD(settings.max_iter), "give up after N iterations",
     .default_text = "1000"},
    {"--scheme", "NAME", &choice_value, FIELD(settings.scheme), "order of the ADMM updates",
     "grouped", .choices = schemes},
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
     "auto: single for 8-bit frames with --tol 1e-5 or more, else double", .choices = precisions},
    {"--threads", "N", &thread_count_value, FIELD(settings.threads), "threads to use",
     .default_text = "all usable cores"},
    {"--memory-limit", "SIZE", &byte_size_value, FIELD(memory_limit),
     "the most memory to use, like 512M or 4G",
     .default_text = "what the machine or container has"},
    {"--instruction-set", "NAME", &choice_value, FIELD(settings.instruction_set),
     "of the cpu back end", "auto", .choices = instruction_sets},
    {0}};

bool parse_decompose_flags(char **arguments, decompose_flags *flags, failure *why) {
    *flags = (decompose_flags){.outputs = NOT_GIVEN, .sensitivity = 1, .refine = 1};
    ranksplit_settings *settings = &flags->settings;
    ranksplit_default_settings(settings, sizeof *settings);
    settings->tol = NOT_GIVEN;
    settings->nonneg = NOT_GIVEN;
    if (!options_parse(decompose_options, arguments, flags, &flags->inputs, why))
        return false;
    if (flags->inputs.count == 0)
        return FAIL(why, "no input given; name a video, a folder of images, a table or an array");
    if (!flags->folder)
        return FAIL(why, "no folder for the results given; add -o DIR");
    if (flags->window == 1)
        return FAIL(why, "--window needs at least 2 frames; tens or hundreds work best");
    if (settings->noise >= 0 && settings->noise_weight > 0)
        return FAIL(why, "--noise and --noise-weight set the same thing; give only one");
    return true;
}

bool fit_flags_to_input(decompose_flags *flags, const input *in, failure *why) {
    const bool is_matrix = input_is_matrix(in);
    if (flags->outputs == NOT_GIVEN)
        flags->outputs = default_outputs(is_matrix);
    const char *misfit = flags->gray               ? "--gray"
                         : flags->resize.width     ? "--resize"
                         : flags->frames.first     ? "--frames"
                         : flags->roi              ? "--roi"
                         : flags->window           ? "--window"
                         : flags->sensitivity != 1 ? "--sensitivity"
                         : !flags->refine          ? "--no-refine"
                         : flags->frame_rate > 0   ? "--fps"
                                                   : NULL;
    if (!is_matrix && flags->standardize)
        return FAIL(why, "--standardize needs a matrix, but '%s' holds frames; leave it out",
                    flags->inputs.items[0]);
    return check_flags_for_input(in, misfit, flags->outputs, why);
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
