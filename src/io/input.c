#include "io/input.h"

#include "io/array/array_source.h"
#include "io/files.h"
#include "io/image/image.h"
#include "io/image/image_source.h"
#include "io/order.h"
#include "io/pipe.h"
#include "io/video/video_source.h"

#include <glob.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

static bool is_video_name(const char *path) {
    static const char *const endings[] = {".mp4",  ".m4v", ".mov", ".mkv",  ".webm", ".avi", ".mpg",
                                          ".mpeg", ".ts",  ".mts", ".m2ts", ".wmv",  ".flv", ".ogv",
                                          ".3gp",  ".y4m", ".nut", ".h264", ".gif",  NULL};
    return path_has_ending(path, endings);
}

static bool is_clutter(const char *path) {
    const char *name = path_file_name(path);
    return name[0] == '.' || strcasecmp(name, "Thumbs.db") == 0 ||
           strcasecmp(name, "desktop.ini") == 0 || path_is_folder(path);
}

/* Takes the images among the files of a folder or a pattern or, if there are none, the videos. */
static bool add_sequence(input *in, char *const *paths, size_t count, failure *why) {
    bool has_images = false;
    for (size_t i = 0; i < count && !has_images; i++)
        has_images = is_image_name(paths[i]) && !is_clutter(paths[i]);
    for (size_t i = 0; i < count; i++) {
        const bool is_wanted = has_images ? is_image_name(paths[i]) : is_video_name(paths[i]);
        if (is_clutter(paths[i]))
            continue;
        if (is_wanted && !name_list_add(&in->files, paths[i], why))
            return false;
        if (!is_wanted && !in->warning.text[0])
            failure_set(&in->warning, "passed over what is not %s, such as '%s'",
                        has_images ? IMAGE_FORMATS : "a video", paths[i]);
    }
    return true;
}

static bool add_folder(input *in, const char *folder, failure *why) {
    name_list names = {0};
    name_list paths = {0};
    file_path path;
    bool ok = folder_list(folder, &names, why);
    for (size_t i = 0; ok && i < names.count; i++)
        ok = path_join(&path, folder, names.items[i], why) && name_list_add(&paths, path.text, why);
    name_list_free(&names);
    ok = ok && add_sequence(in, paths.items, paths.count, why);
    name_list_free(&paths);
    return ok;
}

static bool add_pattern(input *in, const char *pattern, failure *why) {
    glob_t matches = {0};
    const int status = glob(pattern, 0, NULL, &matches);
    bool ok = status != GLOB_NOSPACE || FAIL_MEMORY(why);
    if (ok && status != 0)
        ok = FAIL(why, "no file matches the pattern '%s'; check the folder and ending", pattern);
    if (ok && matches.gl_pathc == 1 && !path_is_folder(matches.gl_pathv[0]))
        ok = name_list_add(&in->files, matches.gl_pathv[0], why); /* it may be of any kind */
    else if (ok)
        ok = add_sequence(in, matches.gl_pathv, matches.gl_pathc, why);
    globfree(&matches);
    return ok;
}

static bool add_argument(input *in, const char *argument, failure *why) {
    const size_t count_before = in->files.count;
    bool ok = false;
    if (strcmp(argument, "-") == 0)
        ok = name_list_add(&in->files, STANDARD_INPUT, why);
    else if (path_is_folder(argument))
        ok = add_folder(in, argument, why);
    else if (!path_exists(argument) && strpbrk(argument, "*?["))
        ok = add_pattern(in, argument, why);
    else if (access(argument, R_OK) == 0)
        ok = name_list_add(&in->files, argument, why);
    else
        return FAIL_SYSTEM(why, "open", argument);
    if (ok && in->files.count == count_before)
        return FAIL(why,
                    "there are no images (" IMAGE_FORMATS ") or videos in '%s'; name the folder "
                    "that holds the frames, or one table or array",
                    argument);
    return ok;
}

/* kind is that of a file whose ending says nothing. */
static bool identify_single_file(input *in, input_kind kind, failure *why) {
    static const char *const npy[] = {".npy", NULL};
    static const char *const mat[] = {".mat", NULL};
    static const char *const tables[] = {".csv", ".tsv", ".tab", ".txt", NULL};
    static const char *const unread[] = {".npz", ".xls",     ".xlsx", ".ods", ".h5",  ".hdf5",
                                         ".rds", ".parquet", ".json", ".gz",  ".zip", NULL};
    const char *path = in->files.items[0];
    if (path_has_ending(path, unread))
        return FAIL(why,
                    "cannot read '%s': %s files are not supported; save the data as .csv or .npy",
                    path, path_ending(path));
    in->kind = path_has_ending(path, tables) || in->request.delimiter ? INPUT_TABLE : kind;
    if (!path_has_ending(path, npy) && !path_has_ending(path, mat))
        return true;
    if (path_has_ending(path, npy) ? !array_open_npy(&in->array, path, why)
                                   : !array_open_mat(&in->array, path, in->request.variable, why))
        return false;
    in->kind = in->array.header.shape.dimensions <= 2 ? INPUT_ARRAY_MATRIX : INPUT_ARRAY_FRAMES;
    return true;
}

bool input_is_matrix(const input *in) {
    return in->kind == INPUT_ARRAY_MATRIX || in->kind == INPUT_TABLE;
}

bool input_open_matrix(input *in, const char *path, const matrix_request *request, failure *why) {
    *in = (input){.request = *request};
    if (access(path, R_OK) != 0)
        return FAIL_SYSTEM(why, "open", path);
    if (!name_list_add(&in->files, path, why) || !identify_single_file(in, INPUT_TABLE, why))
        return false;
    return input_is_matrix(in) ||
           FAIL(why, "the array in '%s' is %d-dimensional; reshape it to (rows, columns)", path,
                in->array.header.shape.dimensions);
}

bool input_open(input *in, const name_list *arguments, const matrix_request *request,
                failure *why) {
    *in = (input){.kind = INPUT_IMAGES, .request = request ? *request : (matrix_request){0}};
    for (size_t i = 0; i < arguments->count; i++)
        if (!add_argument(in, arguments->items[i], why))
            return false;
    if (!sort_as_a_sequence(&in->files, &in->warning, why))
        return false;
    size_t images = 0;
    size_t videos = 0;
    const char *other = NULL; /* the first file that is not like those before it */
    for (size_t i = 0; i < in->files.count; i++) {
        const char *path = in->files.items[i];
        videos += is_video_name(path);
        images += is_image_name(path) || (!is_video_name(path) && starts_as_tiff(path));
        other = other || images == i + 1 || videos == i + 1 ? other : path;
    }
    if (images == in->files.count)
        return true;
    if (in->files.count == 1 || videos == in->files.count)
        return identify_single_file(in, INPUT_VIDEO, why);
    return FAIL(why,
                "'%s' does not go with the other files: only images (" IMAGE_FORMATS "), or only "
                "videos, can be given together; leave it out, or give it alone",
                other);
}

frame_source *input_frames(input *in, const frame_request *request, failure *why) {
    if (in->kind == INPUT_IMAGES)
        return image_source_open(&in->files, request, why);
    if (in->kind == INPUT_ARRAY_FRAMES)
        return array_source_open(&in->array, request, why);
    return video_source_open(&in->files, request, why);
}

void input_close(input *in) {
    array_close(&in->array);
    name_list_free(&in->files);
}
