#include "src/solver/arguments.h"

#include <math.h>
#include <stdbool.h>

#include "src/base/structs.h"

static const ranksplit_settings defaults = {.struct_size = sizeof(ranksplit_settings),
                                            .noise = RANKSPLIT_ESTIMATE_NOISE,
                                            .dual_step = 1,
                                            .tol = 1e-5,
                                            .max_iter = 1000,
                                            .device = -1};

void ranksplit_default_settings(ranksplit_settings *settings, size_t struct_size) {
    rs_give_struct(settings, struct_size, &defaults, sizeof defaults);
}

static bool is_weight(double value) {
    return isfinite(value) && value >= 0;
}

ranksplit_error rs_take_settings(const ranksplit_settings *given, ranksplit_settings *s,
                                 ranksplit_message *message) {
    *s = defaults;
    if (given != NULL) {
        RS_TRY(rs_take_struct("ranksplit_settings", given,
                              offsetof(ranksplit_settings, start) + sizeof(void *), s, sizeof *s,
                              message));
    }
    const bool estimate = s->noise == RANKSPLIT_ESTIMATE_NOISE;
    RS_REQUIRE(is_weight(s->sparse_weight), "sparse_weight is %g; it must be positive",
               s->sparse_weight);
    RS_REQUIRE(estimate || is_weight(s->noise), "noise is %g; it must be 0 or more", s->noise);
    RS_REQUIRE(s->noise_weight >= 0, "noise_weight is %g; it must be positive", s->noise_weight);
    RS_REQUIRE(estimate || s->noise_weight == 0, "noise and noise_weight are both set; give one");
    RS_REQUIRE(is_weight(s->penalty), "penalty is %g; it must be positive", s->penalty);
    RS_REQUIRE(s->dual_step > 0 && s->dual_step < 2, "dual_step is %g; it must lie between 0 and 2",
               s->dual_step);
    RS_REQUIRE(s->tol > 0 && s->tol < 1, "tol is %g; it must lie between 0 and 1", s->tol);
    RS_REQUIRE(s->max_iter >= 1, "max_iter is %lld; it must be 1 or more", (long long)s->max_iter);
    RS_TRY(rs_check_threads(s->threads, message));
    RS_REQUIRE(s->device >= -1, "device is %d; it is counted from 0", s->device);
    RS_REQUIRE((unsigned)s->scheme <= RANKSPLIT_SCHEME_PROXIMAL, "scheme %d is unknown", s->scheme);
    RS_REQUIRE((unsigned)s->backend <= RANKSPLIT_BACKEND_CUDA, "backend %d is unknown", s->backend);
    RS_REQUIRE((unsigned)s->precision <= RANKSPLIT_PRECISION_DOUBLE, "precision %d is unknown",
               s->precision);
    RS_REQUIRE((unsigned)s->instruction_set <= RANKSPLIT_ISA_AVX512,
               "instruction_set %d is unknown", s->instruction_set);
    return RANKSPLIT_OK;
}

double rs_digest_settings(const ranksplit_settings *s) {
    const double fields[] = {
        s->sparse_weight, s->noise,     s->noise_weight,       s->penalty,
        s->dual_step,     s->tol,       (double)s->max_iter,   s->nonneg != 0,
        s->scheme,        s->precision, s->full_spectrum != 0, s->certify_every_iteration != 0};
    double digest = 0;
    for (size_t i = 0; i < sizeof fields / sizeof fields[0]; i++) {
        digest = 1.1 * digest + cbrt(fmin(fields[i], 1e9));
    }
    return digest;
}

ranksplit_error rs_take_team(const ranksplit_team *given, rs_team *team,
                             ranksplit_message *message) {
    *team = (rs_team){.message = message};
    ranksplit_team *t = &team->given;
    RS_TRY(rs_take_struct("ranksplit_team", given,
                          RS_SIZE_THROUGH(ranksplit_team, place_on_machine), t, sizeof *t,
                          message));
    RS_REQUIRE(t->sum != NULL, "the team's sum function is NULL");
    RS_REQUIRE(t->place_on_machine >= 0, "place_on_machine is counted from 0");
    RS_REQUIRE(t->member >= 0 && t->member < t->members, "the team has no member %d among its %d",
               t->member, t->members);
    return RANKSPLIT_OK;
}
