#include "cli/cluster/cluster.h"

#include "io/modules.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static long launcher_number(const char *name) {
    const char *text = getenv(name);
    return text ? strtol(text, NULL, 10) : 0;
}

/* Whether all processes have these arguments. The processes can only add numbers up, so they add up
 * each bit of the arguments' FNV-1a digest, which must be set on all of them or on none. */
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
        if (counts[bit] != 0 && counts[bit] != own->at.processes)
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

void cluster_order(const cluster *self, int process, const order *next) {
    if (process > 0)
        self->own.net->send(process, next, sizeof *next);
}

reply cluster_await(cluster *self, int process, const order *next) {
    if (process == 0)
        return share_obey(&self->own, next);
    reply answer;
    self->own.net->receive(process, &answer, sizeof answer);
    return answer;
}

reply cluster_ask(cluster *self, int process, order next) {
    cluster_order(self, process, &next);
    return cluster_await(self, process, &next);
}

void cluster_limit_memory(cluster *self, uint64_t bytes, double program_bytes) {
    const size_t mpi_bytes = 16 << 20; /* its libraries and buffers */
    for (int process = 0; process < self->own.at.processes; process++)
        (void)cluster_ask(
            self, process,
            (order){ORDER_LIMIT, .offset = (size_t)program_bytes + mpi_bytes, .size = bytes});
}

void cluster_report(cluster *self, report *out) {
    report_list(out, "ranks");
    for (int process = 0; process < self->own.at.processes; process++) {
        const share_figures figures =
            cluster_ask(self, process, (order){.kind = ORDER_REPORT}).figures;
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
    for (int process = 1; self->own.at.process == 0 && process < self->own.at.processes; process++)
        cluster_order(self, process, &(order){.kind = ORDER_QUIT});
    share_free(&self->own);
    self->own.net->finish();
}
