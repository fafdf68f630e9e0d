#include "src/backend/cpu/dispatch.h"

ranksplit_instruction_set ranksplit_best_instruction_set(void) {
#ifdef RS_X86_KERNELS
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        const bool avx512 =
            __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
            __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
        return avx512 ? RANKSPLIT_ISA_AVX512 : RANKSPLIT_ISA_AVX2;
    }
#endif
    return RANKSPLIT_ISA_PORTABLE;
}

const rs_tile_kernels *rs_tile_kernels_for(ranksplit_instruction_set set, bool single) {
    switch (set) {
#ifdef RS_X86_KERNELS
    case RANKSPLIT_ISA_AVX512:
        return single ? &rs_tiles_avx512_single : &rs_tiles_avx512_double;
    case RANKSPLIT_ISA_AVX2:
        return single ? &rs_tiles_avx2_single : &rs_tiles_avx2_double;
#endif
    default:
        return single ? &rs_tiles_portable_single : &rs_tiles_portable_double;
    }
}

const rs_short_kernels *rs_short_kernels_of(ranksplit_instruction_set set) {
    switch (set) {
#ifdef RS_X86_KERNELS
    case RANKSPLIT_ISA_AVX512:
        return __builtin_cpu_supports("avx512vnni") ? &rs_shorts_avx512 : NULL;
    case RANKSPLIT_ISA_AVX2:
        return &rs_shorts_avx2;
#endif
    default:
        return NULL;
    }
}
