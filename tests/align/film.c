#include "film.h"

/* From 0 to 1. */
static double hashed(int a, int b, int c) {
    uint64_t seed = (uint64_t)a * 0x9E3779B97F4A7C15U ^ (uint64_t)b * 0xC2B2AE3D27D4EB4FU ^
                    (uint64_t)c * 0x165667B19E3779F9U;
    seed ^= seed >> 31;
    return random_below(&seed, 1001) / 1000.0;
}

static double ease(double from, double to, double share) {
    return from + (to - from) * share * share * (3 - 2 * share);
}

double bumps(double x, double y, int seed) {
    const int i = (int)floor(x);
    const int j = (int)floor(y);
    return ease(ease(hashed(i, j, seed), hashed(i + 1, j, seed), x - i),
                ease(hashed(i, j + 1, seed), hashed(i + 1, j + 1, seed), x - i), y - j);
}

rs_point world_point(const script *s, int frame, rs_point point) {
    const int time = frame > s->start ? frame - s->start : 0;
    double jolts[4];
    for (int k = 0; k < 4; k++) {
        jolts[k] = s->shake * (2 * hashed(time, k, 77) - 1);
    }
    const double turn = jolts[2] / 400;
    const double x = point.x - WIDTH / 2.0;
    const double y = point.y - HEIGHT / 2.0;
    const double scale = pow(1 - s->zoom, time) / (1 + jolts[3] * x / 40000);
    return (rs_point){WIDTH / 2.0 + scale * (x - turn * y) + jolts[0] + s->pan * time,
                      HEIGHT / 2.0 + scale * (y + turn * x) + jolts[1]};
}

double world_level(const script *s, int frame, rs_point p, int channel) {
    const int world = s->cut > 0 && frame >= s->cut ? 20 : 10;
    return 30 + 35 * bumps(p.x / 4.3, p.y / 4.3, world) +
           45 * bumps(p.x / 11, p.y / 11, world + 1) +
           40 * bumps(p.x / 29, p.y / 29, world + 2 + channel);
}

static rs_point from_ball(const script *s, int frame, int x, int y) {
    const double way = fmod(20 + s->speed * frame, 2 * WIDTH);
    return (rs_point){x + 0.5 - (way < WIDTH ? way : 2 * WIDTH - way), y + 0.5 - 0.55 * HEIGHT};
}

bool is_on_ball(const script *s, int frame, int x, int y) {
    const rs_point p = from_ball(s, frame, x, y);
    return p.x * p.x + p.y * p.y < s->radius * s->radius;
}

static double drawn_level(const script *s, int frame, int x, int y, int channel) {
    if (s->blank > 0 && frame == s->blank) {
        return 90;
    }
    if (is_on_ball(s, frame, x, y)) {
        const rs_point p = from_ball(s, frame, x, y);
        return 180 + 70 * bumps(p.x / 4, p.y / 4, 5);
    }
    return world_level(s, frame, world_point(s, frame, (rs_point){x + 0.5, y + 0.5}), channel);
}

film shoot(script s) {
    const rs_shape shape = rs_frame_shape(WIDTH, HEIGHT, s.colour ? 3 : 1);
    uint8_t *entries = malloc(shape.length * s.frames);
    assert_non_null(entries);
    uint64_t seed = 1;
    for (int frame = 0; frame < s.frames; frame++) {
        for (int i = 0; i < shape.length; i++) {
            const int pixel = i / shape.channels;
            const double level =
                drawn_level(&s, frame, pixel % WIDTH, pixel / WIDTH, i % shape.channels);
            entries[frame * shape.length + i] = (uint8_t)lround(level + random_below(&seed, 5) - 2);
        }
    }
    return (film){s, shape, rs_packed(entries, RANKSPLIT_UINT8, shape.length, s.frames)};
}

void free_film(film f) {
    free((void *)f.frames.data);
}

double map_error(const script *s, int frame, int other, const rs_homography *map) {
    double most = 0;
    for (int k = 0; k < 4; k++) {
        const rs_point corner = {k % 2 ? WIDTH : 0, k >= 2 ? HEIGHT : 0};
        const rs_point wanted = world_point(s, frame, corner);
        const rs_point found = world_point(s, other, rs_map_point(map, corner));
        const double error = hypot(found.x - wanted.x, found.y - wanted.y);
        most = isnan(error) ? INFINITY : fmax(most, error);
    }
    return most;
}
