/* The cuBLAS calls of the back end, on top of the host's BLAS. */
#include <cblas.h>
#include <cublas_v2.h>

#include "internal.h"

struct cublasContext {
    cudaStream_t stream;
};

const char *cublasGetStatusString(cublasStatus_t status) {
    return status == CUBLAS_STATUS_SUCCESS ? "no error" : "a planted failure";
}

cublasStatus_t cublasCreate(cublasHandle_t *handle) {
    MAY_FAIL(CUBLAS_STATUS_ALLOC_FAILED);
    standin_count_opening();
    *handle = standin_create(sizeof **handle);
    return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDestroy(cublasHandle_t handle) {
    standin_destroy(handle);
    return standin_fails() ? CUBLAS_STATUS_NOT_INITIALIZED : CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSetStream(cublasHandle_t handle, cudaStream_t streamId) {
    MAY_FAIL(CUBLAS_STATUS_NOT_INITIALIZED);
    handle->stream = streamId;
    return CUBLAS_STATUS_SUCCESS;
}

/* A batch of matrices as stored. */
typedef struct operand {
    const char *start;
    int64_t rows, cols, stride, batch_step;
    bool transposed;
} operand;

static operand operand_of(const void *start, cublasOperation_t operation, int64_t rows,
                          int64_t cols, int64_t stride, int64_t batch_step) {
    const bool turned = operation != CUBLAS_OP_N;
    return (operand){start, turned ? cols : rows, turned ? rows : cols, stride, batch_step, turned};
}

static int64_t span(operand a, int64_t batches) {
    return (batches - 1) * a.batch_step + (a.cols - 1) * a.stride + a.rows;
}

static void check_operand(operand a, int64_t batches, int64_t size) {
    REQUIRE(a.rows > 0 && a.cols > 0 && a.stride >= a.rows && a.batch_step >= 0);
    /* Some releases of cuBLAS read out of bounds if the matrices of a batch interleave. */
    const bool lie_one_after_another = batches == 1 || a.batch_step >= a.cols * a.stride;
    REQUIRE(lie_one_after_another);
    REQUIRE((uintptr_t)a.start % size == 0 && standin_on_device(a.start, span(a, batches) * size));
}

static bool apart(operand a, operand b, int64_t batches, int64_t size) {
    return a.start + span(a, batches) * size <= b.start ||
           b.start + span(b, batches) * size <= a.start;
}

typedef struct product {
    operand a, b, c;
    int64_t batches;
    bool single;
    double alpha, beta;
} product;

static void multiply(const void *arguments) {
    const product *p = arguments;
    const int depth = (int)(p->a.transposed ? p->a.rows : p->a.cols);
#define GEMM(routine, type)                                                                        \
    routine(CblasColMajor, p->a.transposed ? CblasTrans : CblasNoTrans,                            \
            p->b.transposed ? CblasTrans : CblasNoTrans, (int)p->c.rows, (int)p->c.cols, depth,    \
            (type)p->alpha, (const type *)p->a.start + i * p->a.batch_step, (int)p->a.stride,      \
            (const type *)p->b.start + i * p->b.batch_step, (int)p->b.stride, (type)p->beta,       \
            (type *)p->c.start + i * p->c.batch_step, (int)p->c.stride)
    for (int64_t i = 0; i < p->batches; i++) {
        if (p->single) {
            GEMM(cblas_sgemm, float);
        } else {
            GEMM(cblas_dgemm, double);
        }
    }
}

static double host_scalar(const void *pointer, bool single) {
    REQUIRE(standin_on_host(pointer));
    return single ? *(const float *)pointer : *(const double *)pointer;
}

cublasStatus_t cublasGemmStridedBatchedEx_64(
    cublasHandle_t handle, cublasOperation_t transa, cublasOperation_t transb, int64_t m, int64_t n,
    int64_t k, const void *alpha, const void *A, cudaDataType Atype, int64_t lda, long long strideA,
    const void *B, cudaDataType Btype, int64_t ldb, long long strideB, const void *beta, void *C,
    cudaDataType Ctype, int64_t ldc, long long strideC, int64_t batchCount,
    cublasComputeType_t computeType, cublasGemmAlgo_t algo) {
    const bool single = Ctype == CUDA_R_32F;
    const int64_t size = single ? sizeof(float) : sizeof(double);
    REQUIRE((single || Ctype == CUDA_R_64F) && Atype == Ctype && Btype == Ctype);
    REQUIRE(computeType == (single ? CUBLAS_COMPUTE_32F : CUBLAS_COMPUTE_64F));
    REQUIRE(algo == CUBLAS_GEMM_DEFAULT && batchCount > 0);
    const product p = {operand_of(A, transa, m, k, lda, strideA),
                       operand_of(B, transb, k, n, ldb, strideB),
                       operand_of(C, CUBLAS_OP_N, m, n, ldc, strideC),
                       batchCount,
                       single,
                       host_scalar(alpha, single),
                       host_scalar(beta, single)};
    check_operand(p.a, batchCount, size);
    check_operand(p.b, batchCount, size);
    check_operand(p.c, batchCount, size);
    REQUIRE(apart(p.a, p.c, batchCount, size) && apart(p.b, p.c, batchCount, size));
    MAY_FAIL(CUBLAS_STATUS_EXECUTION_FAILED);
    standin_queue(handle->stream, multiply, &p, sizeof p);
    return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasGemmEx_64(cublasHandle_t handle, cublasOperation_t transa,
                               cublasOperation_t transb, int64_t m, int64_t n, int64_t k,
                               const void *alpha, const void *A, cudaDataType Atype, int64_t lda,
                               const void *B, cudaDataType Btype, int64_t ldb, const void *beta,
                               void *C, cudaDataType Ctype, int64_t ldc,
                               cublasComputeType_t computeType, cublasGemmAlgo_t algo) {
    return cublasGemmStridedBatchedEx_64(handle, transa, transb, m, n, k, alpha, A, Atype, lda, 0,
                                         B, Btype, ldb, 0, beta, C, Ctype, ldc, 0, 1, computeType,
                                         algo);
}

typedef struct division {
    bool on_left;
    double alpha;
    operand triangle, b;
} division;

static void divide(const void *arguments) {
    const division *d = arguments;
    cblas_dtrsm(CblasColMajor, d->on_left ? CblasLeft : CblasRight, CblasUpper, CblasNoTrans,
                CblasNonUnit, (int)d->b.rows, (int)d->b.cols, d->alpha,
                (const double *)d->triangle.start, (int)d->triangle.stride, (double *)d->b.start,
                (int)d->b.stride);
}

cublasStatus_t cublasDtrsm_64(cublasHandle_t handle, cublasSideMode_t side, cublasFillMode_t uplo,
                              cublasOperation_t trans, cublasDiagType_t diag, int64_t m, int64_t n,
                              const double *alpha, const double *A, int64_t lda, double *B,
                              int64_t ldb) {
    REQUIRE(uplo == CUBLAS_FILL_MODE_UPPER && trans == CUBLAS_OP_N && diag == CUBLAS_DIAG_NON_UNIT);
    const bool on_left = side == CUBLAS_SIDE_LEFT;
    const int64_t order = on_left ? m : n;
    const division d = {on_left, host_scalar(alpha, false),
                        operand_of(A, CUBLAS_OP_N, order, order, lda, 0),
                        operand_of(B, CUBLAS_OP_N, m, n, ldb, 0)};
    check_operand(d.triangle, 1, sizeof(double));
    check_operand(d.b, 1, sizeof(double));
    REQUIRE(apart(d.triangle, d.b, 1, sizeof(double)));
    MAY_FAIL(CUBLAS_STATUS_EXECUTION_FAILED);
    standin_queue(handle->stream, divide, &d, sizeof d);
    return CUBLAS_STATUS_SUCCESS;
}
