#include "cli/command.h"
#include "cli/commands/score/pairs.h"
#include "cli/option_types.h"
#include "io/image/image.h"

#include <stdio.h>
#include <stdlib.h>

/* The labels of changedetection.net. */
enum {
    STATIC = 0,
    SHADOW = 50,
    OUTSIDE = 85,
    UNKNOWN = 170,
    MOVING = 255
};

typedef struct tally {
    long long pixels[2][2]; /* [truly foreground][found] */
} tally;

typedef struct picture {
    const char *path;
    frame_shape shape;
    void *pixels;
} picture;

static bool read_picture(picture *image, failure *why) {
    return image_read(image->path, &image->shape, &image->pixels, why) &&
           (sample_is_integer(image->shape.type) ||
            FAIL(why, "'%s' holds floating-point pixels; save masks with 8 bits", image->path));
}

/* The largest of the pixel's channels. */
static int value_at(const picture *image, int64_t pixel) {
    int value = 0;
    for (int64_t i = pixel * image->shape.channels; i < (pixel + 1) * image->shape.channels; i++) {
        const int sample = image->shape.type == SAMPLE_UINT8 ? ((const uint8_t *)image->pixels)[i]
                                                             : ((const uint16_t *)image->pixels)[i];
        value = sample > value ? sample : value;
    }
    return value;
}

static bool compare(const picture *mask, const picture *truth, tally *counts, failure *why) {
    const frame_shape shape = truth->shape;
    if (mask->shape.width != shape.width || mask->shape.height != shape.height)
        return FAIL(why, "'%s' is %lldx%lld, but '%s' is %lldx%lld; make the masks at full size",
                    mask->path, (long long)mask->shape.width, (long long)mask->shape.height,
                    truth->path, (long long)shape.width, (long long)shape.height);
    const int byte_step = UINT16_MAX / UINT8_MAX;
    for (int64_t i = 0; i < shape.width * shape.height; i++) {
        const int value = value_at(truth, i);
        const int label = value % byte_step == 0 ? value / byte_step : value;
        if (label == STATIC || label == SHADOW || label == MOVING)
            counts->pixels[label == MOVING][value_at(mask, i) != 0]++;
        else if (label != OUTSIDE && label != UNKNOWN)
            return FAIL(why,
                        "'%s' holds the value %d; a true mask has 255 for foreground, 0 or 50 for "
                        "background, and 85 or 170 for pixels that are not scored",
                        truth->path, value);
    }
    return true;
}

static bool count_pixels(const mask_pairs *pairs, tally *counts, failure *why) {
    bool ok = true;
    for (size_t i = 0; ok && i < pairs->masks.count; i++) {
        picture mask = {.path = pairs->masks.items[i]};
        picture truth = {.path = pairs->truths.items[i]};
        ok = read_picture(&mask, why) && read_picture(&truth, why) &&
             compare(&mask, &truth, counts, why);
        free(mask.pixels);
        free(truth.pixels);
    }
    return ok;
}

static void print_ratio(const char *name, long long part, long long whole, bool json) {
    printf(json ? "\"%s\": " : "%-11s", name);
    if (whole == 0)
        printf(json ? "null, " : "undefined\n");
    else
        printf(json ? "%.9g, " : "%.4f\n", (double)part / (double)whole);
}

static void print_scores(const tally *counts, size_t frames, bool json) {
    const long long hits = counts->pixels[1][1];
    const long long false_alarms = counts->pixels[0][1];
    const long long misses = counts->pixels[1][0];
    printf("%s", json ? "{" : "");
    print_ratio("precision", hits, hits + false_alarms, json);
    print_ratio("recall", hits, hits + misses, json);
    print_ratio(json ? "f_measure" : "F-measure", 2 * hits, 2 * hits + false_alarms + misses, json);
    if (json)
        printf("\"frames\": %zu, \"true_positives\": %lld, \"false_positives\": %lld, "
               "\"false_negatives\": %lld, \"true_negatives\": %lld}\n",
               frames, hits, false_alarms, misses, counts->pixels[0][0]);
    else
        printf("frames     %zu\n", frames);
}

static bool score(const char *masks, const char *truth, bool json, failure *why) {
    mask_pairs pairs = {0};
    tally counts = {0};
    const bool ok =
        mask_pairs_find(masks, truth, &pairs, why) && count_pixels(&pairs, &counts, why);
    if (ok && pairs.unmatched > 0)
        fprintf(stderr, "ranksplit: warning: '%s' has no mask for %zu of the %zu frames to score\n",
                masks, pairs.unmatched, pairs.unmatched + pairs.masks.count);
    if (ok)
        print_scores(&counts, pairs.masks.count, json);
    mask_pairs_free(&pairs);
    return ok;
}

static const option score_options[] = {{"--json", NULL, &switch_on, .offset = 0,
                                        .help = "print one JSON object, with the pixel counts too",
                                        .heading = "Flags"},
                                       {0}};

static exit_status run_score(char **arguments, failure *why) {
    int json = 0;
    name_list operands = {0};
    exit_status status = STATUS_USAGE;
    if (options_parse(score_options, arguments, &json, &operands, why) &&
        (operands.count == 2 ||
         FAIL(why, "score needs two arguments, MASKS and TRUTH; it got %zu", operands.count)))
        status =
            score(operands.items[0], operands.items[1], json, why) ? STATUS_DONE : STATUS_FAILED;
    name_list_free(&operands);
    return status;
}

const command score_command = {
    .name = "score",
    .usage = "MASKS TRUTH",
    .summary = "give the precision, recall and F-measure of masks",
    .description =
        "Compares masks with true masks by the rules of changedetection.net, over all frames "
        "together. MASKS is a folder of masks or a result; any pixel but 0 is foreground. TRUTH is "
        "a folder of true masks or a CDnet sequence: 255 is foreground, 0 and 50 are background, "
        "and 85 and 170 are not scored.\n"
        "Files pair up by name, or by the last number in it. If TRUTH has a temporalROI.txt in it "
        "or beside it, only the frames in that range count.",
    .options = score_options,
    .examples = (const example[]){{"out/mask data/street/truth", "Score the sample's masks."}, {0}},
    .run = run_score};
