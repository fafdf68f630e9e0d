#include "cli/pictures.h"

#include "cli/outputs.h"
#include "io/files.h"
#include "vision/mask.h"

#include <omp.h>
#include <stdlib.h>

picture_style choose_picture_style(const dataset *data, double noise, int outputs) {
    const size_t count = (size_t)(data->rows * data->cols);
    const double contrast = scene_contrast(data->type, data->samples.bytes, count);
    level_range levels = {0, data->type == SAMPLE_UINT8 ? UINT8_MAX : UINT16_MAX};
    if (!sample_is_integer(data->type))
        levels = extreme_levels(data->type, data->samples.bytes, count);
    return (picture_style){data->frame, levels, mask_threshold(noise, contrast), outputs};
}

static bool create_folders(int outputs, const char *folder, failure *why) {
    file_path path;
    for (output kind = 0; kind <= OUTPUT_MASK; kind++)
        if (has_output(outputs, kind) &&
            !(path_format(&path, why, "%s/%s/", folder, output_entries[kind]) &&
              create_parents(path.text, why)))
            return false;
    return true;
}

/* painters has a place for each thread, which makes its own when it first gets a frame. */
static bool write_slab(const slab *backgrounds, const picture_style *style, painter **painters,
                       const char *folder, failure *why) {
    const dataset *data = backgrounds->data;
    bool ok = true;
#pragma omp parallel for schedule(dynamic)
    for (int64_t i = 0; i < backgrounds->count; i++) {
        const int64_t index = backgrounds->first + i;
        const float *background = (const float *)backgrounds->values.bytes + i * data->rows;
        painter **own = &painters[omp_get_thread_num()];
        *own = *own ? *own : painter_new(style);
        failure cause;
        if (*own ? painter_write(*own, dataset_frame(data, index), background, folder,
                                 data->frame_names.items[index], &cause)
                 : FAIL_MEMORY(&cause))
            continue;
#pragma omp critical
        {
            ok = false;
            *why = cause;
        }
    }
    return ok;
}

bool write_pictures(const ranksplit_result *result, const dataset *data, const picture_style *style,
                    const char *folder, progress *bar, failure *why) {
    const int threads = omp_get_max_threads();
    painter **painters = calloc((size_t)threads, sizeof(painter *));
    if (!painters)
        return FAIL_MEMORY(why);
    slab backgrounds = {result, data, RANKSPLIT_LOW_RANK, .type = SAMPLE_FLOAT};
    bool ok = create_folders(style->outputs, folder, why);
    while (ok && !slab_is_last(&backgrounds)) {
        ok = slab_next(&backgrounds, why) && write_slab(&backgrounds, style, painters, folder, why);
        progress_count(bar, "frame", backgrounds.first + backgrounds.count, data->cols);
    }
    for (int i = 0; i < threads; i++)
        painter_free(painters[i]);
    free(painters);
    buffer_free(&backgrounds.values);
    return ok;
}
