#include "src/vision/start.h"

#include <math.h>
#include <string.h>

#include "kernels/prox.h"
#include "src/base/memory.h"
#include "src/base/minmax.h"
#include "src/model/clones.h"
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
        const double entry = rs_view_entry(&solved->matrix, row, study->columns[frame]);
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

/* Where the median has gained an object since the previous scene, that scene's background stays. */
static void inherit(rs_study *study, const rs_scene *previous, double previous_unit,
                    uint8_t *origins) {
    rs_scene *scene = study->scene;
    const rs_shape *shape = &scene->shape;
    rs_canvas *canvas = &study->canvases[0];
    const double ratio = previous_unit / study->solved->unit;
    const rs_view median = {scene->basis, RANKSPLIT_FLOAT, shape->length, 1, 1, shape->length};
    rs_read_entries(&median, 0, 0, shape->length, ratio, canvas->frame);
    rs_scene_fit(previous, canvas->frame, &canvas->ridge);
    rs_scene_render(previous, canvas->ridge.weights, 0, shape->length, canvas->background);
    rs_find_objects(canvas, previous, 1, origins);
    if (rs_is_mostly_changed(shape, origins)) { /* a cut, or the camera has moved */
        memset(origins, FROM_MEDIAN, shape->pixels);
        return;
    }
    rs_mark_ghosts(canvas, 1 / RS_GHOST_RATIO, origins); /* leaves only what has clearly arrived */
    rs_select_around(canvas, RS_OBJECT, 2 * shape->radius, origins);
    for (int64_t pixel = 0; pixel < shape->pixels; pixel++) {
        if (origins[pixel] != FROM_PREVIOUS) {
            continue;
        }
        for (int64_t i = pixel * shape->channels; i < (pixel + 1) * shape->channels; i++) {
            scene->basis[i] = (float)(canvas->background[i] * ratio);
        }
        for (int64_t i = pixel; i < shape->moments * shape->pixels; i += shape->pixels) {
            scene->covariance[i] = (float)(previous->covariance[i] * ratio * ratio);
        }
    }
}

static ranksplit_error find_ghosts(rs_study *study, int frame, rs_canvas *canvas, uint8_t *marks) {
    rs_find_objects(canvas, study->scene, 1, marks);
    study->is_changed[frame] = rs_is_mostly_changed(&canvas->shape, marks);
    rs_mark_ghosts(canvas, RS_GHOST_RATIO, marks);
    rs_select_around(canvas, RS_GHOST, canvas->shape.radius, marks);
    return RANKSPLIT_OK;
}

/* Where enough frames see a ghost, they are the ones that show the background. */
static void replace_ghosts(rs_study *study, const rs_tile *tile, void *context) {
    const rs_shape *shape = &study->scene->shape;
    uint8_t *origins = (uint8_t *)context + tile->first_pixel;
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

static ranksplit_error fit_tones(rs_study *study, int frame, rs_canvas *canvas, uint8_t *marks) {
    (void)marks;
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

RS_CLONED static void square_misfits(const float *misfit, int channels, int64_t pixels,
                                     float *restrict out) {
    for (int64_t i = 0; i < pixels; i++) {
        out[i] = channels == 1
                     ? misfit[i] * misfit[i]
                     : misfit[3 * i] * misfit[3 * i] + misfit[3 * i + 1] * misfit[3 * i + 1] +
                           misfit[3 * i + 2] * misfit[3 * i + 2];
    }
}

/* The spread of the frames near the background. "Near" is scaled by the nearest fifth, so a pixel
 * may be covered in all the others; 10 times their misfit is 2.5 deviations of Gaussian noise. */
static void gather_near(rs_study *study, const rs_tile *tile, void *context) {
    const rs_shape *shape = &study->scene->shape;
    const uint8_t *origins = (const uint8_t *)context + tile->first_pixel;
    const float reach = 10;
    const float floor = (float)study->scene->noise_floor;
    float nearest[RS_TILE_PIXELS];
    rs_subtract_background(study, tile);
    for (int64_t k = 0; k < study->frames; k++) {
        square_misfits(tile->entries + k * RS_TILE_STRIDE, shape->channels, tile->pixels,
                       tile->scratch + k * RS_TILE_STRIDE);
    }
    take_quantiles(tile->scratch, study->frames, tile->pixels, 0.2F, nearest);
    for (int64_t k = 0; k < study->frames; k++) {
        uint8_t *marks = study->marks + k * shape->pixels + tile->first_pixel;
        const float *squares = tile->scratch;
        square_misfits(tile->entries + k * RS_TILE_STRIDE, shape->channels, tile->pixels,
                       tile->scratch);
#pragma omp simd
        for (int64_t i = 0; i < tile->pixels; i++) {
            const bool is_far = squares[i] > reach * reach * nearest[i] + floor * floor;
            marks[i] = is_far | (origins[i] == FROM_PREVIOUS) |
                       ((origins[i] == FROM_GHOST_FRAMES) & (marks[i] == 0));
        }
    }
    rs_gather_moments(study, tile);
}

static void set_tolerances(rs_study *study, double contrast) {
    const rs_solved *solved = study->solved;
    const double contrast_share = 0.025; /* compression and flicker stay below 3 of these */
    const bool is_whole =
        solved->matrix.type == RANKSPLIT_UINT8 || solved->matrix.type == RANKSPLIT_UINT16;
    const bool is_too_short = study->frames < RS_STUDY_FRAMES / 4; /* to tell a pixel's noise */
    const double least = fmax(is_whole ? 0.5 : 0, is_too_short ? solved->info->noise : 0);
    study->scene->noise_floor =
        fmax(fmax(contrast_share * contrast, least / solved->unit), RS_LEAST_MISFIT);
    study->scene->shade_share = 0.06; /* 3 of these are a soft shadow */
}

ranksplit_error rs_start_scene(rs_study *study, const rs_scene *previous, double previous_unit) {
    rs_scene *scene = study->scene;
    uint8_t *origins = rs_allocate_zeros(scene->shape.pixels, 1, 1);
    if (origins == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    scene->rank = 1;
    set_exposures(study);
    rs_study_tiles(study, set_median, NULL);
    const double contrast = rs_scene_measure(scene);
    if (previous != NULL) {
        inherit(study, previous, previous_unit, origins);
    }
    /* One threshold for all pixels: their own spreads would be swollen by the very ghosts. */
    rs_scene_set_threshold(scene, rs_plain_threshold(study->solved, contrast));
    rs_scene_prepare(scene, study->workers);
    ranksplit_error error = rs_study_frames(study, find_ghosts);
    rs_study_tiles(study, replace_ghosts, origins);
    set_tolerances(study, contrast);
    error = error != RANKSPLIT_OK ? error : add_tone_curve(study, contrast);
    rs_study_tiles(study, gather_near, origins);
    rs_update_covariance(study);
    free(origins);
    return error;
}
