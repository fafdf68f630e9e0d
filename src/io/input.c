#include "io/input.h"

#include "io/array/array_source.h"
#include "io/files.h"
#include "io/image/image.h"
#include "io/image/image_source.h"
#include "io/modules.h"

#include <glob.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

/* Takes the images among the files of a folder or a pattern. */
static bool add_if_image(input *in, const char *path, failure *why) {
    const char *name = path_file_name(path);
    if (name[0] == '.' || strcasecmp(name, "Thumbs.db") == 0 ||
        strcasecmp(name, "desktop.ini") == 0 || path_is_folder(path))
        return true;
    if (is_image_name(name))
        return name_list_add(&in->files, path, why);
    if (!in->warning.text[0])
        failure_set(&in->warning, "passed over what is not " IMAGE_FORMATS ", such as '%s'", path);
    return true;
}

static bool add_folder(input *in, const char *folder, failure *why) {
    name_list names = {0};
    file_path path;
    bool ok = folder_list(folder, &names, why);
    for (size_t i = 0; ok && i < names.count; i++)
        ok = path_join(&path, folder, names.items[i], why) && add_if_image(in, path.text, why);
    name_list_free(&names);
    return ok;
}

static bool add_pattern(input *in, const char *pattern, failure *why) {
    glob_t matches = {0};
    const int status = glob(pattern, 0, NULL, &matches);
    bool ok = status != GLOB_NOSPACE || FAIL_MEMORY(why);
    if (ok && status != 0)
        ok = FAIL(why, "no file matches the pattern '%s'; check the folder and ending", pattern);
    if (ok && matches.gl_pathc == 1 && !path_is_folder(matches.gl_pathv[0]))
        ok = name_list_add(&in->files, matches.gl_pathv[0], why); /* it may be a video */
    else
        for (size_t i = 0; ok && i < matches.gl_pathc; i++)
            ok = add_if_image(in, matches.gl_pathv[i], why);
    globfree(&matches);
    return ok;
}

static bool add_argument(input *in, const char *argument, failure *why) {
    const size_t count_before = in->files.count;
    bool ok = false;
    if (strcmp(argument, "-") == 0)
        argument = "/dev/stdin";
    if (path_is_folder(argument))
        ok = add_folder(in, argument, why);
    else if (!path_exists(argument) && strpbrk(argument, "*?["))
        ok = add_pattern(in, argument, why);
    else if (access(argument, R_OK) == 0)
        ok = name_list_add(&in->files, argument, why);
    else
        return FAIL_SYSTEM(why, "open", argument);
    if (ok && in->files.count == count_before)
        return FAIL(why,
                    "there are no images (" IMAGE_FORMATS ") in '%s'; name the folder that holds "
                    "the frames, or one video, table or array",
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
    name_list_sort(&in->files);
    for (size_t i = 0; i < in->files.count; i++) {
        const char *path = in->files.items[i];
        if (is_image_name(path))
            continue;
        if (in->files.count == 1)
            return identify_single_file(in, INPUT_VIDEO, why);
        return FAIL(why,
                    "'%s' is not an image (" IMAGE_FORMATS "), and only images can be given "
                    "together; leave it out, or give it alone",
                    path);
    }
    return true;
}

frame_source *input_frames(input *in, const frame_request *request, failure *why) {
    if (in->kind == INPUT_IMAGES)
        return image_source_open(&in->files, request, why);
    if (in->kind == INPUT_ARRAY_FRAMES)
        return array_source_open(&in->array, request, why);
    const codec_module *video = module_load(MODULE_VIDEO, in->files.items[0], why);
    return video ? video->open_video(in->files.items[0], request, why) : NULL;
}

void input_close(input *in) {
    array_close(&in->array);
    name_list_free(&in->files);
}
