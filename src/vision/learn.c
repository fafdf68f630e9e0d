/* Rounds of: mask the study's frames, fill the masked pixels from the background, and take the
 * principal components of what results. */
#include "src/vision/learn.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

#include "src/base/clones.h"
#include "src/base/lapack.h"
#include "src/base/memory.h"
#include "src/base/message.h"
#include "src/base/minmax.h"
#include "src/vision/plain.h"
#include "src/vision/start.h"

enum {
    ROUNDS = 2,
    MOST_COMPONENTS = 6, /* beside the mean */
    FRAMES_A_COMPONENT = 8,
    GRAM_SIZE = RS_STUDY_FRAMES * RS_STUDY_FRAMES
};

typedef struct components {
    double grams[RS_STUDY_SLOTS][GRAM_SIZE];
    int rank;
    double weights[RS_STUDY_FRAMES][RS_MOST_SCENE_RANK];
} components;

static ranksplit_error mark_objects(rs_study *study, int frame, rs_canvas *canvas) {
    uint8_t *marks = rs_marks_of(study, frame);
    const rs_shape *shape = &canvas->shape;
    /* What is marked cannot widen a pixel's spread, so a false mark would confirm itself. */
    const double caution = 0.8;
    rs_find_objects(canvas, study->scene, caution, marks);
    if (study->is_changed[frame] || rs_is_mostly_changed(shape, marks)) {
        /* Such as a lamp switched on, which L has learnt and the scene has yet to. */
        const rs_solved *solved = study->solved;
        float *low_rank = canvas->background;
        RS_TRY(rs_solved_low_rank(solved, frame, 1, RANKSPLIT_FLOAT, low_rank));
        for (int64_t i = 0; i < shape->length; i++) {
            low_rank[i] = (float)(low_rank[i] / solved->unit);
        }
        rs_find_objects(canvas, study->scene, caution, marks);
    }
    rs_drop_glows(canvas, marks);
    rs_mark_ghosts(canvas, RS_GHOST_RATIO, marks);
    rs_select_around(canvas, RS_OBJECT, 2 * shape->radius, marks);
    return RANKSPLIT_OK;
}

static inline float seen_or(float entry, uint8_t mark, float background) {
    return ((mark == 0) & !isnan(entry)) ? entry : background;
}

/* filled holds the background, and receives the entries that show it. */
RS_CLONED static void fill_frame(const float *entries, const uint8_t *marks, int channels,
                                 int64_t pixels, float *restrict filled) {
    for (int64_t i = 0; channels == 1 && i < pixels; i++) {
        filled[i] = seen_or(entries[i], marks[i], filled[i]);
    }
    for (int64_t i = 0; channels == 3 && i < pixels; i++) {
        for (int64_t at = 3 * i; at < 3 * i + 3; at++) {
            filled[at] = seen_or(entries[at], marks[i], filled[at]);
        }
    }
}

/* Puts the filled frames, less their mean, in the tile's scratch. */
static void fill_and_centre(const rs_study *study, const rs_tile *tile, float *restrict mean) {
    const rs_shape *shape = &study->scene->shape;
    const float share = 1 / (float)study->frames;
    memset(mean, 0, tile->rows * sizeof *mean);
    for (int64_t k = 0; k < study->frames; k++) {
        float *filled = tile->scratch + k * RS_TILE_STRIDE;
        rs_scene_render(study->scene, study->weights[k], tile->first_row, tile->rows, filled);
        fill_frame(tile->entries + k * RS_TILE_STRIDE, rs_marks_of(study, k) + tile->first_pixel,
                   shape->channels, tile->pixels, filled);
        cblas_saxpy((int)tile->rows, share, filled, 1, mean, 1);
    }
    for (int64_t k = 0; k < study->frames; k++) {
        cblas_saxpy((int)tile->rows, -1, mean, 1, tile->scratch + k * RS_TILE_STRIDE, 1);
    }
}

static void add_to_gram(rs_study *study, const rs_tile *tile, void *context) {
    const int frames = study->frames;
    double *gram = ((components *)context)->grams[tile->slot];
    float mean[RS_TILE_STRIDE];
    float part[GRAM_SIZE];
    fill_and_centre(study, tile, mean);
    cblas_ssyrk(CblasColMajor, CblasUpper, CblasTrans, frames, (int)tile->rows, 1, tile->scratch,
                RS_TILE_STRIDE, 0, part, frames);
    for (int j = 0; j < frames; j++) {
        for (int i = 0; i <= j; i++) {
            gram[i + j * frames] += part[i + j * frames];
        }
    }
}

/* Keeps the components that stand clear of the noise, with weights of mean square 1. */
static ranksplit_error choose_components(components *found, int frames) {
    double *vectors = found->grams[0];
    for (int slot = 1; slot < RS_STUDY_SLOTS; slot++) {
        cblas_daxpy(GRAM_SIZE, 1, found->grams[slot], 1, vectors, 1);
    }
    double values[RS_STUDY_FRAMES];
    RS_TRY(rs_eigen(frames, vectors, values));
    const double least = fmax(2 * values[frames / 2], 1e-6 * values[frames - 1]);
    const int64_t most = rs_min(MOST_COMPONENTS, frames / FRAMES_A_COMPONENT);
    found->rank = 1;
    while (found->rank <= most && values[frames - found->rank] > least) {
        found->rank++;
    }
    for (int k = 0; k < frames; k++) {
        found->weights[k][0] = 1;
        for (int j = 1; j < found->rank; j++) {
            found->weights[k][j] = sqrt(frames) * vectors[k + (frames - j) * frames];
        }
    }
    return RANKSPLIT_OK;
}

/* Replaces the tile's part of the basis, which no other tile reads. */
static void set_basis(rs_study *study, const rs_tile *tile, void *context) {
    const components *found = context;
    float mean[RS_TILE_STRIDE];
    fill_and_centre(study, tile, mean);
    float *vector = study->scene->basis + tile->first_row;
    memcpy(vector, mean, tile->rows * sizeof *mean);
    for (int j = 1; j < found->rank; j++) {
        vector += study->scene->shape.length;
        memset(vector, 0, tile->rows * sizeof *vector);
        for (int64_t k = 0; k < study->frames; k++) {
            cblas_saxpy((int)tile->rows, (float)(found->weights[k][j] / study->frames),
                        tile->scratch + k * RS_TILE_STRIDE, 1, vector, 1);
        }
    }
}

static void gather_misfits(rs_study *study, const rs_tile *tile, void *context) {
    (void)context;
    rs_subtract_background(study, tile);
    rs_gather_moments(study, tile);
}

static ranksplit_error run_rounds(rs_study *study, components *found) {
    for (int round = 0; round < ROUNDS; round++) {
        RS_TRY(rs_study_frames(study, mark_objects));
        memset(found, 0, sizeof *found);
        rs_study_tiles(study, add_to_gram, found);
        RS_TRY(choose_components(found, study->frames));
        rs_study_tiles(study, set_basis, found);
        study->scene->rank = found->rank;
        memcpy(study->weights, found->weights, sizeof study->weights);
        rs_study_tiles(study, gather_misfits, NULL);
        rs_update_covariance(study);
    }
    return RANKSPLIT_OK;
}

ranksplit_error rs_scene_learn(rs_scene *scene, const rs_lesson *lesson, ranksplit_result **solve,
                               ranksplit_message *message) {
    const ranksplit_matrix keyframes = rs_public_matrix(&lesson->keyframes);
    RS_TRY(ranksplit_decompose(&keyframes, &lesson->solver, solve, message));
    const rs_solved solved = rs_solved_from(*solve);
    if (!rs_scene_open(scene, lesson->shape, 1 + MOST_COMPONENTS)) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    scene->refined = 1;
    scene->unit = solved.unit;
    scene->weight_mean[0] = 1;
    for (int j = 0; j <= MOST_COMPONENTS; j++) {
        scene->weight_spread[j] = 1; /* the mean's too, so a new exposure is followed */
    }
    rs_study study;
    components *found = rs_allocate(1, 1, sizeof *found);
    ranksplit_error error = RANKSPLIT_ERROR_MEMORY;
    const int blas_threads = rs_set_blas_threads(1);
    if (rs_study_open(&study, &solved, scene) && found != NULL) {
        study.previous = lesson->previous;
        error = rs_start_scene(&study);
    }
    if (error == RANKSPLIT_OK) {
        error = run_rounds(&study, found);
    }
    rs_set_blas_threads(blas_threads);
    rs_study_close(&study);
    free(found);
    return error;
}

int64_t rs_pick_keyframes(int64_t span, int64_t *picked) {
    const int64_t count = rs_min(span, RS_MOST_KEYFRAMES);
    /* One from each equal part, at a varying place, lest they keep step with a flicker. */
    for (int64_t k = 0, start = 0; k < count; k++) {
        const int64_t end = span / count * (k + 1) + span % count * (k + 1) / count;
        const double place = fmod(0.5 + 0.618034 * (double)k, 1);
        picked[k] = start + (int64_t)(place * (double)(end - start));
        start = end;
    }
    return count;
}

uint64_t rs_learning_bytes(const rs_lesson *lesson) {
    const ranksplit_matrix keyframes = rs_public_matrix(&lesson->keyframes);
    uint64_t solving = 0;
    (void)ranksplit_memory_need(&keyframes, &lesson->solver, 0, &solving);
    return solving + rs_study_bytes(lesson->shape, lesson->solver.threads) + sizeof(components);
}

uint64_t rs_scene_bytes(rs_shape shape, bool refined) {
    const int64_t rank = refined ? 1 + MOST_COMPONENTS : RS_PLAIN_RANK;
    const int64_t planes = rank * shape.channels + (int64_t)2 * shape.moments;
    return sizeof(float) * planes * shape.pixels + sizeof(double) * (rank + 2) * RS_PROBES;
}
