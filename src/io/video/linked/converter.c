#include "io/video/linked/converter.h"

#include "io/array/items.h"
#include "io/video/remarks.h"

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

static pixel_traits traits_of(const AVPixFmtDescriptor *format) {
    return (pixel_traits){format->name,
                          format->nb_components,
                          depth_of(format),
                          .is_rgb = has_flag(format, AV_PIX_FMT_FLAG_RGB),
                          .is_float = has_flag(format, AV_PIX_FMT_FLAG_FLOAT),
                          .has_palette = has_flag(format, AV_PIX_FMT_FLAG_PAL)};
}

/* The scaler would clip floats to 0..1 and cut 32 bits to 16, so those are read as they are. */
static bool is_read_directly(const AVPixFmtDescriptor *format) {
    return has_flag(format, AV_PIX_FMT_FLAG_FLOAT) || depth_of(format) > 16;
}

frame_shape shape_of_format(int width, int height, int format, bool gray) {
    const AVPixFmtDescriptor *known = av_pix_fmt_desc_get(format);
    return known ? natural_shape(width, height, traits_of(known), gray)
                 : (frame_shape){width, height, 0, SAMPLE_UINT8};
}

static bool refuse(const AVFrame *picture, const char *path, failure *why) {
    return fail_to_convert_video(path, av_get_pix_fmt_name(picture->format), why);
}

bool converter_open(picture_converter *self, const AVFrame *first, const clip_request *request,
                    failure *why) {
    const char *path = request->path;
    const frame_shape own =
        shape_of_format(first->width, first->height, first->format, request->gray);
    self->is_first = request->shape.channels == 0;
    const frame_shape shape = self->shape = self->is_first ? own : request->shape;
    if (own.channels == 0)
        return refuse(first, path, why);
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
    self->scaled->width = (int)shape.width;
    self->scaled->height = (int)shape.height;
    self->scaled->format = shape.channels == 3 ? (deep ? AV_PIX_FMT_RGB48 : AV_PIX_FMT_RGB24)
                                               : (deep ? AV_PIX_FMT_GRAY16 : AV_PIX_FMT_GRAY8);
    return av_frame_get_buffer(self->scaled, 0) >= 0 || FAIL_MEMORY(why);
}

static bool has_full_range(const AVFrame *picture, const AVPixFmtDescriptor *format) {
    return pixels_have_full_range(traits_of(format), picture->color_range == AVCOL_RANGE_JPEG);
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
    const bool is_yuv = pixels_are_yuv(traits_of(format));
    const int *matrix = sws_getCoefficients(is_yuv ? (int)picture->colorspace : SWS_CS_ITU601);
    const int unchanged = 1 << 16; /* of contrast and saturation */
    (void)sws_setColorspaceDetails(self->scaler, matrix, from_full, matrix, 1, 0, unchanged,
                                   unchanged);
    return true;
}

static luma_tally tally_picture(const AVFrame *picture, const AVPixFmtDescriptor *format) {
    const int shift = format->comp[0].depth - 8;
    uint16_t run[256];
    luma_tally tally = {0};
    for (int y = 0; y < picture->height; y += LUMA_ROW_STEP)
        for (int x = 0; x < picture->width; x += (int)FF_ARRAY_ELEMS(run)) {
            const int count = FFMIN(picture->width - x, (int)FF_ARRAY_ELEMS(run));
            av_read_image_line(run, (const uint8_t **)picture->data, picture->linesize, format, x,
                               y, 0, count, 0);
            for (int i = 0; i < count; i++)
                tally_luma(&tally, run[i] >> shift);
        }
    return tally;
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
    const bool is_hdr =
        picture->color_trc == AVCOL_TRC_SMPTE2084 || picture->color_trc == AVCOL_TRC_ARIB_STD_B67;
    warn_of_coding(path, is_interlaced(picture), is_hdr, warning);
    if (!has_full_range(picture, format))
        warn_of_clipping(path, tally_picture(picture, format), warning);
}

static bool meet_new_kind(picture_converter *self, const AVFrame *picture,
                          const AVPixFmtDescriptor *format, const char *path, failure *warning) {
    const frame_shape shape = self->shape;
    const frame_shape own = shape_of_format(picture->width, picture->height, picture->format, true);
    const bool has_size = own.width == shape.width && own.height == shape.height;
    if (self->is_first)
        warn_of_first_picture(picture, format, path, warning);
    self->is_first = false;
    warn_of_depth(path, own.type > shape.type, warning);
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
        return refuse(picture, path, why);
    self->kind = kind;
    *pixels = self->packed;
    if (!self->scaled) {
        read_directly(self, picture, format);
        return true;
    }
    const AVFrame *to = self->scaled;
    if (sws_scale(self->scaler, (const uint8_t *const *)picture->data, picture->linesize, 0,
                  picture->height, to->data, to->linesize) < 0)
        return refuse(picture, path, why);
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
