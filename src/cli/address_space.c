#include "cli/address_space.h"

#include "io/memory_limit.h"

#include <dlfcn.h>
#include <malloc.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    BLAS_BUFFER = (128 + 1) << 20, /* bytes; the largest that OpenBLAS is built with */
    THREAD_STACK = 8 << 20,
    LEAST_SPARE = 4 << 20,
    MOST_THREADS = 256,
    MOST_VARIABLES = 4096
};

static bool has_name(const char *variable, const char *other) {
    return strncmp(variable, other, strcspn(other, "=") + 1) == 0;
}

void restart_within_address_limit(int count, char **words, char **environment) {
    char restarted[] = "RANKSPLIT_RESTARTED=1";
    char blas[] = "OPENBLAS_NUM_THREADS=1";
    char threads[40];
    const uint64_t spare = spare_address_space();
    if (count == 0 || spare == UINT64_MAX)
        return;
    /* Half of the room is left for the data. */
    const uint64_t fitting = spare / 2 / (BLAS_BUFFER + THREAD_STACK);
    snprintf(threads, sizeof threads, "OMP_THREAD_LIMIT=%d",
             fitting < 1              ? 1
             : fitting < MOST_THREADS ? (int)fitting
                                      : MOST_THREADS);
    char *changed[MOST_VARIABLES] = {restarted, blas, threads};
    int kept = 3;
    for (char **variable = environment; *variable; variable++) {
        if (has_name(*variable, restarted) || kept + 1 == MOST_VARIABLES)
            return;
        if (!has_name(*variable, blas) && !has_name(*variable, threads))
            changed[kept++] = *variable;
    }
    execve("/proc/self/exe", words, changed);
}

bool reserve_blas_buffers(failure *why) {
    if (spare_address_space() == UINT64_MAX)
        return true;
#ifdef M_ARENA_MAX
    mallopt(M_ARENA_MAX, 1); /* each further one would map 64 MiB */
#endif
    const int wanted = omp_get_max_threads();
    const int threads = wanted < omp_get_thread_limit() ? wanted : omp_get_thread_limit();
    omp_set_num_threads(threads);
    void *program = dlopen(NULL, RTLD_LAZY);
    void *(*allocate)(int) = NULL;
    void (*release)(void *) = NULL;
    *(void **)&allocate = program ? dlsym(program, "blas_memory_alloc") : NULL;
    *(void **)&release = program ? dlsym(program, "blas_memory_free") : NULL;
    void *buffers[MOST_THREADS];
    int taken = 0;
    for (; taken < threads && taken < MOST_THREADS; taken++) {
        const uint64_t spare = spare_address_space();
        if (spare < BLAS_BUFFER + LEAST_SPARE)
            return FAIL(why,
                        "cannot run under this ulimit -v or -d: OpenBLAS needs %d MiB more memory "
                        "than it leaves; raise it, or bound the run with --memory-limit instead",
                        (int)((BLAS_BUFFER + LEAST_SPARE - spare) >> 20) + 1);
        buffers[taken] = allocate && release ? allocate(0) : NULL;
    }
    /* OpenBLAS keeps them mapped, and hands them to whichever thread calls it. */
    while (release && taken-- > 0)
        release(buffers[taken]);
    return true;
}
