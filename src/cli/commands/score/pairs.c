#include "cli/commands/score/pairs.h"

#include "io/files.h"
#include "io/image/image.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

typedef struct image_folder {
    file_path path;
    name_list names;
} image_folder;

/* Lists folder/inner if that is a folder too, as in a result or a CDnet sequence. */
static bool open_folder(image_folder *images, const char *folder, const char *inner, failure *why) {
    if (!path_join(&images->path, folder, inner, why))
        return false;
    if (!path_is_folder(images->path.text) && !path_format(&images->path, why, "%s", folder))
        return false;
    name_list all = {0};
    bool ok = folder_list(images->path.text, &all, why);
    for (size_t i = 0; ok && i < all.count; i++)
        if (all.items[i][0] != '.' && is_image_name(all.items[i]))
            ok = name_list_add(&images->names, all.items[i], why);
    name_list_free(&all);
    return ok && (images->names.count > 0 ||
                  FAIL(why, "'%s' holds no images; give the folder of the masks", folder));
}

static size_t stem_length(const char *name) {
    return strlen(name) - strlen(path_ending(name));
}

/* The last number in the stem; -1 if there is none. */
static long long frame_number(const char *name) {
    size_t at = stem_length(name);
    while (at > 0 && !isdigit((unsigned char)name[at - 1]))
        at--;
    if (at == 0)
        return -1;
    while (at > 0 && isdigit((unsigned char)name[at - 1]))
        at--;
    return strtoll(name + at, NULL, 10);
}

/* Reads the range of frames to score from CDnet's temporalROI.txt, in the folder or beside it.
 * Without that file, the range stays as it is. */
static bool read_range(const char *folder, long long range[2], failure *why) {
    file_path path;
    if (!path_join(&path, folder, "temporalROI.txt", why))
        return false;
    if (!path_exists(path.text) && !path_join(&path, folder, "../temporalROI.txt", why))
        return false;
    if (!path_exists(path.text))
        return true;
    FILE *file = fopen(path.text, "r");
    if (!file)
        return FAIL_SYSTEM(why, "read", path.text);
    char text[128] = "";
    text[fread(text, 1, sizeof text - 1, file)] = '\0';
    fclose(file);
    char *middle = NULL;
    char *end = NULL;
    range[0] = strtoll(text, &middle, 10);
    range[1] = strtoll(middle, &end, 10);
    return (end != middle && range[0] <= range[1]) ||
           FAIL(why, "'%s' must hold the first and the last frame to score, as in '470 1700'",
                path.text);
}

typedef struct numbered {
    long long number;
    const char *name;
} numbered;

static int by_number(const void *left, const void *right) {
    const long long a = ((const numbered *)left)->number;
    const long long b = ((const numbered *)right)->number;
    return (a > b) - (a < b);
}

/* The mask with the truth's stem, or else the only one with its number; NULL if there is none.
 * The masks are sorted by number. */
static bool find_partner(const numbered *masks, size_t count, const char *truth,
                         const char **partner, failure *why) {
    const numbered key = {frame_number(truth), truth};
    const numbered *first = bsearch(&key, masks, count, sizeof key, by_number);
    *partner = NULL;
    if (!first)
        return true;
    while (first > masks && first[-1].number == key.number)
        first--;
    const size_t length = stem_length(truth);
    const numbered *mask = first;
    for (; mask < masks + count && mask->number == key.number; mask++) {
        if (stem_length(mask->name) == length && strncmp(mask->name, truth, length) == 0) {
            *partner = mask->name;
            return true;
        }
    }
    if (key.number < 0)
        return true;
    *partner = first->name;
    return mask == first + 1 ||
           FAIL(why, "both '%s' and '%s' could be the mask for '%s'; keep one sequence to a folder",
                first[0].name, first[1].name, truth);
}

static bool add_path(name_list *list, const image_folder *folder, const char *name, failure *why) {
    file_path path;
    return path_join(&path, folder->path.text, name, why) && name_list_add(list, path.text, why);
}

static bool pair_up(const image_folder *masks, const image_folder *truths, mask_pairs *pairs,
                    failure *why) {
    long long range[2] = {-1, LLONG_MAX};
    if (!read_range(truths->path.text, range, why))
        return false;
    const size_t count = masks->names.count;
    numbered *sorted = calloc(count, sizeof *sorted);
    if (!sorted)
        return FAIL_MEMORY(why);
    for (size_t i = 0; i < count; i++)
        sorted[i] = (numbered){frame_number(masks->names.items[i]), masks->names.items[i]};
    qsort(sorted, count, sizeof *sorted, by_number);
    bool ok = true;
    for (size_t i = 0; ok && i < truths->names.count; i++) {
        const char *truth = truths->names.items[i];
        const char *mask = NULL;
        if (frame_number(truth) < range[0] || frame_number(truth) > range[1])
            continue;
        ok = find_partner(sorted, count, truth, &mask, why);
        pairs->unmatched += !mask;
        if (ok && mask)
            ok = add_path(&pairs->masks, masks, mask, why) &&
                 add_path(&pairs->truths, truths, truth, why);
    }
    free(sorted);
    return ok && (pairs->masks.count > 0 ||
                  FAIL(why,
                       "no mask in '%s' belongs to a frame that '%s' scores; a pair must share "
                       "its name, or the last number in it",
                       masks->path.text, truths->path.text));
}

bool mask_pairs_find(const char *masks, const char *truth, mask_pairs *pairs, failure *why) {
    if (!path_is_folder(masks) && !path_is_folder(truth) && is_image_name(masks))
        return name_list_add(&pairs->masks, masks, why) &&
               name_list_add(&pairs->truths, truth, why);
    image_folder found = {0};
    image_folder wanted = {0};
    const bool ok = open_folder(&found, masks, "mask", why) &&
                    open_folder(&wanted, truth, "groundtruth", why) &&
                    pair_up(&found, &wanted, pairs, why);
    name_list_free(&found.names);
    name_list_free(&wanted.names);
    return ok;
}

void mask_pairs_free(mask_pairs *pairs) {
    name_list_free(&pairs->masks);
    name_list_free(&pairs->truths);
}
