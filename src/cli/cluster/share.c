#include "cli/cluster/share.h"

#include "io/frame.h"
#include "io/memory_limit.h"

#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

static ranksplit_error out_of_memory(const share *self, ranksplit_message *message) {
    snprintf(message->text, sizeof message->text, "its rows do not fit in %.0f MiB",
             (double)self->limit / 0x1p20);
    return RANKSPLIT_ERROR_MEMORY;
}

static double spare_memory(const share *self) {
    return (double)self->limit - (double)self->reserved -
           (double)(self->sizes[STORE_SOLVED] + self->sizes[STORE_FRAMES]);
}

/* The machine's memory is shared with the other ranks on it; a limit that is asked for is not. */
static void set_limit(share *self, uint64_t requested, size_t reserved) {
    const uint64_t fair = memory_limit_find(0).bytes / (uint64_t)self->at.ranks_on_machine;
    self->limit = requested > 0 && requested < fair ? requested : fair;
    self->reserved = reserved;
}

static ranksplit_error make_room(share *self, const order *next, ranksplit_message *message) {
    const size_t size = self->sizes[next->store] + next->size;
    if ((double)next->size > spare_memory(self) ||
        !buffer_reserve(&self->stores[next->store], size, 1))
        return out_of_memory(self, message);
    self->sizes[next->store] = size;
    return RANKSPLIT_OK;
}

static void to_grey(share *self, store kind, size_t item_size) {
    self->sizes[kind] /= 3;
    keep_first_channel(&self->stores[kind], self->sizes[kind] / item_size, item_size);
}

static int add_up(double *values, int64_t count, void *context) {
    share *self = context;
    self->net->sum(values, count);
    self->figures.summed_bytes += (double)count * sizeof *values;
    return 0;
}

/* Where mpirun has not bound a rank to its own cores, the machine's ranks share them. */
static int default_threads(const share *self) {
    const long fair = sysconf(_SC_NPROCESSORS_ONLN) / self->at.ranks_on_machine;
    const int allowed = ranksplit_default_threads();
    return fair < 1 ? 1 : fair < allowed ? (int)fair : allowed;
}

static ranksplit_error store_u(share *self, ranksplit_message *message) {
    const ranksplit_info *info = ranksplit_result_info(self->result);
    const size_t count = (size_t)(info->rows * info->rank);
    buffer *u = &self->stores[STORE_U];
    if (!buffer_reserve(u, count + 1, sizeof(double)))
        return out_of_memory(self, message);
    (void)ranksplit_result_factors(self->result, (void *)u->bytes, NULL, NULL);
    const bool single = info->precision == RANKSPLIT_PRECISION_SINGLE;
    for (size_t i = 0; single && i < count; i++) {
        const float value = (float)((const double *)u->bytes)[i];
        memcpy(u->bytes + i * sizeof value, &value, sizeof value);
    }
    self->sizes[STORE_U] = count * (single ? sizeof(float) : sizeof(double));
    buffer_trim(u, self->sizes[STORE_U]);
    return RANKSPLIT_OK;
}

static ranksplit_error solve_share(share *self, const order *next, ranksplit_message *message) {
    ranksplit_matrix matrix = next->shape;
    ranksplit_settings settings = next->settings;
    matrix.data = self->stores[STORE_SOLVED].bytes;
    self->team = (ranksplit_team){
        sizeof self->team, self->at.rank, self->at.ranks, add_up, self, self->at.rank_on_machine};
    settings.team = &self->team;
    settings.start = NULL;
    settings.progress = self->at.rank == 0 ? settings.progress : NULL;
    settings.threads = settings.threads > 0 ? settings.threads : default_threads(self);
    settings.memory_limit = spare_memory(self) > 1 ? (uint64_t)spare_memory(self) : 1;
    const ranksplit_error error = ranksplit_decompose(&matrix, &settings, &self->result, message);
    if (error != RANKSPLIT_OK)
        return error;
    self->figures.rows = matrix.rows;
    snprintf(self->figures.device, sizeof self->figures.device, "%s",
             ranksplit_result_info(self->result)->device_name);
    return store_u(self, message);
}

reply share_obey(share *self, const order *next) {
    reply answer = {0};
    struct rusage usage;
    if (next->kind == ORDER_LIMIT)
        set_limit(self, next->size, next->offset);
    else if (next->kind == ORDER_APPEND)
        answer.error = make_room(self, next, &answer.message);
    else if (next->kind == ORDER_TO_GREY)
        to_grey(self, next->store, next->size);
    else if (next->kind == ORDER_SOLVE)
        answer.error = solve_share(self, next, &answer.message);
    else if (next->kind == ORDER_REPORT && getrusage(RUSAGE_SELF, &usage) == 0)
        self->figures.peak_bytes = 1024 * (double)usage.ru_maxrss;
    answer.figures = self->figures;
    return answer;
}

void share_serve(share *self) {
    for (;;) {
        order next;
        self->net->receive(0, &next, sizeof next);
        if (next.kind == ORDER_QUIT)
            return;
        const reply answer = share_obey(self, &next);
        self->net->send(0, &answer, sizeof answer);
        unsigned char *bytes = self->stores[next.store].bytes;
        if (answer.error != RANKSPLIT_OK ||
            (next.kind != ORDER_APPEND && next.kind != ORDER_READ) || next.size == 0)
            continue;
        if (next.kind == ORDER_APPEND)
            self->net->receive(0, bytes + self->sizes[next.store] - next.size, next.size);
        else
            self->net->send(0, bytes + next.offset, next.size);
        self->figures.moved_bytes += (double)next.size;
    }
}

void share_free(share *self) {
    ranksplit_result_free(self->result);
    for (store kind = 0; kind < STORE_COUNT; kind++)
        buffer_free(&self->stores[kind]);
}
