/* Saving and loading models, and the errors of every call. */
#include "clip.h"

#include <string.h>

enum {
    MOST_ARRAYS = 32
};

typedef struct saved {
    ranksplit_array arrays[MOST_ARRAYS];
    int count;
} saved;

static ranksplit_message message;

#define assert_refused(call, error, words)                                                         \
    do {                                                                                           \
        assert_int_equal(call, error);                                                             \
        assert_non_null(strstr(message.text, words));                                              \
    } while (0)

static saved save(const ranksplit_model *model) {
    saved file = {0};
    for (; ranksplit_model_array(model, file.count) != NULL; file.count++) {
        file.arrays[file.count] = *ranksplit_model_array(model, file.count);
    }
    return file;
}

/* In reverse order. */
static ranksplit_error load(const saved *file, ranksplit_model **model) {
    const ranksplit_array *list[MOST_ARRAYS];
    for (int i = 0; i < file->count; i++) {
        list[i] = &file->arrays[file->count - 1 - i];
    }
    return ranksplit_model_from_arrays(list, file->count, model, &message);
}

TEST(a_loaded_model_splits_to_the_same_bits) {
    static double parts[2][FRAMES * PIXELS * 3];
    static uint8_t masks[2][FRAMES * PIXELS];
    clip *movie = draw((script){.colour = true, .dimming = 0.3, .lamp_from = 30});
    ranksplit_result *result = solve_frames(&movie->matrix, 1);
    for (int kind = 0; kind < 3; kind++) {
        const bool is_table = kind == 2;
        ranksplit_model *models[2];
        movie->settings.refine = kind;
        assert_int_equal(
            ranksplit_model_create(result, is_table ? NULL : &movie->settings, &models[0], NULL),
            RANKSPLIT_OK);
        saved file = save(models[0]);
        file.arrays[file.count++] = (ranksplit_array){sizeof(ranksplit_array), .name = "labels"};
        assert_int_equal(load(&file, &models[1]), RANKSPLIT_OK);
        ranksplit_matrix samples = movie->matrix;
        samples.rows = is_table ? 20 : samples.rows;
        for (int i = 0; i < 2; i++) {
            assert_int_equal(ranksplit_model_get_info(models[i])->refined, kind == 1);
            split(models[i], &samples, 1,
                  (ranksplit_parts){.low_rank = parts[i], .mask = is_table ? NULL : masks[i]});
            ranksplit_model_free(models[i]);
        }
        assert_true(parts[0][0] > 0);
        assert_memory_equal(parts[0], parts[1], sizeof parts[0]);
        assert_memory_equal(masks[0], masks[1], sizeof masks[0]);
    }
    ranksplit_result_free(result);
}

/* Each array in turn is left out, or gets another type, another shape or other contents. This frees
 * the model. */
static void damage_each_array(ranksplit_model *model) {
    static uint8_t garbage[sizeof(float) * PIXELS * 32];
    memset(garbage, 0xff, sizeof garbage); /* NaN, or the largest integer */
    const saved whole = save(model);
    for (int i = 0; i < 4 * whole.count; i++) {
        saved file = whole;
        ranksplit_array *array = &file.arrays[i / 4];
        const char *name = array->name;
        if (strcmp(name, "levels") == 0 && i % 4 < 2) {
            continue; /* it is optional, and may have any type */
        }
        array->name = i % 4 == 0 ? "other" : name;
        array->type = i % 4 == 1 ? (array->type + 1) % 4 : array->type;
        array->dimensions += i % 4 == 2;
        array->data = i % 4 == 3 ? garbage : array->data;
        const bool is_newer = i % 4 == 3 && strcmp(name, "version") == 0;
        ranksplit_model *loaded = model;
        assert_refused(load(&file, &loaded),
                       is_newer ? RANKSPLIT_ERROR_UNAVAILABLE : RANKSPLIT_ERROR_ARGUMENT, name);
        assert_null(loaded);
    }
    ranksplit_model_free(model);
}

TEST(damage_to_any_array_is_named) {
    clip *movie = draw((script){0});
    damage_each_array(learn(movie, 1));
    ranksplit_result *result = solve_frames(&movie->matrix, 1);
    ranksplit_model *table = NULL;
    assert_int_equal(ranksplit_model_create(result, NULL, &table, NULL), RANKSPLIT_OK);
    damage_each_array(table);
    ranksplit_result_free(result);
}

static const ranksplit_array *named(const ranksplit_model *model, const char *name) {
    const ranksplit_array *array = NULL;
    for (int i = 0; (array = ranksplit_model_array(model, i)) != NULL; i++) {
        if (strcmp(array->name, name) == 0) {
            break;
        }
    }
    return array;
}

static ranksplit_array list_of(const char *name, const void *data, ranksplit_type type,
                               int64_t count) {
    return (ranksplit_array){sizeof(ranksplit_array), name, data, type, 1, {count}};
}

TEST(levels_are_optional_and_may_be_any_kind_of_number) {
    ranksplit_model *model = learn(draw((script){0}), 1);
    assert_memory_equal(named(model, "levels")->data, ((double[]){0, 255}), 2 * sizeof(double));
    saved file = save(model);
    ranksplit_array *levels =
        &file.arrays[named(model, "levels") - ranksplit_model_array(model, 0)];
    ranksplit_model *loaded = NULL;
    const uint16_t edited[] = {16, 4095};
    *levels = list_of("levels", edited, RANKSPLIT_UINT16, 2);
    assert_int_equal(load(&file, &loaded), RANKSPLIT_OK);
    assert_memory_equal(named(loaded, "levels")->data, ((double[]){16, 4095}), 2 * sizeof(double));
    ranksplit_model_free(loaded);
    levels->name = "other";
    assert_int_equal(load(&file, &loaded), RANKSPLIT_OK);
    assert_null(named(loaded, "levels"));
    ranksplit_model_free(loaded);
    ranksplit_model_free(model);
}

TEST(a_table_keeps_the_scales_and_names_that_fit_it) {
    ranksplit_matrix table = draw((script){0})->matrix;
    table.cols = 3;
    ranksplit_result *result = solve_frames(&table, 1);
    ranksplit_model *model = NULL;
    assert_int_equal(ranksplit_model_create(result, NULL, &model, NULL), RANKSPLIT_OK);
    assert_null(named(model, "column_scales"));
    assert_null(named(model, "column_names"));
    saved file = save(model);
    float scales[] = {1, 0.5F, 8};
    const char names[] = "ozone\0\0lead";
    file.arrays[file.count++] = list_of("column_scales", scales, RANKSPLIT_FLOAT, 3);
    file.arrays[file.count++] = list_of("column_names", names, RANKSPLIT_UINT8, sizeof names);
    ranksplit_model *loaded = NULL;
    assert_int_equal(load(&file, &loaded), RANKSPLIT_OK);
    assert_memory_equal(named(loaded, "column_scales")->data, ((double[]){1, 0.5, 8}),
                        3 * sizeof(double));
    assert_int_equal(named(loaded, "column_names")->shape[0], sizeof names);
    assert_memory_equal(named(loaded, "column_names")->data, names, sizeof names);
    ranksplit_model_free(loaded);
    for (int64_t size = 0; size < (int64_t)sizeof names; size++) {
        file.arrays[file.count - 1].shape[0] = size;
        assert_refused(load(&file, &loaded), RANKSPLIT_ERROR_ARGUMENT, "column_names");
    }
    file.count--;
    scales[1] = 0;
    assert_refused(load(&file, &loaded), RANKSPLIT_ERROR_ARGUMENT, "column_scales");
    ranksplit_model_free(model);
    ranksplit_result_free(result);
}

TEST(wrong_arguments_are_explained) {
    const ranksplit_error wrong = RANKSPLIT_ERROR_ARGUMENT;
    clip *movie = draw((script){.type = RANKSPLIT_DOUBLE});
    ranksplit_result *result = solve_frames(&movie->matrix, 1);
    ranksplit_model *table = NULL;
    ranksplit_model *model = NULL;
    assert_int_equal(ranksplit_model_create(result, NULL, &table, NULL), RANKSPLIT_OK);
    ranksplit_model_settings settings = movie->settings;
    settings.previous = table;
    assert_refused(ranksplit_model_create(result, &settings, &model, &message), wrong, "previous");
    settings.width++;
    assert_refused(ranksplit_model_create(result, &settings, &model, &message), wrong, "57x40x1");
    settings.region = movie->truth;
    assert_refused(ranksplit_model_create(result, &settings, &model, &message), wrong, "inside");
    settings.channels = 2;
    assert_refused(ranksplit_model_create(result, &settings, &model, &message), wrong, "channels");
    assert_int_equal(ranksplit_model_memory_need(&settings, 1), 0);
    assert_true(ranksplit_model_memory_need(&movie->settings, 1) > (uint64_t)FRAMES * PIXELS);
    assert_int_equal(ranksplit_model_create(result, &movie->settings, &model, NULL), RANKSPLIT_OK);

    ranksplit_splitter *splitter = NULL;
    const ranksplit_split_settings numb = {sizeof numb, NAN, 0};
    assert_refused(ranksplit_splitter_create(model, &numb, &splitter, &message), wrong,
                   "sensitivity");
    assert_int_equal(ranksplit_splitter_create(model, NULL, &splitter, NULL), RANKSPLIT_OK);
    assert_refused(ranksplit_result_masks(result, splitter, FRAMES, 1, movie->masks, &message),
                   wrong, "within");
    const ranksplit_parts parts = {sizeof parts, .mask = movie->masks};
    movie->data[PIXELS + 7] = INFINITY;
    assert_refused(ranksplit_split(splitter, &movie->matrix, &parts, &message),
                   RANKSPLIT_ERROR_INFINITE, "entry 7 of sample 1");
    movie->matrix.rows--;
    assert_refused(ranksplit_split(splitter, &movie->matrix, &parts, &message), wrong, "2239");
    ranksplit_splitter_free(splitter);
    assert_int_equal(ranksplit_splitter_create(table, NULL, &splitter, NULL), RANKSPLIT_OK);
    assert_refused(ranksplit_split(splitter, &movie->matrix, &parts, &message), wrong, "no masks");
    ranksplit_splitter_free(splitter);
    ranksplit_model_free(table);
    ranksplit_model_free(model);
    ranksplit_result_free(result);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_loaded_model_splits_to_the_same_bits),
        cmocka_unit_test(damage_to_any_array_is_named),
        cmocka_unit_test(levels_are_optional_and_may_be_any_kind_of_number),
        cmocka_unit_test(a_table_keeps_the_scales_and_names_that_fit_it),
        cmocka_unit_test(wrong_arguments_are_explained)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
