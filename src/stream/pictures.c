#include "src/stream/pictures.h"

#include <stdlib.h>

#include "src/base/memory.h"
#include "src/base/minmax.h"
#include "src/model/model.h"
#include "src/vision/apply.h"

enum {
    RUN = 256
};

static void drop_every_other(rs_pictures *pictures) {
    for (int i = 0; i < pictures->count; i++) {
        if (i % 2 == 0) {
            pictures->kept[i / 2] = pictures->kept[i];
        } else {
            free(pictures->kept[i]);
        }
    }
    pictures->count /= 2;
    pictures->halvings++;
}

bool rs_pictures_add(rs_pictures *pictures, const rs_request *request, const ranksplit_model *model,
                     const rs_view *frame) {
    if (pictures->offered++ % ((int64_t)1 << pictures->halvings) != 0) {
        return true;
    }
    if (pictures->count == RS_MOST_PICTURES) {
        drop_every_other(pictures);
    }
    const ranksplit_type type = rs_picture_type(request);
    void *picture = rs_allocate(request->length, 1, rs_type_size(type));
    if (picture == NULL) {
        return false;
    }
    rs_scene_picture(&model->scene, model->nonneg, type, picture);
    if (model->region.inside != NULL) {
        rs_region_copy_outside(&model->region, &request->shape, frame, 0, type, picture);
    }
    pictures->kept[pictures->count++] = picture;
    return true;
}

static double median_of(double runs[][RUN], int count, int64_t place) {
    double sorted[RS_MOST_PICTURES] = {0};
    for (int k = 0; k < count; k++) {
        int at = k;
        for (; at > 0 && sorted[at - 1] > runs[k][place]; at--) {
            sorted[at] = sorted[at - 1];
        }
        sorted[at] = runs[k][place];
    }
    /* The mean of two would show an object that is in one of them as a ghost. */
    return sorted[(count - 1) / 2];
}

void rs_pictures_median(const rs_pictures *pictures, const rs_request *request, ranksplit_type type,
                        void *out) {
    /* With two pictures no entry has a majority. The first is taken, rather than a mixture. */
    const int count = pictures->count == 2 ? 1 : pictures->count;
    for (int64_t at = 0; at < request->length; at += RUN) {
        const int64_t length = rs_min(RUN, request->length - at);
        double runs[RS_MOST_PICTURES][RUN];
        for (int k = 0; k < count; k++) {
            const rs_view kept =
                rs_packed(pictures->kept[k], rs_picture_type(request), request->length, 1);
            rs_view_read(&kept, at, 0, length, runs[k]);
        }
        for (int64_t i = 0; count > 1 && i < length; i++) {
            runs[0][i] = median_of(runs, count, i);
        }
        rs_store_run(out, type, at, 1, runs[0], length);
    }
}

void rs_pictures_close(rs_pictures *pictures) {
    for (int i = 0; i < pictures->count; i++) {
        free(pictures->kept[i]);
    }
    *pictures = (rs_pictures){0};
}
