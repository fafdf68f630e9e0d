#include "io/image/jpeg_reader.h"

#include "io/image/image_headers.h"

#include <jpeglib.h>
#include <setjmp.h>
#include <stdlib.h>

/* Its codes depend on the configuration that jpeglib.h brings, so it must come after that. */
#include <jerror.h>

typedef struct jpeg_job {
    struct jpeg_decompress_struct decoder;
    struct jpeg_error_mgr errors;
    jmp_buf escape;
    bool is_damaged;
    uint8_t *pixels;
} jpeg_job;

static void escape(j_common_ptr decoder) {
    longjmp(((jpeg_job *)decoder->client_data)->escape, 1);
}

/* Levels from 0 up only trace the decoding. */
static void note_complaint(j_common_ptr decoder, int level) {
    const int code = decoder->err->msg_code;
    if (level >= 0 || code == JWRN_JFIF_MAJOR || code == JWRN_ADOBE_XFORM)
        return;
    if (code == JWRN_JPEG_EOF) /* the rest would be made up */
        escape(decoder);
    ((jpeg_job *)decoder->client_data)->is_damaged = true;
}

bool is_jpeg(FILE *file) {
    rewind(file);
    const int first = getc(file);
    const int second = getc(file);
    rewind(file);
    return first == 0xFF && second == 0xD8;
}

/* Adobe's CMYK, which is what such files hold, stores each ink inverted. */
static void inks_to_rgb(uint8_t *pixels, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const unsigned light = pixels[4 * i + 3];
        for (size_t c = 0; c < 3; c++)
            pixels[3 * i + c] = (uint8_t)((pixels[4 * i + c] * light + 127) / 255);
    }
}

static bool read_rows(jpeg_job *job, failure *why) {
    struct jpeg_decompress_struct *decoder = &job->decoder;
    jpeg_start_decompress(decoder);
    const size_t row_bytes = (size_t)decoder->output_width * decoder->output_components;
    if (!(job->pixels = malloc(row_bytes * decoder->output_height)))
        return FAIL_MEMORY(why);
    while (decoder->output_scanline < decoder->output_height) {
        JSAMPROW row = job->pixels + decoder->output_scanline * row_bytes;
        jpeg_read_scanlines(decoder, &row, 1);
    }
    jpeg_finish_decompress(decoder);
    if (decoder->output_components == 4)
        inks_to_rgb(job->pixels, (size_t)decoder->output_width * decoder->output_height);
    return true;
}

static bool fail_in_decoder(jpeg_job *job, const char *path, failure *why) {
    char cause[JMSG_LENGTH_MAX];
    job->errors.format_message((j_common_ptr)&job->decoder, cause);
    return job->errors.msg_code == JERR_OUT_OF_MEMORY
               ? FAIL_MEMORY(why)
               : fail_to_decode(
                     path, job->errors.msg_code == JWRN_JPEG_EOF ? "it is cut off" : cause, why);
}

static bool decode(jpeg_job *job, FILE *file, const char *path, frame_shape *stored,
                   bool has_pixels, failure *why) {
    struct jpeg_decompress_struct *decoder = &job->decoder;
    if (setjmp(job->escape))
        return fail_in_decoder(job, path, why);
    jpeg_create_decompress(decoder);
    jpeg_stdio_src(decoder, file);
    jpeg_read_header(decoder, TRUE);
    *stored = (frame_shape){decoder->image_width, decoder->image_height,
                            decoder->num_components == 1 ? 1 : 3, SAMPLE_UINT8};
    if (decoder->num_components == 2 || decoder->num_components > 4)
        return fail_to_decode(path, "it is neither grey nor colour", why);
    /* Each block of 8x8 pixels takes a bit at least. */
    return frame_check_size(stored->width, stored->height, path, why) &&
           check_could_hold(file, path, stored->width * stored->height / 512, why) &&
           (!has_pixels || read_rows(job, why));
}

bool jpeg_read(FILE *file, image_page *page, void **pixels, failure *why) {
    const int orientation = jpeg_orientation(file);
    rewind(file);
    jpeg_job job = {.decoder.client_data = &job};
    job.decoder.err = jpeg_std_error(&job.errors);
    job.errors.error_exit = escape;
    job.errors.emit_message = note_complaint;
    frame_shape stored = {0};
    const bool ok = decode(&job, file, page->path, &stored, pixels != NULL, why);
    jpeg_destroy_decompress(&job.decoder);
    if (!ok) {
        free(job.pixels);
        return false;
    }
    page->shape = frame_upright_shape(stored, orientation);
    page->is_damaged = job.is_damaged;
    if (pixels)
        *pixels = job.pixels;
    return !pixels || frame_replace_by_upright(stored, orientation, pixels, why);
}
