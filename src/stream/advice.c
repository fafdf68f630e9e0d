#include "src/stream/advice.h"

#include <math.h>

#include "src/base/minmax.h"
#include "src/base/structs.h"
#include "src/stream/scales.h"
#include "src/stream/words.h"
#include "src/vision/plain.h"

/* Returns the place for this topic's sentence. If it has been told already that is NULL, which
 * rs_say passes over. */
static ranksplit_message *tell(rs_advice *advice, rs_topic topic) {
    if (advice->was_told[topic]) {
        return NULL;
    }
    advice->was_told[topic] = true;
    return &advice->texts[advice->count++];
}

static bool is_empty_column(const rs_view *view, int64_t column) {
    for (int64_t i = 0; i < view->rows; i++) {
        if (!isnan(rs_view_entry(view, i, column))) {
            return false;
        }
    }
    return true;
}

bool rs_is_all_missing(const rs_view *samples) {
    for (int64_t j = 0; j < samples->cols; j++) {
        if (!is_empty_column(samples, j)) {
            return false;
        }
    }
    return true;
}

static void advise_on_scales(rs_advice *advice, const rs_request *request, const rs_view *rows) {
    const int64_t rows_for_a_scale = 8;
    if (request->refits || request->given.standardize || rows->cols < rows_for_a_scale) {
        return;
    }
    const rs_scale_range range = rs_estimate_scale_range(rows);
    if (range.ratio >= 100) {
        rs_say(tell(advice, RS_UNEVEN_SCALES),
               "column %s varies about %.3g times as much as column %s, and will outweigh it in "
               "the problem as stated; state none to have each column fitted in its own unit, or "
               "add %s if only their units differ",
               rs_column_name(request, range.greatest).text, range.ratio,
               rs_column_name(request, range.least).text,
               rs_setting(request, "--standardize").text);
    }
}

/* A scene is kept in floats, so it is blind to changes that are tiny beside the values. Usual
 * frames show a larger change within their first few entries. */
static void advise_on_offset(rs_advice *advice, const rs_request *request, const rs_view *frames) {
    const double clear_share = 20 * RS_LEAST_MISFIT;
    const unsigned of_scene =
        RANKSPLIT_WANT_MASK | RANKSPLIT_WANT_BACKGROUND | RANKSPLIT_WANT_MODEL;
    if (rs_is_whole(frames->type) || (request->given.outputs & of_scene) == 0) {
        return;
    }
    double largest = 0;
    double level = 0;
    for (int64_t j = 1; j < frames->cols; j++) {
        for (int64_t i = 0; i < frames->rows; i++) {
            const double entry = rs_view_entry(frames, i, j);
            const double change = fabs(entry - rs_view_entry(frames, i, j - 1));
            if (change > clear_share * fabs(entry)) {
                return;
            }
            if (change > largest) {
                largest = change;
                level = entry;
            }
        }
    }
    if (largest > 0) {
        rs_say(
            tell(advice, RS_LARGE_OFFSET),
            "the frames change by at most %.3g, on values near %.3g; masks are made in single "
            "precision, and may miss so little; subtract the frames' least value from them first",
            largest, level);
    }
}

ranksplit_error rs_advise_on_input(rs_advice *advice, const rs_request *request,
                                   const rs_view *samples, ranksplit_message *message) {
    RS_REQUIRE(!rs_is_all_missing(samples), "every entry of %s is missing; check how it was made",
               rs_input_name(request).text);
    if (request->is_frames && samples->cols == 1) {
        rs_say(tell(advice, RS_TOO_FEW_SAMPLES),
               "one frame alone does not show what moves; give a sequence");
    } else if (request->is_frames) {
        advise_on_offset(advice, request, samples);
    } else if (samples->rows == 1 || samples->cols == 1) {
        rs_say(tell(advice, RS_TOO_FEW_SAMPLES),
               "one row or column alone has no low-rank pattern; give several, or for a series in "
               "a column that repeats, give the rows of a cycle as %s",
               rs_setting(request, "--period").text);
    } else {
        advise_on_scales(advice, request, samples);
    }
    return RANKSPLIT_OK;
}

/* Each column of `lines` is a row of M if are_rows is set, and else a column of M. */
static void advise_on_empty_lines(rs_advice *advice, const rs_request *request,
                                  const rs_view *lines, bool are_rows, int64_t offset) {
    int64_t count = 0;
    int64_t first = 0;
    for (int64_t j = 0; j < lines->cols; j++) {
        if (is_empty_column(lines, j) && count++ == 0) {
            first = offset + j;
        }
    }
    const char *unit =
        request->is_frames ? (are_rows ? "sample" : "frame") : (are_rows ? "row" : "column");
    if (count > 0) {
        rs_say(tell(advice, are_rows ? RS_EMPTY_ROWS : RS_EMPTY_COLUMNS),
               "%lld %s%s all missing, first %s %s; nothing can fill that in, so L is %s there",
               (long long)count, unit, count == 1 ? " is" : "s are", unit,
               (are_rows ? rs_row_name(request, first) : rs_column_name(request, first)).text,
               request->refits && are_rows ? "the typical row" : "0");
    }
}

static void advise_on_weights(rs_advice *advice, const rs_request *request,
                              const ranksplit_info *info) {
    const int64_t full_rank = rs_min(info->rows, info->cols);
    const double usual_weight = 1 / sqrt((double)rs_max(info->rows, info->cols));
    const rs_phrase weight = rs_setting(request, "--sparse-weight");
    const rs_phrase noise = rs_setting(request, "--noise");
    const bool has_noise = info->noise > 0;
    if (full_rank == 1 || info->objective == 0 || info->status == RANKSPLIT_INTERRUPTED) {
        return;
    }
    if (info->rank == 0) {
        rs_say(tell(advice, RS_POOR_WEIGHTS),
               "L is all zero; raise %s from %.3g, or lower %s from %.3g", weight.text,
               info->sparse_weight, noise.text, info->noise);
    } else if (info->sparse_share == 0 &&
               (info->rank == full_rank || info->sparse_weight > 2 * usual_weight)) {
        rs_say(tell(advice, RS_POOR_WEIGHTS),
               "S is all zero, so L is the input%s; lower %s from %.3g (the default is %.3g)%s%s",
               has_noise ? " less noise" : "", weight.text, info->sparse_weight, usual_weight,
               has_noise ? ", or lower " : "", has_noise ? noise.text : "");
    }
}

void rs_advise_on_solve(rs_advice *advice, const rs_request *request, const ranksplit_info *solved,
                        const rs_view *samples, int64_t first) {
    if (!request->refits) {
        advise_on_weights(advice, request, solved);
    }
    if (samples != NULL && solved->missing > 0) {
        const rs_view matrix = request->is_frames ? *samples : rs_transposed(*samples);
        const rs_view rows = rs_transposed(matrix);
        advise_on_empty_lines(advice, request, &rows, true, 0);
        advise_on_empty_lines(advice, request, &matrix, false, first);
    }
}

void rs_advise_on_unaligned(rs_advice *advice, const rs_request *request) {
    const bool names_flags = request->given.names_flags;
    rs_say(tell(advice, RS_UNALIGNED_CAMERA),
           "the camera moves, but the frames are not aligned, so the masks will be poor; %s",
           !request->given.refine   ? (names_flags ? "leave out --no-refine" : "leave refine on")
           : rs_has_keeper(request) ? "run one process, or add --solve keyframes"
           : names_flags            ? "raise --memory-limit, or use --gray or --resize"
                                    : "raise memory_limit");
}

void rs_advise_on_camera(rs_advice *advice, const rs_request *request,
                         const ranksplit_stream_info *info) {
    const int64_t frames_a_loss = 20; /* fewer losses are a flash or a jolt */
    if (info->lost_frames * frames_a_loss > info->aligned_frames) {
        rs_say(tell(advice, RS_LOST_CAMERA),
               "the camera could not be followed in %lld of %lld frames, whose masks may be wrong: "
               "%s; if it stands still, try %s",
               (long long)info->lost_frames, (long long)info->aligned_frames,
               request->given.model != NULL ? "they are blurred, or far from the model's view"
                                            : "they are blurred, plain or too far apart",
               rs_choice(request, "--align", "off").text);
    }
}

void rs_advise_on_refit(rs_advice *advice, const rs_request *request,
                        const ranksplit_refit_info *refit) {
    if (refit->has_structure || !(refit->median_error > 0) ||
        rs_min(refit->rows, refit->cols) == 1 || refit->solve->status == RANKSPLIT_INTERRUPTED) {
        return;
    }
    if (request->given.period > 1) {
        return; /* The columns' medians are then the cycle, which may be all there is to find. */
    }
    rs_say(
        tell(advice, RS_NO_STRUCTURE),
        "the table shows no low-rank structure: held-out cells are predicted with an error of %.2f "
        "spreads, and by the columns' medians with %.2f; so cells are filled in and judged "
        "mostly by their own column",
        refit->error, refit->median_error);
}

void rs_advise_on_masks(rs_advice *advice, const rs_request *request, rs_crew *crew) {
    const long long masks = atomic_load(&crew->masks);
    const long long crowded = atomic_load(&crew->crowded_masks);
    const bool may_move = request->given.align == RANKSPLIT_ALIGN_AUTO && !request->is_aligned;
    if (2 * crowded > masks) {
        rs_say(tell(advice, RS_CROWDED_MASKS),
               "most of the picture is marked in %lld of %lld frames; %s, or lower %s from %g%s%s",
               crowded, masks,
               request->given.model != NULL ? "check that the model is of this scene and exposure"
                                            : "check that the frames show one scene",
               rs_setting(request, "--sensitivity").text, request->given.sensitivity,
               may_move ? "; if the camera moves, try " : "",
               may_move ? rs_choice(request, "--align", "on").text : "");
    }
    const long long blind = atomic_load(&crew->blind_masks);
    if (2 * blind > masks) {
        rs_say(tell(advice, RS_BLIND_MASKS),
               "nothing is marked in %lld of %lld frames, although they differ from the background "
               "by far more than their noise; if there are faint objects, raise %s from %g",
               blind, masks, rs_setting(request, "--sensitivity").text, request->given.sensitivity);
    }
}
