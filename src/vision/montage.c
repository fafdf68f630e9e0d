/* The empty scene looks exactly the same whenever it shows, while objects that move hardly ever do.
 * So in each cell a keyframe is good if a few others come very near it. A flat coat or leaf also
 * repeats itself, but it cannot join the cells around it without a seam. With d the distance of two
 * keyframes in a cell, over their brightness, one keyframe is chosen for each cell so as to
 * minimise
 *
 *   the sum over cells of the mean of log d to the nearest few keyframes
 *   + seam_weight x the sum over neighbouring cells of log d between their two keyframes, in both,
 *
 * by min-sum belief propagation. The keyframes that lie near the chosen one then join it. */
#include "src/vision/montage.h"

#include <math.h>

#include "src/base/clones.h"
#include "src/base/memory.h"
#include "src/base/minmax.h"
#include "src/base/sort.h"
#include "src/vision/plain.h"

enum {
    FRAMES = RS_MOST_KEYFRAMES,
    LEAST_SIDE = 4,
    LINES = 5, /* a large cell is judged on so many lines of so many pixels */
    SAMPLES = LINES * LINES * 3,
    NEAREST = 4, /* keyframes that must repeat the chosen one; an eighth of them, if that is less */
    SWEEPS = 3
};

typedef float by_frame[FRAMES];

typedef struct cell {
    by_frame cost;
    by_frame messages[4];     /* from the left, from the right, from above and from below */
    by_frame near;            /* each keyframe's median distance to its nearest few */
    uint64_t joining[FRAMES]; /* for each keyframe, a bit for those that join it if it is chosen */
    float *seams;             /* a row for each keyframe, of a whole number of vectors */
} cell;

static int64_t row_length(int64_t frames) {
    return rs_round_up(frames, 8);
}

static rs_montage lay_out(const rs_shape *shape) {
    for (int64_t side = LEAST_SIDE;; side += 1 + side / 32) {
        const rs_montage grid = {side, rs_divide_up(shape->width, side),
                                 .rows = rs_divide_up(shape->height, side)};
        if (grid.columns * grid.rows <= RS_MOST_CELLS) {
            return grid;
        }
    }
}

/* Reads some entries of a cell in all keyframes, at equal exposure. Returns how many. */
static int sample_cell(const rs_study *study, const rs_montage *grid, int64_t index,
                       by_frame *samples) {
    const rs_shape *shape = &study->scene->shape;
    const int64_t left = index % grid->columns * grid->side;
    const int64_t top = index / grid->columns * grid->side;
    const int64_t width = rs_min(grid->side, shape->width - left);
    const int64_t height = rs_min(grid->side, shape->height - top);
    const int64_t lines = rs_min(LINES, height);
    const int64_t pixels = rs_min(LINES, width);
    const int64_t entries = pixels * shape->channels;
    for (int k = 0; k < study->frames; k++) {
        const float scale = 1 / study->exposures[k];
        for (int64_t line = 0; line < lines; line++) {
            const int64_t y = top + (2 * line + 1) * height / (2 * lines);
            const int64_t x = left + (width - pixels) * (line % 3) / 2;
            float run[LINES * 3];
            rs_read_pixels(&study->footage, k, y * shape->width + x, pixels, run);
            for (int64_t i = 0; i < entries; i++) {
                samples[line * entries + i][k] = run[i] * scale;
            }
        }
    }
    return (int)(lines * entries);
}

/* The mean absolute difference of each pair of keyframes; NaN if they share too few samples. */
RS_CLONED static void measure_pairs(by_frame *samples, int count, int frames,
                                    float *restrict distances) {
    const int64_t stride = row_length(frames);
    for (int k = 0; k < frames; k++) {
        const int64_t lanes = row_length(k + 1);
        by_frame sums = {0};
        by_frame shared = {0};
        for (int s = 0; s < count; s++) {
            const float own = samples[s][k];
            for (int64_t l = 0; l < lanes; l++) {
                const float difference = fabsf(samples[s][l] - own);
                const float counts = isnan(difference) ? 0 : 1.0F;
                sums[l] += difference > 0 ? difference : 0;
                shared[l] += counts;
            }
        }
        for (int l = 0; l <= k; l++) {
            const float mean = 4 * shared[l] >= (float)count ? sums[l] / shared[l] : NAN;
            distances[k * stride + l] = distances[l * stride + k] = mean;
        }
    }
}

/* Lists a keyframe's least distances to those at least `apart` from it, ascending, and returns how
 * many it found. */
static int find_nearest(const float *distances, int frames, int own, int apart, int wanted,
                        float *nearest) {
    int count = 0;
    for (int l = 0; l < frames; l++) {
        const float distance = distances[l];
        if (abs(l - own) < apart || isnan(distance) ||
            (count == wanted && distance >= nearest[count - 1])) {
            continue;
        }
        int place = count < wanted ? count++ : count - 1;
        for (; place > 0 && nearest[place - 1] > distance; place--) {
            nearest[place] = nearest[place - 1];
        }
        nearest[place] = distance;
    }
    return count;
}

/* Each keyframe's mean size of entry. Dark patches are all alike, so distances are relative to it.
 */
static void measure_brightness(by_frame *samples, int count, float least, float *brightness) {
    by_frame sums = {0};
    by_frame known = {0};
    for (int s = 0; s < count; s++) {
        for (int k = 0; k < FRAMES; k++) {
            const float size = fabsf(samples[s][k]);
            sums[k] += size > 0 ? size : 0;
            known[k] += isnan(size) ? 0 : 1.0F;
        }
    }
    for (int k = 0; k < FRAMES; k++) {
        brightness[k] = (known[k] > 0 ? sums[k] / known[k] : 0) + least;
    }
}

/* The cell's seams come in holding the distances between its keyframes. This sets its costs, `near`
 * and `joining` from them, and then turns them into the costs of seams. */
static void set_costs(const rs_study *study, const float *brightness, float blur, cell *c) {
    const int frames = study->frames;
    const float seam_weight = 1;
    const float joins = 2;   /* times the distance of the nearest few */
    const float unknown = 4; /* the log distance, over the cell's least, where there is none */
    /* A slow object is much the same in frames that follow one another. */
    const int64_t following = 5;
    const int apart =
        (int)rs_max(1, rs_min(frames / 6, following * frames / rs_max(study->lesson->span, 1)));
    const int64_t stride = row_length(frames);
    float least = INFINITY;
    for (int k = 0; k < frames; k++) {
        float nearest[FRAMES];
        const int count = find_nearest(c->seams + k * stride, frames, k, apart,
                                       (int)rs_max(1, rs_min(frames / 8, NEAREST)), nearest);
        float sum = 0;
        for (int i = 0; i < count; i++) {
            sum += logf((nearest[i] + blur) / brightness[k]);
        }
        c->cost[k] = count > 0 ? sum / (float)count : NAN;
        c->near[k] = count > 0 ? nearest[(count - 1) / 2] : INFINITY;
        least = fminf(least, (c->near[k] + blur) / brightness[k]);
        c->joining[k] = 0;
        for (int l = 0; l < frames; l++) {
            c->joining[k] |=
                (uint64_t)(l == k || c->seams[k * stride + l] <= joins * (c->near[k] + blur)) << l;
        }
    }
    least = isfinite(least) ? least : 1;
    for (int k = 0; k < frames; k++) {
        c->cost[k] = isnan(c->cost[k]) ? unknown : c->cost[k] - logf(least);
        for (int l = 0; l < k; l++) {
            const float distance = 2 * c->seams[k * stride + l] / (brightness[k] + brightness[l]);
            const float seam = isnan(distance) ? 1 : logf(1 + distance / least);
            c->seams[k * stride + l] = c->seams[l * stride + k] = seam_weight * seam;
        }
        c->seams[k * stride + k] = 0;
    }
}

/* Sets the message that `to` receives from this direction: for each of its keyframes, the least
 * that `from` and the seam between them would cost. */
RS_CLONED static void pass_message(const cell *from, cell *to, int direction, int frames) {
    const int64_t stride = row_length(frames);
    by_frame message;
    for (int l = 0; l < FRAMES; l++) {
        message[l] = INFINITY;
    }
    float lowest = INFINITY;
    for (int k = 0; k < frames; k++) {
        const float belief = from->cost[k] + from->messages[direction][k] +
                             from->messages[direction ^ 2][k] + from->messages[direction ^ 3][k];
        lowest = belief < lowest ? belief : lowest;
#pragma omp simd
        for (int64_t l = 0; l < stride; l++) {
            const float cost = belief + from->seams[k * stride + l] + to->seams[k * stride + l];
            message[l] = cost < message[l] ? cost : message[l];
        }
    }
    for (int l = 0; l < frames; l++) {
        to->messages[direction][l] = message[l] - lowest;
    }
}

/* Passes messages along a line of cells that are `step` apart, and then back. */
static void sweep(cell *first, int64_t count, int64_t step, int direction, int frames) {
    for (int64_t i = 1; i < count; i++) {
        pass_message(first + (i - 1) * step, first + i * step, direction, frames);
    }
    for (int64_t i = count - 1; i > 0; i--) {
        pass_message(first + i * step, first + (i - 1) * step, direction + 1, frames);
    }
}

static int best_frame(const cell *c, int frames) {
    int best = 0;
    float lowest = INFINITY;
    for (int k = 0; k < frames; k++) {
        const float belief = c->cost[k] + c->messages[0][k] + c->messages[1][k] +
                             c->messages[2][k] + c->messages[3][k];
        best = belief < lowest ? k : best;
        lowest = fminf(lowest, belief);
    }
    return best;
}

static void choose_frames(const cell *cells, int frames, rs_montage *montage) {
    double distances[RS_MOST_CELLS] = {0};
    int64_t count = 0;
    for (int64_t i = 0; i < montage->columns * montage->rows; i++) {
        const cell *c = cells + i;
        const int best = best_frame(c, frames);
        montage->chosen[i] = c->joining[best];
        if (isfinite(c->near[best])) {
            distances[count++] = c->near[best];
        }
    }
    rs_sort(distances, count);
    /* For Gaussian noise, the mean absolute difference of two frames is about one deviation. */
    montage->noise = distances[count / 2];
}

bool rs_make_montage(const rs_study *study, rs_montage *montage) {
    *montage = lay_out(&study->scene->shape);
    const int64_t columns = montage->columns;
    const int64_t count = columns * montage->rows;
    cell *cells = rs_allocate(count, 1, sizeof *cells);
    const int64_t pairs = study->frames * row_length(study->frames);
    float *seams = rs_allocate_zeros(count, pairs, sizeof *seams);
    if (cells == NULL || seams == NULL) {
        free(cells);
        free(seams);
        return false;
    }
    /* Smaller distances tell nothing: clipped or compressed patches are exactly alike. */
    const float blur = (float)fmax(0.005 * study->contrast, RS_LEAST_MISFIT);
    const float darkness = 10 * blur; /* below it, a patch is no darker for being black */
#pragma omp parallel num_threads(study->workers)
    {
        by_frame samples[SAMPLES] = {{0}};
#pragma omp for schedule(dynamic, 8)
        for (int64_t i = 0; i < count; i++) {
            cells[i] = (cell){.seams = seams + i * pairs};
            const int sampled = sample_cell(study, montage, i, samples);
            by_frame brightness;
            measure_brightness(samples, sampled, darkness, brightness);
            measure_pairs(samples, sampled, study->frames, cells[i].seams);
            set_costs(study, brightness, blur, cells + i);
        }
        for (int round = 0; round < SWEEPS; round++) {
#pragma omp for
            for (int64_t y = 0; y < montage->rows; y++) {
                sweep(cells + y * columns, columns, 1, 0, study->frames);
            }
#pragma omp for
            for (int64_t x = 0; x < columns; x++) {
                sweep(cells + x, montage->rows, columns, 2, study->frames);
            }
        }
    }
    choose_frames(cells, study->frames, montage);
    free(cells);
    free(seams);
    return true;
}

uint64_t rs_montage_bytes(const rs_lesson *lesson) {
    const rs_montage grid = lay_out(&lesson->shape);
    const int64_t frames = lesson->keyframes.cols;
    return grid.columns * grid.rows * (sizeof(cell) + sizeof(float) * frames * row_length(frames));
}
