/* The words for the public enums, and what this build is made of. */
#include <cblas.h>
#include <omp.h>

#include "ranksplit/ranksplit.h"

#define NAME_IN(names, value)                                                                      \
    ((size_t)(value) < sizeof(names) / sizeof((names)[0]) ? (names)[value] : "unknown")

const char *ranksplit_error_text(ranksplit_error error) {
    static const char *const texts[] = {"no error",
                                        "an argument is not valid",
                                        "out of memory",
                                        "the matrix holds an infinity",
                                        "the problem is too large to index",
                                        "a factorisation failed or the iteration diverged",
                                        "not available in this build or on this machine",
                                        "the GPU failed",
                                        "another process of the team failed"};
    return NAME_IN(texts, error);
}

const char *ranksplit_status_name(ranksplit_status status) {
    static const char *const names[] = {"converged", "max_iterations", "interrupted", "infeasible",
                                        "diverged"};
    return NAME_IN(names, status);
}

const char *ranksplit_scheme_name(ranksplit_scheme scheme) {
    static const char *const names[] = {"grouped", "gauss-seidel", "jacobi", "proximal"};
    return NAME_IN(names, scheme);
}

const char *ranksplit_backend_name(ranksplit_backend backend) {
    static const char *const names[] = {"auto", "cpu", "reference", "cuda"};
    return NAME_IN(names, backend);
}

const char *ranksplit_precision_name(ranksplit_precision precision) {
    static const char *const names[] = {"auto", "single", "double"};
    return NAME_IN(names, precision);
}

const char *ranksplit_instruction_set_name(ranksplit_instruction_set set) {
    static const char *const names[] = {"auto", "portable", "avx2", "avx512"};
    return NAME_IN(names, set);
}

const char *ranksplit_version(void) {
    return RS_VERSION;
}

const char *ranksplit_blas_description(void) {
    return openblas_get_config();
}

int ranksplit_default_threads(void) {
    return omp_get_max_threads();
}
