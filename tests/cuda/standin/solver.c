/* The cuSOLVER calls of the back end, on top of LAPACK. Whatever a routine may use up, it leaves
 * as NaN. */
#include <cusolverDn.h>
#include <lapacke.h>

#include "internal.h"

struct cusolverDnContext {
    cudaStream_t stream;
};

cusolverStatus_t cusolverDnCreate(cusolverDnHandle_t *handle) {
    MAY_FAIL(CUSOLVER_STATUS_ALLOC_FAILED);
    *handle = standin_create(sizeof **handle);
    return CUSOLVER_STATUS_SUCCESS;
}

static cusolverStatus_t destroy(void *resource) {
    standin_destroy(resource);
    return standin_fails() ? CUSOLVER_STATUS_NOT_INITIALIZED : CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnDestroy(cusolverDnHandle_t handle) {
    return destroy(handle);
}

cusolverStatus_t cusolverDnSetStream(cusolverDnHandle_t handle, cudaStream_t streamId) {
    MAY_FAIL(CUSOLVER_STATUS_NOT_INITIALIZED);
    handle->stream = streamId;
    return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnCreateParams(cusolverDnParams_t *params) {
    MAY_FAIL(CUSOLVER_STATUS_ALLOC_FAILED);
    *params = standin_create(1);
    return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnDestroyParams(cusolverDnParams_t params) {
    return destroy(params);
}

typedef struct job {
    standin_work routine;
    int rows, cols;
    double *a, *values, *u, *vt;
    bool vectors;
    void *workspace;
    int *info;
} job;

/* The back end's matrices are all packed doubles. */
static double *matrix(cudaDataType type, const void *a, int64_t rows, int64_t cols,
                      int64_t stride) {
    REQUIRE(type == CUDA_R_64F && rows > 0 && cols > 0 && stride == rows);
    REQUIRE(standin_on_device(a, rows * cols * sizeof(double)));
    return (double *)a;
}

static void poison_lower_triangle(double *a, int64_t n) {
    for (int64_t j = 0; j < n; j++) {
        standin_poison(a + j * n + j + 1, (n - j - 1) * sizeof(double));
    }
}

static void cholesky(const void *arguments) {
    const job *j = arguments;
    poison_lower_triangle(j->a, j->rows);
    *j->info = LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', j->rows, j->a, j->rows);
    if (++standin_seen.factors == standin.spoiled_factor) {
        standin_poison(j->a, sizeof(double) * j->rows * j->rows);
    }
}

static void eigen(const void *arguments) {
    const job *j = arguments;
    standin_seen.eigenproblems++;
    poison_lower_triangle(j->a, j->rows);
    *j->info = LAPACKE_dsyevd(LAPACK_COL_MAJOR, j->vectors ? 'V' : 'N', 'U', j->rows, j->a, j->rows,
                              j->values);
    if (!j->vectors) {
        standin_poison(j->a, sizeof(double) * j->rows * j->rows);
    }
}

static void svd(const void *arguments) {
    const job *j = arguments;
    standin_seen.svds++;
    *j->info = LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'S', 'S', j->rows, j->cols, j->a, j->rows,
                              j->values, j->u, j->rows, j->vt, j->cols, j->workspace);
    standin_poison(j->a, sizeof(double) * j->rows * j->cols);
}

/* Made up, different for each routine, and on purpose not rising with the size. */
static size_t device_need(const job *j) {
    const size_t routine = j->routine == cholesky ? 1 : j->routine == eigen ? 2 + j->vectors : 4;
    return routine * (sizeof(double) * (j->rows + j->cols) + (j->cols == 16 ? 1024 : 0));
}

static size_t host_need(const job *j) {
    return j->routine == cholesky ? 0 : device_need(j) / 2;
}

static cusolverStatus_t tell_need(cusolverDnHandle_t handle, cusolverDnParams_t params, job j,
                                  cudaDataType compute, size_t *on_device, size_t *on_host) {
    REQUIRE(handle != NULL && params != NULL && compute == CUDA_R_64F);
    MAY_FAIL(CUSOLVER_STATUS_INTERNAL_ERROR);
    *on_device = device_need(&j);
    *on_host = host_need(&j);
    return CUSOLVER_STATUS_SUCCESS;
}

static void run(const void *arguments) {
    const job *j = arguments;
    j->routine(j);
    standin_poison(j->workspace, device_need(j));
}

static cusolverStatus_t queue(cusolverDnHandle_t handle, cusolverDnParams_t params, job j,
                              cudaDataType compute, void *on_device, size_t device_bytes,
                              const void *on_host, size_t host_bytes, int *info) {
    REQUIRE(params != NULL && compute == CUDA_R_64F);
    REQUIRE(device_bytes >= device_need(&j) && standin_on_device(on_device, device_bytes));
    REQUIRE(host_bytes >= host_need(&j) && standin_on_host(on_host));
    REQUIRE(standin_on_device(info, sizeof *info));
    MAY_FAIL(CUSOLVER_STATUS_EXECUTION_FAILED);
    j.workspace = on_device;
    j.info = info;
    standin_queue(handle->stream, run, &j, sizeof j);
    return CUSOLVER_STATUS_SUCCESS;
}

/* Each routine and its query share their leading parameters, which make the job. */
#define ROUTINE(name, make_job, query_parameters, parameters)                                      \
    cusolverStatus_t name##_bufferSize(cusolverDnHandle_t handle, cusolverDnParams_t params,       \
                                       query_parameters, cudaDataType computeType,                 \
                                       size_t *workspaceInBytesOnDevice,                           \
                                       size_t *workspaceInBytesOnHost) {                           \
        return tell_need(handle, params, make_job, computeType, workspaceInBytesOnDevice,          \
                         workspaceInBytesOnHost);                                                  \
    }                                                                                              \
    cusolverStatus_t name(cusolverDnHandle_t handle, cusolverDnParams_t params, parameters,        \
                          cudaDataType computeType, void *bufferOnDevice,                          \
                          size_t workspaceInBytesOnDevice, void *bufferOnHost,                     \
                          size_t workspaceInBytesOnHost, int *info) {                              \
        return queue(handle, params, make_job, computeType, bufferOnDevice,                        \
                     workspaceInBytesOnDevice, bufferOnHost, workspaceInBytesOnHost, info);        \
    }

static job cholesky_job(cublasFillMode_t triangle, int64_t n, double *a) {
    REQUIRE(triangle == CUBLAS_FILL_MODE_UPPER);
    return (job){cholesky, (int)n, (int)n, .a = a};
}

#define POTRF(Data) cublasFillMode_t uplo, int64_t n, cudaDataType dataTypeA, Data A, int64_t lda
ROUTINE(cusolverDnXpotrf, cholesky_job(uplo, n, matrix(dataTypeA, A, n, n, lda)),
        POTRF(const void *), POTRF(void *))

static job eigen_job(cusolverEigMode_t mode, cublasFillMode_t triangle, int64_t n, double *a,
                     double *values) {
    REQUIRE(triangle == CUBLAS_FILL_MODE_UPPER);
    return (job){eigen, (int)n, (int)n, a, values, .vectors = mode == CUSOLVER_EIG_MODE_VECTOR};
}

#define SYEVD(Data) cusolverEigMode_t jobz, POTRF(Data), cudaDataType dataTypeW, Data W
ROUTINE(cusolverDnXsyevd,
        eigen_job(jobz, uplo, n, matrix(dataTypeA, A, n, n, lda), matrix(dataTypeW, W, n, 1, n)),
        SYEVD(const void *), SYEVD(void *))

static job svd_job(bool thin, int64_t m, int64_t n, double *a, double *values, double *u,
                   double *vt) {
    REQUIRE(thin && m >= n);
    return (job){svd, (int)m, (int)n, a, values, u, .vt = vt};
}

#define GESVD(Data)                                                                                \
    signed char jobu, signed char jobvt, int64_t m, int64_t n, cudaDataType dataTypeA, Data A,     \
        int64_t lda, cudaDataType dataTypeS, Data S, cudaDataType dataTypeU, Data U, int64_t ldu,  \
        cudaDataType dataTypeVT, Data VT, int64_t ldvt
ROUTINE(cusolverDnXgesvd,
        svd_job(jobu == 'S' && jobvt == 'S', m, n, matrix(dataTypeA, A, m, n, lda),
                matrix(dataTypeS, S, n, 1, n), matrix(dataTypeU, U, m, n, ldu),
                matrix(dataTypeVT, VT, n, n, ldvt)),
        GESVD(const void *), GESVD(void *))
