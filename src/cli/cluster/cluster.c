#include "cli/cluster/cluster.h"

#include "io/modules.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static long launcher_number(const char *name) {
    const char *text = getenv(name);
    return text ? strtol(text, NULL, 10) : 0;
}

/* Each bit of their FNV-1a digest must be set on all ranks or on none. */
static bool all_have_these(const share *own, char *const *arguments) {
    uint64_t digest = 0xcbf29ce484222325U;
    for (; *arguments; arguments++)
        for (size_t i = 0, length = strlen(*arguments); i <= length; i++)
            digest = (digest ^ (unsigned char)(*arguments)[i]) * 0x100000001b3U;
    double counts[64];
    for (int bit = 0; bit < 64; bit++)
        counts[bit] = (double)(digest >> bit & 1);
    own->net->sum(counts, 64);
    for (int bit = 0; bit < 64; bit++)
        if (counts[bit] != 0 && counts[bit] != own->at.ranks)
            return false;
    return true;
}

bool cluster_join(cluster *self, char *const *arguments, failure *why) {
    if (launcher_number("OMPI_COMM_WORLD_SIZE") < 2)
        return true;
    failure cause;
    self->own.net = module_symbol(MODULE_MPI, &cause);
    if (!self->own.net) {
        if (launcher_number("OMPI_COMM_WORLD_RANK") == 0)
            failure_set(why, "cannot run on several ranks: %s", cause.text);
        return false;
    }
    self->own.at = self->own.net->start();
    if (!all_have_these(&self->own, arguments)) {
        self->own.net->finish();
        *self = (cluster){0};
    }
    return true;
}

static void give_order(const cluster *self, int rank, const order *next) {
    if (rank > 0)
        self->own.net->send(rank, next, sizeof *next);
}

static reply await_reply(cluster *self, int rank, const order *next) {
    if (rank == 0)
        return share_obey(&self->own, next);
    reply answer;
    self->own.net->receive(rank, &answer, sizeof answer);
    return answer;
}

static reply ask(cluster *self, int rank, order next) {
    give_order(self, rank, &next);
    return await_reply(self, rank, &next);
}

void cluster_limit_memory(cluster *self, uint64_t bytes, double program_bytes) {
    const size_t mpi_bytes = 16 << 20; /* its libraries and buffers */
    for (int rank = 0; rank < self->own.at.ranks; rank++)
        (void)ask(self, rank,
                  (order){ORDER_LIMIT, .offset = (size_t)program_bytes + mpi_bytes, .size = bytes});
}

/* Long bands start where one process would start a tile, so that the solver samples the same. */
static int64_t band_start(const cluster *self, int64_t rows, int rank) {
    const int64_t tile = 64;
    const int64_t units = rows / self->row_unit;
    const int ranks = self->own.at.ranks;
    const int64_t start = units / ranks * rank + units % ranks * rank / ranks;
    const bool aligned = rank < ranks && units / ranks >= 16 * tile;
    return (start - (aligned ? start % tile : 0)) * self->row_unit;
}

typedef struct overlap {
    int64_t first;
    int64_t count; /* 0 or less for none */
} overlap;

static overlap find_overlap(const cluster *self, int64_t rows, int rank, int64_t first,
                            int64_t count) {
    const int64_t start = band_start(self, rows, rank);
    const int64_t end = band_start(self, rows, rank + 1);
    const int64_t from = start > first ? start : first;
    return (overlap){from, (end < first + count ? end : first + count) - from};
}

bool cluster_deal(cluster *self, banded to, int64_t first, int64_t count, int64_t width,
                  const void *items, failure *why) {
    share *own = &self->own;
    if (to.rows / self->row_unit < own->at.ranks)
        return FAIL(why, "it has fewer rows than the %d ranks; start fewer", own->at.ranks);
    for (int rank = 0; rank < own->at.ranks; rank++) {
        const overlap part = find_overlap(self, to.rows, rank, first, count);
        if (part.count <= 0)
            continue;
        const size_t size = part.count * width * to.item_size;
        const char *bytes = (const char *)items + (part.first - first) * width * to.item_size;
        const reply answer = ask(self, rank, (order){ORDER_APPEND, to.store, .size = size});
        if (answer.error != RANKSPLIT_OK)
            return FAIL(why, "rank %d: %s; start more ranks, or allow more memory", rank,
                        answer.message.text);
        if (rank == 0)
            memcpy(own->stores[to.store].bytes + own->sizes[to.store] - size, bytes, size);
        else
            own->net->send(rank, bytes, size);
        own->figures.moved_bytes += rank > 0 ? (double)size : 0;
    }
    return true;
}

void cluster_gather(cluster *self, banded from, int64_t column, int64_t first, int64_t count,
                    void *items) {
    share *own = &self->own;
    for (int rank = 0; rank < own->at.ranks; rank++) {
        const overlap part = find_overlap(self, from.rows, rank, first, count);
        if (part.count <= 0)
            continue;
        const overlap band = find_overlap(self, from.rows, rank, 0, from.rows);
        const size_t offset = (column * band.count + part.first - band.first) * from.item_size;
        const size_t size = part.count * from.item_size;
        char *bytes = (char *)items + (part.first - first) * from.item_size;
        (void)ask(self, rank, (order){ORDER_READ, from.store, .offset = offset, .size = size});
        if (rank == 0)
            memcpy(bytes, own->stores[from.store].bytes + offset, size);
        else
            own->net->receive(rank, bytes, size);
        own->figures.moved_bytes += rank > 0 ? (double)size : 0;
    }
}

void cluster_to_grey(cluster *self, size_t item_size) {
    for (int rank = 0; rank < self->own.at.ranks; rank++)
        for (store kind = STORE_SOLVED; kind <= STORE_FRAMES; kind++)
            (void)ask(self, rank, (order){ORDER_TO_GREY, kind, .size = item_size});
    self->row_unit = 1;
}

ranksplit_error cluster_decompose(cluster *self, const ranksplit_matrix *shape,
                                  const ranksplit_settings *settings, ranksplit_result **result,
                                  ranksplit_message *message) {
    order next = {ORDER_SOLVE, .shape = *shape, .settings = *settings};
    for (int rank = self->own.at.ranks - 1; rank >= 0; rank--) {
        next.shape.rows = find_overlap(self, shape->rows, rank, 0, shape->rows).count;
        give_order(self, rank, &next);
    }
    ranksplit_error error = RANKSPLIT_OK;
    for (int rank = 0; rank < self->own.at.ranks; rank++) {
        const reply answer = await_reply(self, rank, &next);
        const bool is_cause = answer.error != RANKSPLIT_ERROR_TEAM;
        if (answer.error != RANKSPLIT_OK &&
            (error == RANKSPLIT_OK || (error == RANKSPLIT_ERROR_TEAM && is_cause))) {
            error = answer.error;
            snprintf(message->text, sizeof message->text, "rank %d: %.480s", rank,
                     answer.message.text);
        }
    }
    *result = self->own.result;
    self->own.result = NULL;
    return error;
}

void cluster_report(cluster *self, report *out) {
    report_list(out, "ranks");
    for (int rank = 0; rank < self->own.at.ranks; rank++) {
        const share_figures figures = ask(self, rank, (order){.kind = ORDER_REPORT}).figures;
        report_item(out);
        report_number(out, "rows", (double)figures.rows);
        report_text(out, "device", *figures.device ? figures.device : NULL);
        report_number(out, "peak_bytes", figures.peak_bytes);
        report_number(out, "summed_bytes", figures.summed_bytes);
        report_number(out, "moved_bytes", figures.moved_bytes);
    }
}

void cluster_leave(cluster *self) {
    if (!cluster_is_joined(self))
        return;
    for (int rank = 1; self->own.at.rank == 0 && rank < self->own.at.ranks; rank++)
        give_order(self, rank, &(order){.kind = ORDER_QUIT});
    share_free(&self->own);
    self->own.net->finish();
}
