/* The fused update of tile.c, with its three large products in 16-bit integers.
 *
 * In images one direction dwarfs all others, and would take all of the 16 bits. So it is kept in
 * floats. With the baseline b, D = X - b 1', and P's first column p:
 *
 *     L = p (first row of mixing) + [the rest of P] [the rest of mixing]
 *     P = b (1'V) + [D] [V]
 *     P'X = (P'b) 1' + [P'] [D]
 *
 * where brackets mark what is rounded. P'P stays in floats, because the nuclear norm of L, and with
 * it the certificate, rests on it. The build compiles this file for each instruction set that gains
 * from it, and names the table RS_SHORT_KERNELS. */
#include "kernels/cpu/short_product.h"
#include "kernels/cpu/sweep.h"

/* The parts of a worker's scratch memory, in columns of a tile. */
typedef struct scratch {
    double *centre;        /* P'b over all of the worker's tiles */
    float *baseline;       /* 1 */
    float *next_sketch;    /* the new P, and LANES more that transposing may read */
    float *row_units;      /* 1 */
    float *block;          /* L, which becomes X; later, a transposed strip of P */
    int32_t *row_pairs;    /* the block of D, paired along its rows; later, the strip's pairs */
    int32_t *column_pairs; /* all of D, paired along its columns */
    float *block_units;    /* of D */
    float *col_units;      /* of a block's product with V */
    int32_t *sketch_pairs; /* the last P, less its first column */
    float *sketch;         /* the last P */
} scratch;

_Static_assert(RS_BLOCK_COLS >= TILE && RS_BLOCK_COLS % 2 == 0, "a block has room for a strip");

static int64_t scratch_cols(int64_t cols, int64_t width) {
    return 3 * rs_divide_up(width, TILE) + 2 + width + LANES + RS_BLOCK_COLS * 3 / 2 +
           rs_pair_count(cols) + rs_divide_up(cols, TILE) + rs_pair_count(width) + width;
}

static void *take_columns(char **rest, int64_t count) {
    *rest += count * RS_TILE_BYTES;
    return *rest - count * RS_TILE_BYTES;
}

static scratch divide_scratch(const rs_tile_job *job, const rs_tile_work *work) {
    const int64_t cols = job->matrix->cols;
    const int64_t width = job->basis_cols;
    char *rest = work->scratch;
    scratch s;
    s.centre = take_columns(&rest, 2 * rs_divide_up(width, TILE));
    s.baseline = take_columns(&rest, 1);
    s.next_sketch = take_columns(&rest, width + LANES);
    s.row_units = take_columns(&rest, 1);
    s.block = take_columns(&rest, RS_BLOCK_COLS);
    s.row_pairs = take_columns(&rest, RS_BLOCK_COLS / 2);
    s.column_pairs = take_columns(&rest, rs_pair_count(cols));
    s.block_units = take_columns(&rest, rs_divide_up(cols, TILE));
    s.col_units = take_columns(&rest, rs_divide_up(width, TILE));
    s.sketch_pairs = take_columns(&rest, rs_pair_count(job->sketch_cols));
    s.sketch = take_columns(&rest, job->sketch_cols);
    return s;
}

static double sum_of_squares(const float *values, int64_t count) {
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int64_t i = 0; i < count; i++) {
        sum += values[i] * values[i];
    }
    return sum;
}

static void form_low_rank(const rs_tile_job *job, const scratch *s, block b, lookahead *ahead) {
    if (job->sketch_cols == 0) {
        memset(b.values, 0, b.cols * RS_TILE_BYTES);
        return;
    }
    const rs_short_matrix *mixing = &job->shorts->mixing;
    const int64_t depth = rs_pair_count(job->sketch_cols - 1);
    multiply_shorts((short_product){s->sketch_pairs, mixing->pairs + b.first_col * depth, depth,
                                    b.values, s->row_units, mixing->units + b.first_col, s->sketch,
                                    mixing->starts + b.first_col},
                    SCALE_AND_START, TILE, b.cols, ahead);
}

static float largest_departure(const scratch *s, int64_t cols) {
    const vector *baseline = (const vector *)s->baseline;
    const vector *x = (const vector *)s->block;
    vector largest = {0};
    for (int64_t first = 0; first < TILE_VECTORS; first += 4) {
        vector high[4], low[4];
        UNROLLED for (int i = 0; i < 4; i++) {
            high[i] = low[i] = baseline[first + i];
        }
        for (int64_t j = 0; j < cols; j++) {
            UNROLLED for (int i = 0; i < 4; i++) {
                high[i] = LARGER(high[i], x[j * TILE_VECTORS + first + i]);
                low[i] = SMALLER(low[i], x[j * TILE_VECTORS + first + i]);
            }
        }
        UNROLLED for (int i = 0; i < 4; i++) {
            largest = LARGER(largest,
                             LARGER(high[i] - baseline[first + i], baseline[first + i] - low[i]));
        }
    }
    float departure = 0;
    for (int lane = 0; lane < LANES; lane++) {
        departure = rs_larger(departure, largest[lane]);
    }
    return departure;
}

/* Rounds the block of D, pairs it up both ways, and returns its unit. */
static float round_block(const scratch *s, block b) {
    const float unit = (largest_departure(s, b.cols) + 1e-15F) / RS_X_RANGE;
    const float gain = 1 / unit;
    const int64_t half = rs_pair_count(b.cols);
    const int64_t down = TILE_VECTORS / 2;
    const vector *baseline = (const vector *)s->baseline;
    for (int64_t j = 0; j < half; j++) {
        /* A column without a partner is paired with itself, and meets a 0 of V there. */
        const int64_t columns[2] = {j, j + half < b.cols ? j + half : j};
        pairs *row_pairs = (pairs *)s->row_pairs + j * TILE_VECTORS;
        UNROLLED for (int64_t i = 0; i < down; i++) {
            vector top[2], bottom[2];
            UNROLLED for (int k = 0; k < 2; k++) {
                const vector *x = (const vector *)b.values + columns[k] * TILE_VECTORS;
                top[k] = round_in_place((x[i] - baseline[i]) * gain);
                bottom[k] = round_in_place((x[i + down] - baseline[i + down]) * gain);
                ((pairs *)s->column_pairs)[(b.first_col + columns[k]) * down + i] =
                    pair_up(top[k], bottom[k]);
            }
            row_pairs[i] = pair_up(top[0], top[1]);
            row_pairs[i + down] = pair_up(bottom[0], bottom[1]);
        }
    }
    return unit;
}

static void start_sketch(const rs_tile_job *job, const scratch *s) {
    for (int64_t j = 0; j < job->basis_cols; j++) {
        UNROLLED for (int64_t i = 0; i < TILE_VECTORS; i++) {
            ((vector *)s->next_sketch)[j * TILE_VECTORS + i] =
                ((const vector *)s->baseline)[i] * job->shorts->basis.starts[j];
        }
    }
}

static void add_to_sketch(const rs_tile_job *job, const scratch *s, block b, float unit,
                          lookahead *ahead) {
    const rs_short_matrix *basis = &job->shorts->basis;
    const int64_t width = job->basis_cols;
    for (int64_t j = 0; j < width; j++) {
        s->col_units[j] = unit * basis->units[b.first_col / RS_BLOCK_COLS * width + j];
    }
    multiply_shorts((short_product){s->row_pairs, basis->pairs + b.first_col / 2 * width,
                                    rs_pair_count(b.cols), s->next_sketch,
                                    .col_units = s->col_units},
                    SCALE_COLUMNS, TILE, width, ahead);
}

/* Adds rows [first, first + rows) of P'[D P] to the band, and those of P'b to the centre. */
static void add_band(const rs_tile_job *job, const scratch *s, int64_t first, int64_t rows,
                     float *band, lookahead *ahead) {
    const int64_t cols = job->matrix->cols;
    float *turned = s->block;
    _Alignas(64) float column[TILE];
    transpose(s->next_sketch + first * TILE, rows, turned);
    multiply((product){turned, s->next_sketch, TILE, TILE, band + cols * TILE, true}, rows,
             first + rows, ahead);
    multiply((product){turned, s->baseline, TILE, TILE, column, false}, rows, 1, ahead);
    for (int64_t i = 0; i < rows; i++) {
        s->centre[first + i] += column[i];
    }
    round_rows(turned, rows, TILE, RS_X_PARTNER_LENGTH, s->row_pairs, s->row_units);
    for (int64_t j = 0; j < cols; j += RS_BLOCK_COLS) {
        for (int64_t i = 0; i < rs_round_up(rows, LANES); i++) {
            column[i] = s->row_units[i] * s->block_units[j / RS_BLOCK_COLS];
        }
        multiply_shorts((short_product){s->row_pairs, s->column_pairs + j * TILE / 2, TILE / 2,
                                        band + j * TILE, .row_units = column},
                        SCALE_ROWS, rows, rs_min(RS_BLOCK_COLS, cols - j), ahead);
    }
}

/* Rounding to a unit errs by a twelfth of its square. In a dot product, each vector's errors are
 * weighted by the other's squared length. */
static double low_rank_rounding(const rs_tile_job *job, const scratch *s) {
    return sum_of_squares(s->row_units, TILE) *
           sum_of_squares(job->shorts->mixing.units, job->matrix->cols) * RS_FULL_LENGTH *
           RS_FULL_LENGTH / 6;
}

static void pass_tile(const rs_tile_job *job, rs_visit_kind kind, int64_t tile, rs_tile_work *work,
                      lookahead *ahead) {
    const int64_t cols = job->matrix->cols;
    const int64_t width = job->basis_cols;
    const scratch s = divide_scratch(job, work);
    fetch_baseline(job, tile, s.baseline);
    start_sketch(job, &s);
    if (job->sketch_cols > 0) {
        fetch_sketch(job, tile, s.sketch);
        round_rows(s.sketch + TILE, TILE, job->sketch_cols - 1, RS_FULL_LENGTH, s.sketch_pairs,
                   s.row_units);
        work->rounding += low_rank_rounding(job, &s);
    }
    for (int64_t j = 0; j < cols; j += RS_BLOCK_COLS) {
        const block b = {tile, j, rs_min(RS_BLOCK_COLS, cols - j), s.block};
        if (kind == RS_START) {
            spread_baseline(job, b);
        } else {
            form_low_rank(job, &s, b, ahead);
        }
        visit_grouped_block(job, kind == RS_START ? RS_START : RS_ADVANCE, b, &work->sums);
        const float unit = s.block_units[j / RS_BLOCK_COLS] = round_block(&s, b);
        add_to_sketch(job, &s, b, unit, ahead);
        /* Of the errors in D, those in the span of V reach L. */
        work->rounding += (double)unit * unit / 12 * (double)(TILE * b.cols * width) / (double)cols;
    }
    store_sketch(job, tile, s.next_sketch);
    for (int64_t first = 0; first < width; first += BAND) {
        add_band(job, &s, first, rs_min(BAND, width - first),
                 (float *)work->partial + band_place(first, cols + width), ahead);
    }
}

static void update(const rs_tile_job *job, int64_t first, int64_t last, rs_tile_work *work) {
    const int64_t cols = job->matrix->cols;
    const int64_t width = job->basis_cols;
    double *centre = divide_scratch(job, work).centre;
    memset(centre, 0, width * sizeof(double));
    work->rounding = 0;
    sweep(job, pass_tile, job->step->first ? RS_START : RS_ADVANCE, first, last, work);
    for (int64_t j = 0; j < cols; j++) {
        for (int64_t k = 0; k < width; k++) {
            work->products[band_place(k, cols + width) + j * TILE] += centre[k];
        }
    }
}

const rs_short_kernels RS_SHORT_KERNELS = {scratch_cols, update};
