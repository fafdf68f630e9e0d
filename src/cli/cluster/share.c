#include "cli/cluster/share.h"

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
           (double)(self->sizes[RANKSPLIT_SHELF_SOLVED] + self->sizes[RANKSPLIT_SHELF_WHOLE]);
}

/* The machine's memory is shared with the other processes on it; a limit that is asked for is not.
 */
static void set_limit(share *self, uint64_t requested, size_t reserved) {
    const uint64_t fair = memory_limit_find(0).bytes / (uint64_t)self->at.processes_on_machine;
    self->limit = requested > 0 && requested < fair ? requested : fair;
    self->reserved = reserved;
}

static ranksplit_error make_room(share *self, const order *next, ranksplit_message *message) {
    const size_t size = self->sizes[next->shelf] + next->size;
    if ((double)next->size > spare_memory(self) ||
        !buffer_reserve(&self->shelves[next->shelf], size, 1))
        return out_of_memory(self, message);
    self->sizes[next->shelf] = size;
    return RANKSPLIT_OK;
}

static int add_up(double *values, int64_t count, void *context) {
    share *self = context;
    self->net->sum(values, count);
    self->figures.summed_bytes += (double)count * sizeof *values;
    return 0;
}

/* Where mpirun has not bound a process to its own cores, the machine's processes share them. */
static int default_threads(const share *self) {
    const long fair = sysconf(_SC_NPROCESSORS_ONLN) / self->at.processes_on_machine;
    const int allowed = ranksplit_default_threads();
    return fair < 1 ? 1 : fair < allowed ? (int)fair : allowed;
}

static ranksplit_error shelve_u(share *self, ranksplit_message *message) {
    const ranksplit_info *info = ranksplit_result_info(self->result);
    const size_t count = (size_t)(info->rows * info->rank);
    buffer *u = &self->shelves[RANKSPLIT_SHELF_U];
    if (!buffer_reserve(u, count + 1, sizeof(double)))
        return out_of_memory(self, message);
    (void)ranksplit_result_factors(self->result, (void *)u->bytes, NULL, NULL);
    const bool single = info->precision == RANKSPLIT_PRECISION_SINGLE;
    for (size_t i = 0; single && i < count; i++) {
        const float value = (float)((const double *)u->bytes)[i];
        memcpy(u->bytes + i * sizeof value, &value, sizeof value);
    }
    self->sizes[RANKSPLIT_SHELF_U] = count * (single ? sizeof(float) : sizeof(double));
    buffer_trim(u, self->sizes[RANKSPLIT_SHELF_U]);
    return RANKSPLIT_OK;
}

static ranksplit_error solve_share(share *self, const order *next, ranksplit_message *message) {
    ranksplit_matrix matrix = next->shape;
    ranksplit_settings settings = next->settings;
    matrix.data = self->shelves[RANKSPLIT_SHELF_SOLVED].bytes;
    self->team = (ranksplit_team){
        sizeof self->team,          self->at.process, self->at.processes, add_up, self,
        self->at.process_on_machine};
    settings.team = &self->team;
    settings.start = NULL;
    settings.progress = self->at.process == 0 ? settings.progress : NULL;
    settings.threads = settings.threads > 0 ? settings.threads : default_threads(self);
    settings.memory_limit = spare_memory(self) > 1 ? (uint64_t)spare_memory(self) : 1;
    const ranksplit_error error = ranksplit_decompose(&matrix, &settings, &self->result, message);
    if (error != RANKSPLIT_OK)
        return error;
    self->figures.rows = matrix.rows;
    snprintf(self->figures.device, sizeof self->figures.device, "%s",
             ranksplit_result_info(self->result)->device_name);
    return shelve_u(self, message);
}

reply share_obey(share *self, const order *next) {
    reply answer = {0};
    struct rusage usage;
    if (next->kind == ORDER_LIMIT)
        set_limit(self, next->size, next->offset);
    else if (next->kind == ORDER_APPEND)
        answer.error = make_room(self, next, &answer.message);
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
        unsigned char *bytes = self->shelves[next.shelf].bytes;
        if (answer.error != RANKSPLIT_OK ||
            (next.kind != ORDER_APPEND && next.kind != ORDER_READ) || next.size == 0)
            continue;
        if (next.kind == ORDER_APPEND)
            self->net->receive(0, bytes + self->sizes[next.shelf] - next.size, next.size);
        else
            self->net->send(0, bytes + next.offset, next.size);
        self->figures.moved_bytes += (double)next.size;
    }
}

void share_free(share *self) {
    ranksplit_result_free(self->result);
    for (int kind = 0; kind < SHELVES; kind++)
        buffer_free(&self->shelves[kind]);
}
