/* Checks the translation itself. Each formula is compiled twice, for the host and to PTX, and both
 * must give the same values. With an argument, it runs the faulty kernel of that name instead. */
#include <cfloat>
#include <cmath>
#include <cstdio>
#include <cstring>

#include "kernels/cuda/grid.cuh"

constexpr double REALS[] = {0,         -0.0, 1,     -1,       0.5,   2.5,    -3.5,
                            0.1,       7.3,  -80,   255,      1e-40, 3e-310, 12345.67,
                            -2.0001e9, 1e22, 1e300, INFINITY, NAN};
constexpr int64_t WHOLES[] = {0,
                              1,
                              -1,
                              2,
                              7,
                              -13,
                              31,
                              32,
                              63,
                              255,
                              -128,
                              65535,
                              INT32_MAX,
                              INT32_MIN,
                              1LL << 32,
                              0x123456789ABCDEF,
                              -0x7EDCBA9876543210,
                              INT64_MAX,
                              INT64_MIN};
constexpr int VALUES = sizeof REALS / sizeof *REALS;
static_assert(sizeof WHOLES == sizeof REALS, "each real needs a whole number");
constexpr int CASES = VALUES * VALUES;
constexpr int MOST_RESULTS = 160;

struct inputs {
    double reals[VALUES];
    int64_t wholes[VALUES];
};

struct result {
    int line;
    double value, tolerance;
    uint64_t bits;
};

#define BOTH static __host__ __device__
#define WHOLE(formula) (*out++ = result{__LINE__, 0, 0, (uint64_t)(formula)})
#define EXACT(formula) (*out++ = result{__LINE__, (double)(formula), 0, 0})
#define CLOSE(formula) (*out++ = result{__LINE__, (double)(formula), 8 * epsilon, 0})

#ifdef __CUDA_ARCH__
#define EITHER(on_device, on_host) (on_device)
#else
#define EITHER(on_device, on_host) (on_host)
#endif

template <typename S, typename U> BOTH result *whole_formulas(S a, S b, result *out) {
    constexpr int bits = 8 * sizeof(S);
    const U x = a, y = b;
    const int shift = y % bits;
    WHOLE(x + y), WHOLE(x - y), WHOLE(x * y + 3 * x), WHOLE(-x);
    WHOLE(b != 0 && b != -1 ? a / b : 0), WHOLE(b != 0 && b != -1 ? a % b : 0);
    WHOLE(y != 0 ? x / y : 0), WHOLE(y != 0 ? x % y : 0);
    WHOLE(a / 7), WHOLE(x / 10);
    WHOLE(a < b ? a : b), WHOLE(x > y ? x : y), WHOLE(a < 0 ? -x : x);
    WHOLE((x & y) ^ (~x | y >> 3));
    WHOLE(x << shift), WHOLE(x >> shift), WHOLE(a >> shift);
    WHOLE(x << 5 | x >> (bits - 5));
    WHOLE(x >> 9 & 63), WHOLE((S)(x << 4) >> 20);
    WHOLE((int8_t)a), WHOLE((uint16_t)b), WHOLE((int64_t)(int32_t)a * (int32_t)b);
    WHOLE((a < b) != (x <= y)), WHOLE(a >= b || x == 255);
    WHOLE(EITHER(__popcll(x), __builtin_popcountll(x)));
    WHOLE(EITHER(__clzll(x), x != 0 ? __builtin_clzll(x) : 64));
    WHOLE(EITHER(__byte_perm(x, 0, 0x0123), __builtin_bswap32(x)));
    EXACT((float)a), EXACT((double)x);
    return out;
}

/* The library's functions bring calls, tables, local arrays and directed rounding. */
template <typename T> BOTH result *real_formulas(T a, T b, double epsilon, result *out) {
    EXACT(a + b), EXACT(a - b), EXACT(a * b), EXACT(a / b), EXACT(1 / a);
    EXACT(fma(a, b, (T)0.1)), EXACT(sqrt(a)), EXACT(-fabs(a)), EXACT(copysign(a, b));
    EXACT(a == b ? a : fmin(a, b)), EXACT(a == b ? a : fmax(a, b));
    EXACT(floor(a)), EXACT(ceil(a)), EXACT(trunc(a)), EXACT(rint(a)), EXACT(round(a));
    EXACT((float)a);
    WHOLE(a < b), WHOLE(!(a >= b)), WHOLE(a != b), WHOLE(a < b || a > b), WHOLE(a == b);
    WHOLE(std::isnan(a)), WHOLE(std::isfinite(a));
    WHOLE(fabs(a) < 2.1e9 ? (int)a : 0), WHOLE(a > 0 && a < 1e19 ? (uint64_t)a : 0);
    CLOSE(exp(a));
    CLOSE(log(a));
    CLOSE(sin(a));
    CLOSE(pow(a, b));
    return out;
}

BOTH void formulas(const inputs &in, int64_t i, result *out) {
    const int64_t a = i / VALUES, b = i % VALUES;
    out = whole_formulas<int32_t, uint32_t>(in.wholes[a], in.wholes[b], out);
    out = whole_formulas<int64_t, uint64_t>(in.wholes[a], in.wholes[b], out);
    out = real_formulas<float>(in.reals[a], in.reals[b], FLT_EPSILON, out);
    out = real_formulas<double>(in.reals[a], in.reals[b], DBL_EPSILON, out);
    out->line = 0;
}

KERNEL evaluate(inputs in, result *results) {
    FOR_EACH_ITEM(i, CASES) {
        formulas(in, i, results + i * MOST_RESULTS);
    }
}

KERNEL unknown_opcode() {
    asm volatile("pmevent 1;");
}

KERNEL unknown_modifier(int *a) {
    asm volatile("prmt.b32.f4e %0, %0, 1, 2;" : "+r"(*a));
}

KERNEL store(double *a) {
    *a = 1;
}

KERNEL shared_overrun(int index, double *a) {
    __shared__ double shared[BLOCK_THREADS];
    shared[threadIdx.x + index] = 1;
    __syncthreads();
    *a = shared[0];
}

static bool agree(const result &a, const result &b) {
    if (a.line != b.line || a.bits != b.bits) {
        return false;
    }
    if (std::isnan(a.value) || std::isnan(b.value)) {
        return std::isnan(a.value) && std::isnan(b.value);
    }
    return memcmp(&a.value, &b.value, sizeof a.value) == 0 ||
           (a.tolerance > 0 && fabs(a.value / b.value - 1) <= a.tolerance);
}

static int count_differences(const inputs &in, const result *results) {
    int compared = 0, differences = 0;
    for (int i = 0; i < CASES; i++) {
        result expected[MOST_RESULTS];
        formulas(in, i, expected);
        for (int j = 0; expected[j].line != 0; j++, compared++) {
            const result &got = results[i * MOST_RESULTS + j];
            if (!agree(got, expected[j]) && differences++ < 20) {
                printf(
                    "line %d, result %d, of inputs %d and %d: %.17g and %#lx for %.17g and %#lx\n",
                    expected[j].line, j, i / VALUES, i % VALUES, got.value, got.bits,
                    expected[j].value, expected[j].bits);
            }
        }
    }
    printf("%d of %d results differ\n", differences, compared);
    return differences;
}

static cudaError_t launch_faulty(rs_queue queue, const char *name, char *memory, size_t bytes) {
    const auto is = [=](const char *fault) { return strcmp(name, fault) == 0; };
    return is("unknown_opcode")     ? launch(queue, 1, unknown_opcode)
           : is("unknown_modifier") ? launch(queue, 1, unknown_modifier, (int *)memory)
           : is("overrun")          ? launch(queue, 1, store, (double *)(memory + bytes))
           : is("misalignment")     ? launch(queue, 1, store, (double *)(memory + 4))
           : is("shared_overrun")   ? launch(queue, 1, shared_overrun, 1, (double *)memory)
                                    : cudaErrorInvalidValue;
}

int main(int count, char **arguments) {
    static result results[CASES * MOST_RESULTS];
    inputs in;
    memcpy(in.reals, REALS, sizeof REALS);
    memcpy(in.wholes, WHOLES, sizeof WHOLES);
    rs_queue queue = {nullptr, 2};
    void *memory = nullptr;
    const bool failed =
        cudaSetDevice(0) || cudaStreamCreateWithFlags(&queue.stream, cudaStreamNonBlocking) ||
        cudaMalloc(&memory, sizeof results) ||
        (count > 1 ? launch_faulty(queue, arguments[1], (char *)memory, sizeof results)
                   : launch(queue, CASES, evaluate, in, (result *)memory)) ||
        cudaMemcpyAsync(results, memory, sizeof results, cudaMemcpyDeviceToHost, queue.stream) ||
        cudaStreamSynchronize(queue.stream);
    return failed || count_differences(in, results) > 0;
}
