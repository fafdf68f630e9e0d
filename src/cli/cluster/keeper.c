#include "cli/cluster/keeper.h"

#include <stdio.h>
#include <string.h>

/* Long bands start where one process would start a tile, so that the solver samples the same. */
static int64_t band_start(const cluster *self, int64_t rows, int process) {
    const int64_t tile = 64;
    const int64_t units = rows / self->row_unit;
    const int all = self->own.at.processes;
    const int64_t start = units / all * process + units % all * process / all;
    const bool aligned = process < all && units / all >= 16 * tile;
    return (start - (aligned ? start % tile : 0)) * self->row_unit;
}

typedef struct overlap {
    int64_t first;
    int64_t count; /* 0 or less for none */
} overlap;

static overlap find_overlap(const cluster *self, int64_t rows, int process, int64_t first,
                            int64_t count) {
    const int64_t start = band_start(self, rows, process);
    const int64_t end = band_start(self, rows, process + 1);
    const int64_t from = start > first ? start : first;
    return (overlap){from, (end < first + count ? end : first + count) - from};
}

static ranksplit_error put(const ranksplit_piece *piece, const void *items, void *context,
                           ranksplit_message *message) {
    cluster *self = context;
    share *own = &self->own;
    if (piece->length / self->row_unit < own->at.processes) {
        snprintf(message->text, sizeof message->text,
                 "it has fewer rows than the %d ranks; start fewer", own->at.processes);
        return RANKSPLIT_ERROR_TEAM;
    }
    for (int process = 0; process < own->at.processes; process++) {
        const overlap part = find_overlap(self, piece->length, process, piece->first, piece->count);
        if (part.count <= 0)
            continue;
        const size_t size = part.count * piece->item_size;
        const char *bytes = (const char *)items + (part.first - piece->first) * piece->item_size;
        const reply answer =
            cluster_ask(self, process, (order){ORDER_APPEND, piece->shelf, .size = size});
        if (answer.error != RANKSPLIT_OK) {
            snprintf(message->text, sizeof message->text,
                     "rank %d: %.400s; start more ranks, or allow more memory", process,
                     answer.message.text);
            return RANKSPLIT_ERROR_TEAM;
        }
        if (process == 0)
            memcpy(own->shelves[piece->shelf].bytes + own->sizes[piece->shelf] - size, bytes, size);
        else
            own->net->send(process, bytes, size);
        own->figures.moved_bytes += process > 0 ? (double)size : 0;
    }
    return RANKSPLIT_OK;
}

static void get(const ranksplit_piece *piece, void *items, void *context) {
    cluster *self = context;
    share *own = &self->own;
    for (int process = 0; process < own->at.processes; process++) {
        const overlap part = find_overlap(self, piece->length, process, piece->first, piece->count);
        if (part.count <= 0)
            continue;
        const overlap band = find_overlap(self, piece->length, process, 0, piece->length);
        const size_t offset =
            (piece->column * band.count + part.first - band.first) * piece->item_size;
        const size_t size = part.count * piece->item_size;
        char *bytes = (char *)items + (part.first - piece->first) * piece->item_size;
        (void)cluster_ask(self, process,
                          (order){ORDER_READ, piece->shelf, .offset = offset, .size = size});
        if (process == 0)
            memcpy(bytes, own->shelves[piece->shelf].bytes + offset, size);
        else
            own->net->receive(process, bytes, size);
        own->figures.moved_bytes += process > 0 ? (double)size : 0;
    }
}

/* The error is that of the first process that caused one. */
static ranksplit_error solve(const ranksplit_matrix *shape, const ranksplit_settings *settings,
                             ranksplit_result **result, void *context, ranksplit_message *message) {
    cluster *self = context;
    order next = {ORDER_SOLVE, .shape = *shape, .settings = *settings};
    next.settings.threads = self->threads;
    for (int process = self->own.at.processes - 1; process >= 0; process--) {
        next.shape.rows = find_overlap(self, shape->rows, process, 0, shape->rows).count;
        cluster_order(self, process, &next);
    }
    ranksplit_error error = RANKSPLIT_OK;
    for (int process = 0; process < self->own.at.processes; process++) {
        const reply answer = cluster_await(self, process, &next);
        const bool is_cause = answer.error != RANKSPLIT_ERROR_TEAM;
        if (answer.error != RANKSPLIT_OK &&
            (error == RANKSPLIT_OK || (error == RANKSPLIT_ERROR_TEAM && is_cause))) {
            error = answer.error;
            snprintf(message->text, sizeof message->text, "rank %d: %.480s", process,
                     answer.message.text);
        }
    }
    *result = self->own.result;
    self->own.result = NULL;
    return error;
}

ranksplit_keeper cluster_keeper(cluster *self, int channels, int threads) {
    self->row_unit = channels;
    self->threads = threads;
    return (ranksplit_keeper){sizeof(ranksplit_keeper), put, get, solve, self};
}
