/* The kernels of a pass over the rows, between the products of src/backend/cuda/pass.h.
 *
 *     visit    (X, state) = step(M, L, state) at each entry, by the formulas of kernels/entry.h
 *     add_up   total += the sum of the slabs' products, or of the blocks' sums, in double
 *     convert  rounds a small matrix to the working precision
 *
 * No sum is atomic, so each run gives the same bits. The build compiles this file once for each
 * precision, and names its table RS_PASS_KERNELS. */
#include "kernels/cuda/grid.cuh"

namespace {

constexpr int PACK = 16 / sizeof(real); /* entries that a thread moves with one instruction */
constexpr int PACKS_PER_THREAD = 4;     /* at least, to repay a block's reduction */
constexpr int SUM_LANES = 16;           /* threads that share one sum of a block */
static_assert(RS_SUM_COUNT * SUM_LANES <= BLOCK_THREADS, "a block is too small for the sums");

template <typename T> struct alignas(sizeof(T) < sizeof(real) ? PACK * sizeof(T) : 16) pack {
    T at[PACK];
};

/* A power of two. Floats may not hold it, and doubles are slow, so it comes as two factors too. */
struct scaling {
    double whole;
    real first, second;
};

} // namespace

template <typename T>
static __device__ __forceinline__ pack<real> load_as(const void *data, int64_t index,
                                                     scaling scale) {
    const pack<T> stored = static_cast<const pack<T> *>(data)[index];
    pack<real> scaled;
    for (int i = 0; i < PACK; i++) {
        scaled.at[i] = sizeof(T) == sizeof(double)
                           ? (real)(stored.at[i] * scale.whole)
                           : (real)stored.at[i] * scale.first * scale.second;
    }
    return scaled;
}

static __device__ __forceinline__ pack<real> load_data(ranksplit_type type, const void *data,
                                                       int64_t index, scaling scale) {
    switch (type) {
    case RANKSPLIT_UINT8:
        return load_as<uint8_t>(data, index, scale);
    case RANKSPLIT_UINT16:
        return load_as<uint16_t>(data, index, scale);
    case RANKSPLIT_FLOAT:
        return load_as<float>(data, index, scale);
    default:
        return load_as<double>(data, index, scale);
    }
}

/* A pack never straddles two bytes of marks. Bit i of the result is that of its entry i. */
static __device__ __forceinline__ unsigned load_marks(const uint8_t *marks, int64_t index) {
    const uint64_t first = (uint64_t)index * PACK;
    return marks != nullptr ? (unsigned)marks[first / 8] >> first % 8 : 0;
}

/* Adds the threads' sums to the block's own totals, always in the same order. */
static __device__ __forceinline__ void add_to_block(const real *sums, double *totals) {
    __shared__ real shared[RS_SUM_COUNT][BLOCK_THREADS];
    for (int s = 0; s < RS_SUM_COUNT; s++) {
        shared[s][threadIdx.x] = sums[s];
    }
    __syncthreads();
    if (threadIdx.x < RS_SUM_COUNT * SUM_LANES) {
        real *lane = &shared[threadIdx.x / SUM_LANES][threadIdx.x % SUM_LANES];
        for (int i = SUM_LANES; i < BLOCK_THREADS; i += SUM_LANES) {
            *lane += lane[i];
        }
    }
    __syncthreads();
    if (threadIdx.x < RS_SUM_COUNT) {
        double total = totals[threadIdx.x];
        for (int i = 0; i < SUM_LANES; i++) {
            total += shared[threadIdx.x][i];
        }
        totals[threadIdx.x] = total;
    }
}

/* Soft thresholding, the Frobenius prox, the projection, the multipliers, the next X and all sums,
 * with each array read and written once. Memory sets the pace, so only PLANES is compiled in. */
template <int PLANES>
KERNEL visit(rs_constants k, rs_visit_kind kind, scaling scale, ranksplit_type type, int64_t packs,
             const void *__restrict__ data, const uint8_t *__restrict__ marks,
             pack<real> *__restrict__ state, pack<real> *__restrict__ values,
             double *__restrict__ block_sums) {
    real sums[RS_SUM_COUNT] = {};
    FOR_EACH_ITEM(index, packs) {
        pack<real> planes[PLANES] = {};
        for (int p = 0; p < PLANES && kind != RS_START; p++) {
            planes[p] = state[p * packs + index];
        }
        pack<real> value = values[index];
        const pack<real> entry = load_data(type, data, index, scale);
        const unsigned missing = load_marks(marks, index);
#pragma unroll
        for (int i = 0; i < PACK; i++) {
            real own[PLANES];
            for (int p = 0; p < PLANES; p++) {
                own[p] = planes[p].at[i];
            }
            const rs_datum m = rs_observe(&k, missing >> i & 1 ? (real)NAN : entry.at[i]);
            const rs_outcome out = rs_visit(&k, PLANES, kind, m, value.at[i], own, 1);
            rs_measure(&k, m, value.at[i], out, sums, 1);
            value.at[i] = kind == RS_CERTIFY ? rs_dual_point(m, out) : out.target;
            for (int p = 0; p < PLANES; p++) {
                planes[p].at[i] = own[p];
            }
        }
        values[index] = value;
        for (int p = 0; p < PLANES && kind != RS_CERTIFY; p++) {
            state[p * packs + index] = planes[p];
        }
    }
    add_to_block(sums, block_sums + (int64_t)blockIdx.x * RS_SUM_COUNT);
}

static cudaError_t launch_visit(rs_queue queue, const rs_visit_job *job) {
    const int planes = rs_state_planes(job->objective);
    const double whole = job->objective->scale;
    const double first = ldexp(1, ilogb(whole) / 2);
    const int64_t packs = job->entries / PACK;
    return launch(queue, rs_divide_up(packs, PACKS_PER_THREAD),
                  planes == 1   ? visit<1>
                  : planes == 3 ? visit<3>
                                : visit<5>,
                  rs_make_constants(job->objective, job->step), job->kind,
                  scaling{whole, (real)first, (real)(whole / first)}, job->type, packs, job->data,
                  job->marks, static_cast<pack<real> *>(job->state),
                  static_cast<pack<real> *>(job->values), job->block_sums);
}

KERNEL add_up(const real *__restrict__ terms, int64_t count, int64_t rows, int64_t size,
              double *__restrict__ total, int64_t total_stride) {
    FOR_EACH_ITEM(i, size) {
        double sum = 0;
        for (int64_t term = 0; term < count; term++) {
            sum += terms[term * size + i];
        }
        total[i / rows * total_stride + i % rows] += sum;
    }
}

static cudaError_t launch_add_up(rs_queue queue, const void *terms, int64_t count, int64_t rows,
                                 int64_t cols, double *total, int64_t total_stride) {
    return launch(queue, rows * cols, add_up, static_cast<const real *>(terms), count, rows,
                  rows * cols, total, total_stride);
}

KERNEL convert(const double *from, int64_t count, real *to) {
    FOR_EACH_ITEM(i, count) {
        to[i] = (real)from[i];
    }
}

static cudaError_t launch_convert(rs_queue queue, const double *from, int64_t count, void *to) {
    return launch(queue, count, convert, from, count, static_cast<real *>(to));
}

const rs_pass_kernels RS_PASS_KERNELS = {launch_visit, launch_add_up, launch_convert};
