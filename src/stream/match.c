#include "src/stream/match.h"

#include <stdlib.h>
#include <string.h>

#include "src/base/memory.h"
#include "src/base/structs.h"
#include "src/model/model.h"
#include "src/stream/words.h"
#include "src/vision/apply.h"

static int bits_of(ranksplit_type type) {
    return 8 * (int)rs_type_size(type);
}

static ranksplit_error refuse_depth(const rs_request *request, int model_bits,
                                    ranksplit_message *message) {
    return RS_FAIL(message, RANKSPLIT_ERROR_ARGUMENT,
                   "the model is for %d-bit frames, but those of %s have %d bits; convert them, or "
                   "make a model from them",
                   model_bits, rs_input_name(request).text, bits_of(request->given.type));
}

static ranksplit_error match_shape(const rs_request *request, ranksplit_message *message) {
    const ranksplit_model *model = request->given.model;
    const long long width = model->info.width;
    const long long height = model->info.height;
    const rs_shape *shape = &request->shape;
    const rs_phrase name = rs_input_name(request);
    const bool names_flags = request->given.names_flags;
    RS_REQUIRE(shape->width == width && shape->height == height,
               "the model is for frames of %lldx%lld, but those of %s are %lldx%lld; if they show "
               "the same scene, %s %lldx%lld",
               width, height, name.text, (long long)shape->width, (long long)shape->height,
               names_flags ? "add --resize" : "resize them to", width, height);
    RS_REQUIRE(shape->channels <= model->info.channels,
               "the model is for grey frames, but those of %s have colour; convert them",
               name.text);
    RS_REQUIRE(shape->channels == model->info.channels,
               "the model is for colour, but the frames of %s are grey; make the model %s",
               name.text, names_flags ? "with --gray" : "from grey frames");
    const int bits = model->has_levels ? rs_levels_depth(model->levels) : 0;
    return rs_is_whole(request->given.type) && bits != 0 && bits != bits_of(request->given.type)
               ? refuse_depth(request, bits, message)
               : RANKSPLIT_OK;
}

static ranksplit_error match_columns(const rs_request *request, ranksplit_message *message) {
    const ranksplit_model *model = request->given.model;
    const rs_phrase name = rs_input_name(request);
    RS_REQUIRE(request->length == model->info.length,
               "the model is for rows of %lld numbers, but those of %s have %lld; give the same "
               "columns%s",
               (long long)model->info.length, name.text, (long long)request->length,
               request->given.names_flags ? " and any --period, or for a table set --labels" : "");
    const char *const *given = request->given.column_names;
    const char *wanted = model->column_names;
    for (int64_t j = 0; wanted != NULL && given != NULL && j < request->length; j++) {
        RS_REQUIRE(strcmp(wanted, given[j]) == 0,
                   "the model has the column '%.100s' where %s has '%.100s'; give the same columns "
                   "in the same order",
                   wanted, name.text, given[j]);
        wanted += strlen(wanted) + 1;
    }
    return RANKSPLIT_OK;
}

ranksplit_error rs_match_request(const rs_request *request, ranksplit_message *message) {
    const char *const kinds[] = {"rows of a table", "frames"};
    const bool is_of_frames = rs_is_of_frames(request->given.model);
    RS_REQUIRE(is_of_frames == request->is_frames,
               "the model is for %s, but %s holds %s; give a model made from those",
               kinds[is_of_frames], rs_input_name(request).text, kinds[request->is_frames]);
    return is_of_frames ? match_shape(request, message) : match_columns(request, message);
}

static double mean_entry(const rs_view *frames) {
    const int64_t step = 1 + frames->rows / 4096;
    double mean = 0;
    int64_t count = 0;
    for (int64_t i = 0; i < frames->rows; i += step) {
        const double entry = rs_view_entry(frames, i, 0);
        mean += isnan(entry) ? 0 : (entry - mean) / (double)++count;
    }
    return mean;
}

ranksplit_error rs_match_frames(const rs_request *request, const rs_view *frames,
                                ranksplit_message *message) {
    const ranksplit_model *model = request->given.model;
    if (!request->is_frames || model->has_levels || !rs_is_whole(frames->type)) {
        return RANKSPLIT_OK;
    }
    float *picture = rs_allocate(request->length, 1, sizeof *picture);
    if (picture == NULL) {
        return RS_FAIL(message, RANKSPLIT_ERROR_MEMORY, "out of memory for checking the model");
    }
    rs_scene_picture(&model->scene, true, RANKSPLIT_FLOAT, picture);
    const rs_view scene = rs_packed(picture, RANKSPLIT_FLOAT, request->length, 1);
    const double typical = mean_entry(&scene);
    free(picture);
    /* A mean above 255 cannot come from 8 bits, and no light makes up for a factor of 8. */
    const double given = mean_entry(frames);
    if (frames->type == RANKSPLIT_UINT8) {
        return typical > UINT8_MAX ? refuse_depth(request, 16, message) : RANKSPLIT_OK;
    }
    return typical <= UINT8_MAX && given > UINT8_MAX && given > 8 * typical
               ? refuse_depth(request, 8, message)
               : RANKSPLIT_OK;
}
