/* Robust PCA: split a matrix M into low-rank L, sparse S and noise Z.
 *
 *   minimise   ||L||_* + sparse_weight ||S||_1 + noise_weight ||Z||_F^2
 *   such that  L + S + Z = M, and L >= 0 on request
 *
 * Structs that the caller fills start with their own size, and structs that the library fills
 * are handed out by pointer, so a later release can append fields to either; in the former
 * they start at the old size or beyond, never in its padding. Enums grow too.
 *
 * Every function that frees takes NULL. */
#ifndef RANKSPLIT_RANKSPLIT_H
#define RANKSPLIT_RANKSPLIT_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define RANKSPLIT_API __attribute__((visibility("default")))
#else
#define RANKSPLIT_API
#endif

/* Why a call failed. How a solve ended is a ranksplit_status. */
typedef enum ranksplit_error {
    RANKSPLIT_OK = 0,
    RANKSPLIT_ERROR_ARGUMENT = 1,    /* a pointer, size or setting is not valid */
    RANKSPLIT_ERROR_MEMORY = 2,      /* out of memory */
    RANKSPLIT_ERROR_INFINITE = 3,    /* the matrix holds an infinity */
    RANKSPLIT_ERROR_TOO_LARGE = 4,   /* a size passes what can be indexed */
    RANKSPLIT_ERROR_NUMERIC = 5,     /* a factorisation failed, or the iteration diverged */
    RANKSPLIT_ERROR_UNAVAILABLE = 6, /* this build or machine lacks what was asked for */
    RANKSPLIT_ERROR_DEVICE = 7,      /* the GPU or one of its libraries failed */
    RANKSPLIT_ERROR_TEAM = 8         /* another process of the team failed, or the sum did */
} ranksplit_error;

typedef enum ranksplit_status {
    RANKSPLIT_CONVERGED = 0,      /* the certified gap is within tol */
    RANKSPLIT_MAX_ITERATIONS = 1, /* it is not, after max_iter iterations */
    RANKSPLIT_INTERRUPTED = 2,    /* the progress callback asked to stop */
    RANKSPLIT_INFEASIBLE = 3,     /* admm.h only: the constraints cannot be met */
    RANKSPLIT_DIVERGED = 4        /* admm.h only: the iterates grow without bound */
} ranksplit_status;

typedef enum ranksplit_type {
    RANKSPLIT_UINT8 = 0,
    RANKSPLIT_UINT16 = 1,
    RANKSPLIT_FLOAT = 2,
    RANKSPLIT_DOUBLE = 3
} ranksplit_type;

typedef enum ranksplit_order {
    RANKSPLIT_COLUMN_MAJOR = 0, /* (i, j) is at i + j * stride: frame after frame */
    RANKSPLIT_ROW_MAJOR = 1     /* (i, j) is at i * stride + j: a C or NumPy table */
} ranksplit_order;

typedef enum ranksplit_scheme {
    RANKSPLIT_SCHEME_GROUPED = 0,      /* L, then S, Z and C jointly; over-relaxed */
    RANKSPLIT_SCHEME_GAUSS_SEIDEL = 1, /* L, S, Z, C in turn */
    RANKSPLIT_SCHEME_JACOBI = 2,       /* all K blocks at once, each 1 / K of the way */
    RANKSPLIT_SCHEME_PROXIMAL = 3      /* in turn, each by a linearised step */
} ranksplit_scheme;

typedef enum ranksplit_backend {
    RANKSPLIT_BACKEND_AUTO = 0,
    RANKSPLIT_BACKEND_CPU = 1,
    RANKSPLIT_BACKEND_REFERENCE = 2, /* plain and slow: double precision, a full SVD a step */
    RANKSPLIT_BACKEND_CUDA = 3
} ranksplit_backend;

typedef enum ranksplit_precision {
    /* Single for uint8 data with tol >= 1e-5, and for uint16 data with tol >= 1e-4 unless it
     * varies too little beside its size for floats; else double. */
    RANKSPLIT_PRECISION_AUTO = 0,
    RANKSPLIT_PRECISION_SINGLE = 1,
    RANKSPLIT_PRECISION_DOUBLE = 2
} ranksplit_precision;

typedef enum ranksplit_instruction_set {
    RANKSPLIT_ISA_AUTO = 0, /* the widest that the processor has */
    RANKSPLIT_ISA_PORTABLE = 1,
    RANKSPLIT_ISA_AVX2 = 2,
    RANKSPLIT_ISA_AVX512 = 3
} ranksplit_instruction_set;

typedef enum ranksplit_part {
    RANKSPLIT_LOW_RANK = 0, /* L; it fills in missing entries, and has none below 0 with nonneg */
    RANKSPLIT_SPARSE = 1,   /* S; 0 at a missing entry */
    RANKSPLIT_NOISE = 2     /* Z; 0 at a missing entry */
} ranksplit_part;

/* One sentence on what went wrong, with the place or the value. */
typedef struct ranksplit_message {
    char text[512];
} ranksplit_message;

/* The caller's matrix; for video, a row is a pixel's channel and a column is a frame.
 * The library reads the data in place and never changes it; the struct itself is copied. NaN marks
 * a missing entry, and so does `missing`, which lets integers stay integers. */
typedef struct ranksplit_matrix {
    size_t struct_size; /* sizeof(ranksplit_matrix) */
    const void *data;
    ranksplit_type type;
    ranksplit_order order;
    int64_t rows;
    int64_t cols;
    int64_t stride; /* in entries; 0 means packed */
    /* NULL, or a byte for each entry, in the data's order and stride: nonzero if it is missing. */
    const uint8_t *missing;
} ranksplit_matrix;

/* The state after an iteration. Valid during the callback only. */
typedef struct ranksplit_progress {
    int64_t iteration; /* from 1 */
    int64_t rank;
    double objective; /* this, the gap and the residual are estimates, unless gap_is_certified */
    double gap;
    double residual;      /* as in ranksplit_info */
    double penalty;       /* the one that this iteration used */
    double seconds;       /* since the solve began */
    int gap_is_certified; /* 0 or 1 */
} ranksplit_progress;

/* Runs on the calling thread. A nonzero return ends the solve with RANKSPLIT_INTERRUPTED. */
typedef int (*ranksplit_progress_fn)(const ranksplit_progress *progress, void *context);

/* Processes that solve one problem together, each with its own block of rows as its matrix. All
 * call ranksplit_decompose with the same settings, and each gets the result for its own rows. */
typedef struct ranksplit_team {
    size_t struct_size; /* sizeof(ranksplit_team) */
    int member;         /* this process, from 0; its rows follow those of the member before */
    int members;
    /* Replaces values with their sums over all members, with the same bits on each, as
     * MPI_Allreduce does. Runs on the calling thread, and returns 0 on success. */
    int (*sum)(double *values, int64_t count, void *context);
    void *context;
    int place_on_machine; /* among the members there, from 0: it picks their GPUs in turn */
} ranksplit_team;

/* Keeps a GPU open from one solve to the next; see ranksplit_gpu_create. */
typedef struct ranksplit_gpu ranksplit_gpu;

#define RANKSPLIT_ESTIMATE_NOISE (-1.0)

/* Fill with ranksplit_default_settings, then change what you need. Defaults are in brackets. */
typedef struct ranksplit_settings {
    size_t struct_size;
    double sparse_weight; /* [0: 1 / sqrt(max(rows, cols))] */
    double noise;         /* sigma in the data's units; 0 is exact PCP [RANKSPLIT_ESTIMATE_NOISE] */
    double noise_weight;  /* instead of noise [0: 1 / (2 (sqrt(rows) + sqrt(cols)) sigma)] */
    double penalty;       /* fixes the augmented Lagrangian's penalty [0: adaptive] */
    double dual_step;     /* the multipliers' step over the penalty, in (0, 2) [1] */
    double tol;           /* relative gap to reach [1e-5] */
    int64_t max_iter;     /* [1000] */
    int nonneg;           /* nonzero demands L >= 0 [0] */
    int threads;          /* [0: all usable cores] */
    ranksplit_scheme scheme;                   /* [grouped] */
    ranksplit_backend backend;                 /* [auto] */
    ranksplit_precision precision;             /* [auto] */
    ranksplit_instruction_set instruction_set; /* of the cpu back end [auto] */
    int full_spectrum; /* nonzero thresholds every singular value, not a tracked subspace [0] */
    int certify_every_iteration;    /* nonzero proves each gap that progress sees; slower [0] */
    ranksplit_progress_fn progress; /* [NULL] */
    void *progress_context;
    uint64_t memory_limit; /* bytes of host memory that the solve may add to the matrix [0: any] */
    const ranksplit_team *team;   /* [NULL: this process has all rows] */
    int device;                   /* the GPU, counted from 0 [-1: the first that is usable] */
    uint64_t device_memory_limit; /* bytes of its memory to take at most [0: what is free] */
    /* A guess at a column of L, such as the background of the window before: one value a row, NaN
     * where there is none. It is not used if rows <= cols, and never changes the optimum [NULL] */
    const double *start;
    ranksplit_gpu *gpu; /* [NULL: a solve that takes a GPU opens it, and closes it again] */
} ranksplit_settings;

/* What a solve did. It lives as long as its result. */
typedef struct ranksplit_info {
    ranksplit_status status;
    int nonneg;
    int64_t rows;
    int64_t cols;
    int64_t missing; /* entries that are NaN, or marked as missing */
    int64_t iterations;
    int64_t rank;
    double objective;     /* at the L, S, Z handed out (with nonneg, a close upper bound on it) */
    double lower_bound;   /* on the optimum, proven by a dual point */
    double gap;           /* (objective - lower_bound) / objective */
    double residual;      /* the iterate's violation of the constraints, over ||M||_F */
    double negativity;    /* with nonneg, ||min(U diag(s) V', 0)||_F / ||M||_F; else 0 */
    double sparse_share;  /* of the observed entries, the share where S is not 0 */
    double sparse_weight; /* the weights as used */
    double noise_weight;  /* infinity for exact PCP */
    double noise;         /* sigma: given, estimated, or implied by noise_weight */
    double penalty;       /* in the last iteration */
    double seconds;
    int noise_was_estimated;
    int threads;
    ranksplit_scheme scheme;
    ranksplit_backend backend;                 /* never auto */
    ranksplit_precision precision;             /* never auto */
    ranksplit_instruction_set instruction_set; /* auto where the back end is not cpu */
    const char *backend_reason;                /* why auto chose this back end; else "" */
    const char *device_name;                   /* of the GPU; else "" */
    double iterate_seconds;  /* of `seconds`, those in iterations and certificates */
    double transfer_seconds; /* spent moving the matrix, state and factors to and from a GPU */
    double flops;            /* in the large matrix products */
    double bytes;            /* of the matrix and state, read and written by the passes */
} ranksplit_info;

/* A rectangle of a part, and the caller's memory that receives it. */
typedef struct ranksplit_block {
    size_t struct_size; /* sizeof(ranksplit_block) */
    void *data;
    ranksplit_type type; /* RANKSPLIT_FLOAT or RANKSPLIT_DOUBLE */
    ranksplit_order order;
    int64_t first_row; /* from 0 */
    int64_t first_col;
    int64_t rows;
    int64_t cols;
    int64_t stride; /* in entries; 0 means packed */
} ranksplit_block;

typedef struct ranksplit_result ranksplit_result;

/* Call as ranksplit_default_settings(&settings, sizeof settings). */
RANKSPLIT_API void ranksplit_default_settings(ranksplit_settings *settings, size_t struct_size);

/* Solves. On RANKSPLIT_OK *result is the caller's to free, whatever its status; else it is NULL.
 * settings (for the defaults) and message may be NULL. */
RANKSPLIT_API ranksplit_error ranksplit_decompose(const ranksplit_matrix *matrix,
                                                  const ranksplit_settings *settings,
                                                  ranksplit_result **result,
                                                  ranksplit_message *message);

/* The bytes of host memory that a solve adds to the matrix, if L reaches this rank; a rank of 0
 * asks for a typical one. The shape's data may be NULL, and so may settings. */
RANKSPLIT_API ranksplit_error ranksplit_memory_need(const ranksplit_matrix *shape,
                                                    const ranksplit_settings *settings,
                                                    int64_t rank, uint64_t *bytes);

RANKSPLIT_API const ranksplit_info *ranksplit_result_info(const ranksplit_result *result);

/* Copies the factors of L = U diag(s) V', column major: u is rows x rank, s descends, v is
 * cols x rank. Any of the three may be NULL. With nonneg, L is this product clipped at 0. */
RANKSPLIT_API ranksplit_error ranksplit_result_factors(const ranksplit_result *result, double *u,
                                                       double *s, double *v);

/* Computes a block of L, S or Z. S and Z are read off the matrix's data, which must still be
 * there. A call goes through the factors once, so ask for tens of frames at a time. */
RANKSPLIT_API ranksplit_error ranksplit_result_block(const ranksplit_result *result,
                                                     ranksplit_part part,
                                                     const ranksplit_block *block);

/* For a team member that collects the others' rows: a result for `matrix`, which holds any rows of
 * M in the listed columns (NULL: all). u holds the same rows of U, packed and column major, as
 * float after a solve in single precision and else as double. The excerpt reads both in place,
 * and is the caller's to free. */
RANKSPLIT_API ranksplit_error ranksplit_result_excerpt(const ranksplit_result *source,
                                                       const ranksplit_matrix *matrix,
                                                       const int64_t *columns, const void *u,
                                                       ranksplit_result **excerpt,
                                                       ranksplit_message *message);

RANKSPLIT_API void ranksplit_result_free(ranksplit_result *result);

/* Makes a handle for settings.gpu, with which many solves open their GPU only once. It serves one
 * solve at a time, on any thread, and holds no array between them; results do not need it.
 *
 * If a solve of this shape with these settings would take a GPU, a thread starts to open it, so
 * call this before you read the data. Otherwise the first solve that takes a GPU opens it. The
 * shape's data may be NULL. So may the shape, and then only RANKSPLIT_BACKEND_CUDA starts at once.
 * With that back end this fails if there is no driver; other faults show in the solve. */
RANKSPLIT_API ranksplit_error ranksplit_gpu_create(const ranksplit_matrix *shape,
                                                   const ranksplit_settings *settings,
                                                   ranksplit_gpu **gpu, ranksplit_message *message);

RANKSPLIT_API void ranksplit_gpu_free(ranksplit_gpu *gpu);

/* Names as on the command line and in reports. The strings are static. A value that this release
 * lacks has the name "unknown". */
RANKSPLIT_API const char *ranksplit_error_text(ranksplit_error error);
RANKSPLIT_API const char *ranksplit_status_name(ranksplit_status status);
RANKSPLIT_API const char *ranksplit_scheme_name(ranksplit_scheme scheme);
RANKSPLIT_API const char *ranksplit_backend_name(ranksplit_backend backend);
RANKSPLIT_API const char *ranksplit_precision_name(ranksplit_precision precision);
RANKSPLIT_API const char *ranksplit_instruction_set_name(ranksplit_instruction_set set);

/* This build and this machine. The strings are static. */
RANKSPLIT_API const char *ranksplit_version(void);
RANKSPLIT_API const char *ranksplit_blas_description(void);
RANKSPLIT_API int ranksplit_default_threads(void);
RANKSPLIT_API ranksplit_instruction_set ranksplit_best_instruction_set(void);

/* RANKSPLIT_OK if the back end can run here. message, which may be NULL, describes it or says
 * why it cannot. */
RANKSPLIT_API ranksplit_error ranksplit_backend_check(ranksplit_backend backend,
                                                      ranksplit_message *message);

#ifdef __cplusplus
}
#endif

#endif
