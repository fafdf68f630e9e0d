#include "clip.h"

static double uniform(uint64_t *seed) {
    return (random_below(seed, 1 << 30) + 0.5) / (1 << 30);
}

double gaussian(uint64_t *seed) {
    const double radius = sqrt(-2 * log(uniform(seed)));
    return radius * cos(2 * M_PI * uniform(seed));
}

static bool is_within(int at, int first, int count) {
    return at >= first && at < first + count;
}

static bool is_covered(const script *story, int frame, int x, int y) {
    const bool square = is_within(x, (frame * 5) % (WIDTH + 10) - 10, 10) &&
                        is_within(y, frame < FRAMES / 2 ? 2 : 28, 10);
    const bool figure = frame >= story->stands_from && frame < story->stands_until &&
                        is_within(x, 30, 12) && is_within(y, 15, 10);
    return (square && !story->is_empty) || figure;
}

static void put(clip *movie, int index, double value) {
    switch (movie->matrix.type) {
    case RANKSPLIT_UINT8:
        ((uint8_t *)movie->data)[index] = (uint8_t)lround(fmin(fmax(value, 0), UINT8_MAX));
        break;
    case RANKSPLIT_UINT16:
        ((uint16_t *)movie->data)[index] = (uint16_t)lround(fmin(fmax(value, 0), UINT16_MAX));
        break;
    case RANKSPLIT_FLOAT:
        ((float *)movie->data)[index] = (float)value;
        break;
    default:
        movie->data[index] = value;
    }
}

clip *draw(script story) {
    static clip movie;
    const int channels = story.colour ? 3 : 1;
    const double scale = story.scale > 0 ? story.scale : 1;
    movie.matrix = (ranksplit_matrix){.struct_size = sizeof movie.matrix,
                                      .data = movie.data,
                                      .type = story.type,
                                      .rows = (int64_t)PIXELS * channels,
                                      .cols = FRAMES};
    ranksplit_default_model_settings(&movie.settings, sizeof movie.settings);
    movie.settings.width = WIDTH;
    movie.settings.height = HEIGHT;
    movie.settings.channels = channels;
    for (int i = 0; i < FRAMES * PIXELS * channels; i++) {
        const int pixel = i / channels;
        const int frame = pixel / PIXELS;
        const int x = pixel % WIDTH;
        const int y = pixel % PIXELS / WIDTH;
        const double phase = story.is_other_wall ? y / 2.0 : x / 5.0 + y / 7.0;
        const bool is_lit = story.lamp_from > 0 && frame >= story.lamp_from && x < WIDTH / 2;
        const double light = 1 - story.dimming * frame / FRAMES;
        const double wall = light * (80 + 30 * sin(phase + i % channels) + (is_lit ? 45 : 0));
        const bool covered = is_covered(&story, frame, x, y);
        const double noise = !covered && y >= HEIGHT / 2 ? fmax(story.ripples, 2) : 2;
        const double level = (covered ? 220 * light : wall) + noise * gaussian(&story.seed);
        const bool is_missing = uniform(&story.seed) < story.missing;
        put(&movie, i, is_missing ? NAN : level * scale + story.offset);
        movie.wall[i] = wall * scale + story.offset;
        movie.truth[pixel] = covered ? 255 : 0;
    }
    return &movie;
}

ranksplit_result *solve_frames(const ranksplit_matrix *matrix, int threads) {
    ranksplit_settings settings;
    ranksplit_default_settings(&settings, sizeof settings);
    settings.tol = 1e-3;
    settings.threads = threads;
    ranksplit_result *result = NULL;
    assert_int_equal(ranksplit_decompose(matrix, &settings, &result, NULL), RANKSPLIT_OK);
    return result;
}

ranksplit_model *learn(clip *movie, int threads) {
    ranksplit_result *result = solve_frames(&movie->matrix, threads);
    ranksplit_model *model = NULL;
    ranksplit_splitter *splitter = NULL;
    const ranksplit_split_settings settings = {sizeof settings, 1, threads};
    assert_int_equal(ranksplit_model_create(result, &movie->settings, &model, NULL), RANKSPLIT_OK);
    assert_int_equal(ranksplit_splitter_create(model, &settings, &splitter, NULL), RANKSPLIT_OK);
    const int64_t pixels = movie->settings.width * movie->settings.height;
    const int64_t first = movie->matrix.cols / 4; /* in two unequal parts */
    assert_int_equal(ranksplit_result_masks(result, splitter, 0, first, movie->masks, NULL),
                     RANKSPLIT_OK);
    assert_int_equal(ranksplit_result_masks(result, splitter, first, movie->matrix.cols - first,
                                            movie->masks + first * pixels, NULL),
                     RANKSPLIT_OK);
    ranksplit_splitter_free(splitter);
    ranksplit_result_free(result);
    return model;
}

void split(const ranksplit_model *model, const ranksplit_matrix *samples, double sensitivity,
           ranksplit_parts parts) {
    const ranksplit_split_settings settings = {sizeof settings, sensitivity, 2};
    ranksplit_splitter *splitter = NULL;
    parts.struct_size = sizeof parts;
    parts.type = RANKSPLIT_DOUBLE;
    assert_int_equal(ranksplit_splitter_create(model, &settings, &splitter, NULL), RANKSPLIT_OK);
    assert_int_equal(ranksplit_split(splitter, samples, &parts, NULL), RANKSPLIT_OK);
    ranksplit_splitter_free(splitter);
}

double f_measure(const clip *movie) {
    int hits = 0;
    int errors = 0;
    for (int i = 0; i < FRAMES * PIXELS; i++) {
        assert_true(movie->masks[i] == 0 || movie->masks[i] == 255);
        hits += movie->masks[i] && movie->truth[i];
        errors += movie->masks[i] != movie->truth[i];
    }
    return 2.0 * hits / (2 * hits + errors);
}
