#include "src/vision/start.h"

#include <math.h>
#include <string.h>

#include "kernels/prox.h"
#include "src/base/clones.h"
#include "src/base/message.h"
#include "src/base/minmax.h"
#include "src/base/sort.h"
#include "src/vision/plain.h"

/* Where a pixel's first background comes from. */
enum {
    FROM_MEDIAN = 0,
    FROM_PREVIOUS = 1,
    FROM_GHOST_FRAMES = 2
};

/* The median ratio of a frame to L's first left singular vector, where that is not dark. The right
 * vector says the same, but a large object that stands still sways it. */
static double ratio_to_leading(const rs_study *study, int frame) {
    const rs_solved *solved = study->solved;
    const double dark = 0.5 / sqrt((double)solved->u.rows);
    double ratios[RS_PROBES] = {0};
    int64_t count = 0;
    for (int64_t i = 0; i < study->scene->probes; i += 4) { /* enough for one number */
        const int64_t row = study->scene->probe_rows[i];
        const double leading = rs_view_entry(&solved->u, row, 0);
        const double entry = rs_view_entry(&solved->matrix, row, frame);
        if (fabs(leading) > dark && !isnan(entry)) {
            ratios[count++] = entry / solved->unit / leading;
        }
    }
    rs_sort(ratios, count);
    return ratios[count / 2];
}

/* All 1, unless L is mostly one picture. */
static void set_exposures(rs_study *study) {
    double sum = 0;
    double squares = 0;
    for (int k = 0; k < study->frames && study->solved->info->rank > 0; k++) {
        const double ratio = ratio_to_leading(study, k);
        study->weights[k][0] = ratio;
        sum += ratio;
        squares += ratio * ratio;
    }
    const bool is_steady = 2 * sum * sum > squares * study->frames;
    for (int k = 0; k < study->frames; k++) {
        const double darkest = 0.05; /* frames are divided by it */
        double *exposure = &study->weights[k][0];
        *exposure = is_steady ? fmax(*exposure * study->frames / sum, darkest) : 1;
    }
}

RS_CLONED static void order_pair(float *restrict low, float *restrict high, int64_t count) {
    for (int64_t i = 0; i < count; i++) {
        const float a = low[i];
        const float b = high[i];
        low[i] = a < b ? a : b;
        high[i] = a > b ? a : b;
    }
}

/* Sorts each of `count` places across the frames, all at once, by Batcher's merge exchange. */
static void sort_across(float *values, int64_t frames, int64_t count) {
    for (int64_t p = RS_STUDY_FRAMES / 2; p > 0; p /= 2) {
        for (int64_t q = RS_STUDY_FRAMES / 2, r = 0, d = p; q >= p; d = q - p, q /= 2, r = p) {
            for (int64_t k = 0; k + d < frames; k++) {
                if ((k & p) == r) {
                    order_pair(values + k * RS_TILE_STRIDE, values + (k + d) * RS_TILE_STRIDE,
                               count);
                }
            }
        }
    }
}

/* For each place, the value with this share of the others below it. NaN is left out; a place with
 * nothing else gives 0. It destroys the values. */
static void take_quantiles(float *values, int64_t frames, int64_t count, float share, float *out) {
    int32_t known[RS_TILE_STRIDE] = {0};
    for (int64_t k = 0; k < frames; k++) {
        float *frame = values + k * RS_TILE_STRIDE;
        for (int64_t i = 0; i < count; i++) {
            known[i] += !isnan(frame[i]);
            frame[i] = isnan(frame[i]) ? INFINITY : frame[i];
        }
    }
    const int64_t strip = 64; /* of all frames, this many places fit the first cache */
    for (int64_t i = 0; i < count; i += strip) {
        sort_across(values + i, frames, rs_min(strip, count - i));
    }
    for (int64_t i = 0; i < count; i++) {
        const int64_t k = (int64_t)(share * (float)known[i]);
        out[i] = known[i] > 0 ? values[k * RS_TILE_STRIDE + i] : 0;
    }
}

static void take_medians(const rs_study *study, const rs_tile *tile, float *out) {
    for (int64_t k = 0; k < study->frames; k++) {
        const float scale = (float)(1 / study->weights[k][0]);
        for (int64_t i = 0; i < tile->rows; i++) {
            tile->entries[k * RS_TILE_STRIDE + i] *= scale;
        }
    }
    take_quantiles(tile->entries, study->frames, tile->rows, 0.5F, out);
}

static void set_median(rs_study *study, const rs_tile *tile, void *context) {
    (void)context;
    take_medians(study, tile, study->scene->basis + tile->first_row);
}

/* Nonzero around what has clearly arrived in this column since the previous scene. NULL after a
 * cut, or if the camera has moved. unit is the previous scene's, in the column's units. */
static const uint8_t *find_by_previous(const rs_study *study, rs_canvas *canvas,
                                       const rs_view *frames, int64_t column, double unit) {
    const rs_shape *shape = &canvas->shape;
    uint8_t *marks = canvas->spare;
    rs_read_entries(frames, 0, column, shape->length, unit, canvas->frame);
    rs_scene_fit(study->previous, canvas->frame, &canvas->ridge);
    rs_scene_render(study->previous, canvas->ridge.weights, 0, shape->length, canvas->background);
    rs_find_objects(canvas, study->previous, 1, marks);
    if (rs_is_mostly_changed(shape, marks)) {
        return NULL;
    }
    rs_drop_glows(canvas, marks);
    rs_mark_ghosts(canvas, 1 / RS_GHOST_RATIO, marks);
    rs_select_around(canvas, RS_OBJECT, 2 * shape->radius, marks);
    return marks;
}

/* Where the median has gained an object since the previous scene, that scene's background stays. */
static void inherit(rs_study *study) {
    rs_scene *scene = study->scene;
    const rs_scene *previous = study->previous;
    const rs_shape *shape = &scene->shape;
    rs_canvas *canvas = &study->canvases[0];
    const double ratio = study->previous->unit / study->solved->unit;
    const rs_view median = rs_packed(scene->basis, RANKSPLIT_FLOAT, shape->length, 1);
    const uint8_t *arrived = find_by_previous(study, canvas, &median, 0, ratio);
    if (arrived == NULL) {
        study->previous = NULL;
        return;
    }
    for (int64_t pixel = 0; pixel < shape->pixels; pixel++) {
        if (!arrived[pixel]) {
            continue;
        }
        study->origins[pixel] = FROM_PREVIOUS;
        for (int64_t i = pixel * shape->channels; i < (pixel + 1) * shape->channels; i++) {
            scene->basis[i] = (float)(canvas->background[i] * ratio);
        }
        for (int64_t i = pixel; i < shape->moments * shape->pixels; i += shape->pixels) {
            scene->covariance[i] = (float)(previous->covariance[i] * ratio * ratio);
        }
    }
}

static ranksplit_error find_ghosts(rs_study *study, int frame, rs_canvas *canvas) {
    uint8_t *marks = rs_marks_of(study, frame);
    rs_find_objects(canvas, study->scene, 1, marks);
    study->is_changed[frame] = rs_is_mostly_changed(&canvas->shape, marks);
    rs_mark_ghosts(canvas, RS_GHOST_RATIO, marks);
    rs_select_around(canvas, RS_GHOST, canvas->shape.radius, marks);
    return RANKSPLIT_OK;
}

/* Where enough frames see a ghost, they are the ones that show the background. */
static void replace_ghosts(rs_study *study, const rs_tile *tile, void *context) {
    const rs_shape *shape = &study->scene->shape;
    (void)context;
    uint8_t *origins = study->origins + tile->first_pixel;
    const uint8_t *marks = study->marks + tile->first_pixel;
    const int enough = (int)rs_max(2, study->frames / 10);
    uint8_t votes[RS_TILE_PIXELS] = {0};
    for (int64_t k = 0; k < study->frames; k++) {
        for (int64_t i = 0; i < tile->pixels; i++) {
            votes[i] += marks[k * shape->pixels + i];
        }
    }
    bool any = false;
    for (int64_t i = 0; i < tile->rows; i++) {
        const int64_t pixel = shape->channels == 1 ? i : i / 3;
        for (int64_t k = 0; votes[pixel] >= enough && k < study->frames; k++) {
            any = true;
            if (marks[k * shape->pixels + pixel] == 0) {
                tile->entries[k * RS_TILE_STRIDE + i] = NAN;
            }
        }
    }
    if (!any) {
        return;
    }
    take_medians(study, tile, tile->scratch);
    for (int64_t i = 0; i < tile->rows; i++) {
        if (votes[i / shape->channels] >= enough) {
            origins[i / shape->channels] = FROM_GHOST_FRAMES;
            study->scene->basis[tile->first_row + i] = tile->scratch[i];
        }
    }
}

static ranksplit_error fit_tones(rs_study *study, int frame, rs_canvas *canvas) {
    rs_scene_fit(study->scene, canvas->frame, &canvas->ridge);
    memcpy(study->weights[frame], canvas->ridge.weights, study->scene->rank * sizeof(double));
    return RANKSPLIT_OK;
}

/* Exposure is a mere factor only without gamma and clipping, so each frame gets a tone curve: a
 * constant and a square join the basis. */
static ranksplit_error add_tone_curve(rs_study *study, double contrast) {
    rs_scene *scene = study->scene;
    const int64_t length = scene->shape.length;
    for (int64_t i = 0; i < length && contrast > 0; i++) {
        const double tone = rs_clip((scene->basis[i] - scene->dark_level) / contrast, 1);
        scene->basis[length + i] = (float)contrast;
        scene->basis[2 * length + i] = (float)(contrast * tone * tone);
    }
    scene->rank = 3;
    rs_scene_prepare(scene, study->workers);
    return rs_study_frames(study, fit_tones);
}

/* Marks what is known not to be background: all but the ghost frames where those replaced the
 * median, and the objects that the previous scene sees. */
static ranksplit_error mark_known(rs_study *study, int frame, rs_canvas *canvas) {
    uint8_t *marks = rs_marks_of(study, frame);
    const rs_shape *shape = &canvas->shape;
    const uint8_t *origins = study->origins;
    for (int64_t i = 0, pixels = shape->pixels; i < pixels; i++) {
        marks[i] = (origins[i] == FROM_PREVIOUS) | ((origins[i] == FROM_GHOST_FRAMES) & !marks[i]);
    }
    if (study->previous == NULL) {
        return RANKSPLIT_OK;
    }
    const uint8_t *objects =
        find_by_previous(study, canvas, &study->solved->matrix, frame, study->previous->unit);
    for (int64_t i = 0, pixels = shape->pixels; objects != NULL && i < pixels; i++) {
        marks[i] |= objects[i];
    }
    return RANKSPLIT_OK;
}

RS_CLONED static void square_distances(const rs_scene *scene, const rs_tile *tile, int64_t frame,
                                       float *restrict out) {
    const float *misfit = tile->entries + frame * RS_TILE_STRIDE;
    const float *whitening = scene->whitening + tile->first_pixel;
    const int64_t plane = scene->shape.pixels;
    const int64_t pixels = tile->pixels;
    const bool is_grey = scene->shape.channels == 1;
    for (int64_t i = 0; i < pixels; i++) {
        out[i] = is_grey ? (whitening[i] * misfit[i]) * (whitening[i] * misfit[i])
                         : rs_squared_distance(whitening + i, plane, misfit[3 * i],
                                               misfit[3 * i + 1], misfit[3 * i + 2]);
    }
}

/* The moments of the frames within `reach` times the distance of a pixel's nearest fifth, so the
 * pixel may be covered in all the others. */
static void gather_near(rs_study *study, const rs_tile *tile, void *context) {
    (void)context;
    /* 1.3 deviations of grey noise. The rounds widen a spread that is too narrow, but objects
     * inside one that is too wide stay unseen. */
    const float reach = 5;
    const int channels = study->scene->shape.channels;
    float nearest[RS_TILE_PIXELS];
    rs_subtract_background(study, tile);
    for (int64_t k = 0; k < study->frames; k++) {
        square_distances(study->scene, tile, k, tile->scratch + k * RS_TILE_STRIDE);
    }
    take_quantiles(tile->scratch, study->frames, tile->pixels, 0.2F, nearest);
    for (int64_t k = 0; k < study->frames; k++) {
        float *misfit = tile->entries + k * RS_TILE_STRIDE;
        square_distances(study->scene, tile, k, tile->scratch);
        for (int64_t i = 0; i < tile->pixels; i++) {
            const bool is_far = tile->scratch[i] > reach * reach * nearest[i] + 1;
            misfit[i * channels] = is_far ? NAN : misfit[i * channels];
        }
    }
    rs_gather_moments(study, tile);
}

static void set_tolerances(rs_study *study, double contrast) {
    const rs_solved *solved = study->solved;
    const double contrast_share = 0.025; /* compression and flicker stay below 3 of these */
    const bool is_too_short = study->frames < RS_STUDY_FRAMES / 4; /* to tell a pixel's noise */
    const double least =
        fmax(rs_is_whole(solved->matrix.type) ? 0.5 : 0, is_too_short ? solved->info->noise : 0);
    study->scene->noise_floor =
        fmax(fmax(contrast_share * contrast, least / solved->unit), RS_LEAST_MISFIT);
    study->scene->shade_share = 0.06; /* 3 of these are a soft shadow */
}

ranksplit_error rs_start_scene(rs_study *study) {
    rs_scene *scene = study->scene;
    scene->rank = 1;
    set_exposures(study);
    rs_study_tiles(study, set_median, NULL);
    const double contrast = rs_scene_measure(scene);
    if (study->previous != NULL) {
        inherit(study);
    }
    /* One threshold for all pixels: their own spreads would be swollen by the very ghosts. */
    rs_scene_set_threshold(scene, rs_plain_threshold(study->solved, contrast));
    rs_scene_prepare(scene, study->workers);
    RS_TRY(rs_study_frames(study, find_ghosts));
    rs_study_tiles(study, replace_ghosts, NULL);
    set_tolerances(study, contrast);
    RS_TRY(add_tone_curve(study, contrast));
    RS_TRY(rs_study_frames(study, mark_known));
    rs_study_tiles(study, gather_near, NULL);
    rs_update_covariance(study);
    return RANKSPLIT_OK;
}
