#include "cli/process.h"

#include <omp.h>
#include <ranksplit/ranksplit.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

int use_threads(int threads) {
    threads = threads > 0 ? threads : ranksplit_default_threads();
    threads = threads < omp_get_thread_limit() ? threads : omp_get_thread_limit();
    omp_set_num_threads(threads);
    return threads;
}

int parcels_under_way(void) {
    return omp_get_max_threads() + 2;
}

double program_memory(bool loads_ffmpeg) {
    const double mebibyte = 1 << 20;
    return (22 + omp_get_max_threads() + (loads_ffmpeg ? 40 : 0)) * mebibyte;
}

void return_free_memory(void) {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}
