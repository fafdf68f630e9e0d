/* Connected components by union-find on runs: each run of a row is joined to the runs of the row
 * above that share an edge with it. A run's root is always an earlier run, so one last pass in
 * order leaves each run pointing at the first run of its blob. */
#include "src/vision/blobs.h"

#include <string.h>

static int32_t root_of(rs_run *runs, int32_t run) {
    while (runs[run].root != run) {
        runs[run].root = runs[runs[run].root].root;
        run = runs[run].root;
    }
    return run;
}

static void join(rs_run *runs, int32_t a, int32_t b) {
    a = root_of(runs, a);
    b = root_of(runs, b);
    runs[a > b ? a : b].root = a > b ? b : a;
}

int32_t rs_find_runs(rs_canvas *canvas, const uint8_t *marks, int mark) {
    const int64_t width = canvas->shape.width;
    const int other = mark == RS_OBJECT ? RS_BACKGROUND : RS_OBJECT;
    rs_run *runs = canvas->runs;
    int32_t count = 0;
    int32_t above = 0;
    for (const uint8_t *row = marks; row < marks + canvas->shape.pixels; row += width) {
        const uint8_t *row_end = row + width;
        const int32_t first = count;
        for (const uint8_t *at = row; (at = memchr(at, mark, row_end - at)) != NULL; count++) {
            const uint8_t *end = memchr(at, other, row_end - at);
            end = end != NULL ? end : row_end;
            runs[count] = (rs_run){(int32_t)(at - marks), (int32_t)(end - marks), count, {0}};
            while (above < first && runs[above].end + width <= runs[count].start) {
                above++;
            }
            for (int32_t i = above; i < first && runs[i].start + width < runs[count].end; i++) {
                join(runs, i, count);
            }
            at = end;
        }
        above = first;
    }
    for (int32_t i = 0; i < count; i++) {
        runs[i].root = runs[runs[i].root].root; /* earlier runs are done already */
    }
    return count;
}

static void paint(uint8_t *marks, const rs_run *run, int mark) {
    memset(marks + run->start, mark, run->end - run->start);
}

void rs_fill_holes(rs_canvas *canvas, uint8_t *marks) {
    const int32_t width = (int32_t)canvas->shape.width;
    const int32_t count = rs_find_runs(canvas, marks, RS_BACKGROUND);
    rs_run *runs = canvas->runs;
    for (const rs_run *run = runs; run < runs + count; run++) {
        if (run->start < width || run->end > canvas->shape.pixels - width ||
            run->start % width == 0 || run->end % width == 0) {
            runs[run->root].tally[0] = 1;
        }
    }
    for (const rs_run *run = runs; run < runs + count; run++) {
        if (runs[run->root].tally[0] == 0) {
            paint(marks, run, RS_OBJECT);
        }
    }
}

void rs_judge_blobs(rs_canvas *canvas, uint8_t *marks, const rs_trial *trial, int mark) {
    const int32_t count = rs_find_runs(canvas, marks, RS_OBJECT);
    rs_run *runs = canvas->runs;
    for (const rs_run *run = runs; run < runs + count; run++) {
        trial->hear(canvas, marks, run, trial->context, runs[run->root].tally);
    }
    for (const rs_run *run = runs; run < runs + count; run++) {
        const float *tally = runs[run->root].tally;
        if (trial->convicts != NULL ? trial->convicts(tally, trial->context) : tally[0] > 0) {
            paint(marks, run, mark);
        }
    }
}
