#include "io/video/converter.h"

#include "io/array/items.h"

#include <libavutil/imgutils.h>
#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
#include <libswscale/swscale.h>

static bool has_flag(const AVPixFmtDescriptor *format, uint64_t flags) {
    return (format->flags & flags) != 0;
}

/* A Bayer format spreads the bits of its one sample over three components. */
static int depth_of(const AVPixFmtDescriptor *format) {
    return has_flag(format, AV_PIX_FMT_FLAG_BAYER) ? av_get_bits_per_pixel(format)
                                                   : format->comp[0].depth;
}

static bool is_yuv(const AVPixFmtDescriptor *format) {
    return format->nb_components >= 3 && !has_flag(format, AV_PIX_FMT_FLAG_RGB) &&
           strncmp(format->name, "xyz", 3) != 0;
}

/* The scaler would clip floats to 0..1 and cut 32 bits to 16, so those are read as they are. */
static bool is_read_directly(const AVPixFmtDescriptor *format) {
    return has_flag(format, AV_PIX_FMT_FLAG_FLOAT) || depth_of(format) > 16;
}

frame_shape natural_shape(int width, int height, int pixel_format, bool gray) {
    const AVPixFmtDescriptor *format = av_pix_fmt_desc_get(pixel_format);
    if (!format)
        return (frame_shape){width, height, 0, SAMPLE_UINT8};
    const bool has_colour = format->nb_components >= 3 || has_flag(format, AV_PIX_FMT_FLAG_PAL);
    const sample_type type = has_flag(format, AV_PIX_FMT_FLAG_FLOAT) ? SAMPLE_FLOAT
                             : depth_of(format) > 16                 ? SAMPLE_DOUBLE
                             : depth_of(format) > 8                  ? SAMPLE_UINT16
                                                                     : SAMPLE_UINT8;
    /* Only YUV has a grey of its own. That of the others is worked out later, as for images. */
    return (frame_shape){width, height, has_colour && !(gray && is_yuv(format)) ? 3 : 1, type};
}

static bool fail_to_convert(const AVFrame *picture, const char *path, failure *why) {
    const char *name = av_get_pix_fmt_name(picture->format);
    return FAIL(why, "cannot convert the pixels of '%s' (%s); convert it with ffmpeg -c:v ffv1",
                path, name ? name : "unknown");
}

bool converter_open(picture_converter *self, const AVFrame *first, bool gray, const char *path,
                    failure *why) {
    const frame_shape shape = self->shape =
        natural_shape(first->width, first->height, first->format, gray);
    if (shape.channels == 0)
        return fail_to_convert(first, path, why);
    if (!frame_check_size(shape.width, shape.height, path, why))
        return false;
    if (!(self->packed = av_malloc(frame_bytes(shape))))
        return FAIL_MEMORY(why);
    if (!sample_is_integer(shape.type))
        return (self->line = av_calloc((size_t)shape.width, sizeof *self->line)) ||
               FAIL_MEMORY(why);
    if (!(self->scaled = av_frame_alloc()))
        return FAIL_MEMORY(why);
    const bool deep = shape.type == SAMPLE_UINT16;
    self->scaled->width = first->width;
    self->scaled->height = first->height;
    self->scaled->format = shape.channels == 3 ? (deep ? AV_PIX_FMT_RGB48 : AV_PIX_FMT_RGB24)
                                               : (deep ? AV_PIX_FMT_GRAY16 : AV_PIX_FMT_GRAY8);
    return av_frame_get_buffer(self->scaled, 0) >= 0 || FAIL_MEMORY(why);
}

static bool has_full_range(const AVFrame *picture, const AVPixFmtDescriptor *format) {
    return !is_yuv(format) || picture->color_range == AVCOL_RANGE_JPEG ||
           strncmp(format->name, "yuvj", 4) == 0;
}

/* The range must be set before the scaler picks its routines. Left alone, it takes all YUV for
 * BT.601 of limited range. */
static bool open_scaler(picture_converter *self, const AVFrame *picture,
                        const AVPixFmtDescriptor *format) {
    const AVFrame *to = self->scaled;
    const int from_full = has_full_range(picture, format);
    const struct {
        const char *name;
        int value;
    } options[] = {{"srcw", picture->width},
                   {"srch", picture->height},
                   {"dstw", to->width},
                   {"dsth", to->height},
                   {"src_format", picture->format},
                   {"dst_format", to->format},
                   {"src_range", from_full},
                   {"dst_range", 1},
                   {"sws_flags", SWS_BICUBIC}};
    sws_freeContext(self->scaler);
    bool ok = (self->scaler = sws_alloc_context()) != NULL;
    for (size_t i = 0; ok && i < sizeof options / sizeof *options; i++)
        ok = av_opt_set_int(self->scaler, options[i].name, options[i].value, 0) >= 0;
    if (!ok || sws_init_context(self->scaler, NULL, NULL) < 0)
        return false;
    const int *matrix =
        sws_getCoefficients(is_yuv(format) ? (int)picture->colorspace : SWS_CS_ITU601);
    const int unchanged = 1 << 16; /* of contrast and saturation */
    (void)sws_setColorspaceDetails(self->scaler, matrix, from_full, matrix, 1, 0, unchanged,
                                   unchanged);
    return true;
}

/* Of every eighth row's luma, the share that lies well beyond the limited range of 16 to 235. */
static double share_beyond_limits(const AVFrame *picture, const AVPixFmtDescriptor *format) {
    const int shift = format->comp[0].depth - 8;
    uint16_t run[256];
    int64_t beyond = 0;
    int64_t seen = 0;
    for (int y = 0; y < picture->height; y += 8)
        for (int x = 0; x < picture->width; x += (int)FF_ARRAY_ELEMS(run)) {
            const int count = FFMIN(picture->width - x, (int)FF_ARRAY_ELEMS(run));
            av_read_image_line(run, (const uint8_t **)picture->data, picture->linesize, format, x,
                               y, 0, count, 0);
            for (int i = 0; i < count; i++, seen++)
                beyond += run[i] >> shift < 8 || run[i] >> shift > 243;
        }
    return (double)beyond / (double)seen;
}

static bool is_interlaced(const AVFrame *picture) {
#ifdef AV_FRAME_FLAG_INTERLACED
    return picture->flags & AV_FRAME_FLAG_INTERLACED;
#else
    return picture->interlaced_frame;
#endif
}

static void warn_of_first_picture(const AVFrame *picture, const AVPixFmtDescriptor *format,
                                  const char *path, failure *warning) {
    if (is_interlaced(picture))
        failure_add(warning,
                    "'%s' is interlaced, and each frame is read with both its fields, so moving "
                    "edges are combed; ffmpeg -vf yadif mends that",
                    path);
    if (picture->color_trc == AVCOL_TRC_SMPTE2084 || picture->color_trc == AVCOL_TRC_ARIB_STD_B67)
        failure_add(warning,
                    "'%s' is HDR, and its values are kept as they are coded, so the pictures look "
                    "flat on an ordinary screen",
                    path);
    const double share = has_full_range(picture, format) ? 0 : share_beyond_limits(picture, format);
    if (share > 0.02)
        failure_add(
            warning,
            "'%s' counts as of limited range, but %.0f%% of its first frame lies beyond "
            "that and is clipped; if it is of full range, tag it with ffmpeg -color_range pc",
            path, 100 * share);
}

static bool meet_new_kind(picture_converter *self, const AVFrame *picture,
                          const AVPixFmtDescriptor *format, const char *path, failure *warning) {
    const frame_shape shape = self->shape;
    const frame_shape own = natural_shape(picture->width, picture->height, picture->format, true);
    const bool has_size = own.width == shape.width && own.height == shape.height;
    if (self->kind.width == 0)
        warn_of_first_picture(picture, format, path, warning);
    else if (own.type > shape.type)
        failure_add(warning, "'%s' gains depth on the way, which is cut to that of its first frame",
                    path);
    return sample_is_integer(shape.type)
               ? open_scaler(self, picture, format)
               : has_size && is_read_directly(format) && format->nb_components >= shape.channels;
}

static void read_directly(const picture_converter *self, const AVFrame *picture,
                          const AVPixFmtDescriptor *format) {
    const frame_shape shape = self->shape;
    const bool is_float = has_flag(format, AV_PIX_FMT_FLAG_FLOAT);
    const size_t size = sample_size(shape.type);
    for (int y = 0; y < shape.height; y++)
        for (int c = 0; c < shape.channels; c++) {
            av_read_image_line2(self->line, (const uint8_t **)picture->data, picture->linesize,
                                format, 0, y, c, (int)shape.width, 0, sizeof *self->line);
            for (int64_t x = 0; x < shape.width; x++) {
                const uint16_t half = (uint16_t)self->line[x];
                const double value = !is_float ? self->line[x]
                                     : depth_of(format) == 16
                                         ? item_to_double('f', 2, &half)
                                         : item_to_double('f', 4, self->line + x);
                samples_from_double(shape.type, &value, 1,
                                    self->packed +
                                        ((y * shape.width + x) * shape.channels + c) * size);
            }
        }
}

bool converter_run(picture_converter *self, const AVFrame *picture, const char *path,
                   const void **pixels, failure *warning, failure *why) {
    const AVPixFmtDescriptor *format = av_pix_fmt_desc_get(picture->format);
    const picture_kind kind = {picture->width, picture->height, picture->format,
                               (int)picture->colorspace, (int)picture->color_range};
    if (!format || (memcmp(&kind, &self->kind, sizeof kind) != 0 &&
                    !meet_new_kind(self, picture, format, path, warning)))
        return fail_to_convert(picture, path, why);
    self->kind = kind;
    *pixels = self->packed;
    if (!self->scaled) {
        read_directly(self, picture, format);
        return true;
    }
    const AVFrame *to = self->scaled;
    if (sws_scale(self->scaler, (const uint8_t *const *)picture->data, picture->linesize, 0,
                  picture->height, to->data, to->linesize) < 0)
        return fail_to_convert(picture, path, why);
    const int row_bytes = (int)(frame_bytes(self->shape) / to->height);
    if (to->linesize[0] == row_bytes)
        *pixels = to->data[0];
    else
        av_image_copy_plane(self->packed, row_bytes, to->data[0], to->linesize[0], row_bytes,
                            to->height);
    return true;
}

void converter_close(picture_converter *self) {
    sws_freeContext(self->scaler);
    av_frame_free(&self->scaled);
    av_free(self->packed);
    av_free(self->line);
}
