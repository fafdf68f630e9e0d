/* The MATLAB module: one real array of a .mat file of any version. */
#include "io/modules.h"

#ifdef HAS_HDF5
#include "io/array/mat_hdf5.h"
#endif

#include <matio.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static failure complaint; /* matio's first since the file was opened; its log takes no context */

#if MATIO_VERSION >= 1527
typedef const char *log_text;
#else
typedef char *log_text;
#endif

static void keep_complaint(int level, log_text message) { // NOLINT(readability-non-const-parameter)
    if (level <= MATIO_LOG_LEVEL_WARNING && !complaint.text[0])
        failure_set(&complaint, "%.*s", (int)strcspn(message, "\n"), message);
}

static mat_t *open_file(const char *path, failure *why) {
    Mat_LogInitFunc("ranksplit", keep_complaint);
    complaint.text[0] = '\0';
    mat_t *file = Mat_Open(path, MAT_ACC_RDONLY);
    if (!file)
        failure_set(why, "'%s' is not a MATLAB file, or is damaged; save it again with save -v7",
                    path);
    complaint.text[0] = '\0';
    return file;
}

static bool fail_damaged(const char *path, failure *why) {
    return FAIL(why, "'%s' is damaged or cut off (%s); copy or save it again", path,
                complaint.text[0] ? complaint.text : "its sizes do not agree");
}

static const struct number_type {
    enum matio_classes class_type;
    enum matio_types data_type;
    char kind;
} number_types[] = {{MAT_C_DOUBLE, MAT_T_DOUBLE, 'f'}, {MAT_C_SINGLE, MAT_T_SINGLE, 'f'},
                    {MAT_C_INT8, MAT_T_INT8, 'i'},     {MAT_C_UINT8, MAT_T_UINT8, 'u'},
                    {MAT_C_INT16, MAT_T_INT16, 'i'},   {MAT_C_UINT16, MAT_T_UINT16, 'u'},
                    {MAT_C_INT32, MAT_T_INT32, 'i'},   {MAT_C_UINT32, MAT_T_UINT32, 'u'},
                    {MAT_C_INT64, MAT_T_INT64, 'i'},   {MAT_C_UINT64, MAT_T_UINT64, 'u'},
                    {MAT_C_SPARSE, MAT_T_DOUBLE, 'f'}};

/* By class or by type of storage; give the other as empty or unknown. NULL if no number. */
static const struct number_type *find_type(enum matio_classes class_type, enum matio_types type) {
    for (size_t i = 0; i < sizeof number_types / sizeof *number_types; i++)
        if (number_types[i].class_type == class_type || number_types[i].data_type == type)
            return &number_types[i];
    return NULL;
}

/* 0 for an empty array, and for one whose size in doubles would overflow. */
static int64_t item_count(const matvar_t *array) {
    int64_t count = array->dims != NULL;
    for (int i = 0; count > 0 && i < array->rank; i++)
        count =
            array->dims[i] <= (size_t)(INT64_MAX / 8 / count) ? count * (int64_t)array->dims[i] : 0;
    return count;
}

static bool spread_sparse(const matvar_t *array, double *values) {
    const mat_sparse_t *sparse = array->data;
    const struct number_type *stored = find_type(MAT_C_EMPTY, array->data_type);
    const size_t rows = array->dims[0];
    const size_t cols = array->dims[1];
    if (!stored || sparse->njc <= cols)
        return false;
    const size_t size = Mat_SizeOf(stored->data_type);
    memset(values, 0, rows * cols * sizeof *values);
    for (size_t j = 0; j < cols; j++)
        for (size_t k = sparse->jc[j]; k < sparse->jc[j + 1]; k++) {
            if (k >= sparse->nir || k >= sparse->ndata || sparse->ir[k] >= rows)
                return false;
            values[sparse->ir[k] + j * rows] =
                item_to_double(stored->kind, size, (const char *)sparse->data + k * size);
        }
    return true;
}

static bool load_items(const array_reader *reader, void *items, failure *why) {
    mat_t *file = open_file(reader->path, why);
    if (!file)
        return false;
    matvar_t *array = Mat_VarRead(file, reader->variable);
    const size_t size = (size_t)reader->header.count * reader->header.item_size;
    bool ok = array && array->data && !complaint.text[0] && !array->isComplex &&
              item_count(array) == reader->header.count;
    if (ok && array->class_type == MAT_C_SPARSE)
        ok = array->rank == 2 && reader->header.item_size == 8 && spread_sparse(array, items);
    else if (ok && array->nbytes == size)
        memcpy(items, array->data, size);
    else
        ok = false;
    Mat_VarFree(array);
    Mat_Close(file);
    return ok || fail_damaged(reader->path, why);
}

static bool describe(array_reader *reader, const matvar_t *array, failure *why) {
    const struct number_type *type = find_type(array->class_type, MAT_T_UNKNOWN);
    const int64_t count = item_count(array);
    if (type && array->isComplex)
        return FAIL(why,
                    "the variable '%s' in '%s' is not a real array; save its parts side by side, "
                    "as [real(x), imag(x)]",
                    array->name, reader->path);
    if (!type || count == 0 || array->rank < 2 || array->rank > NPY_MAX_DIMENSIONS ||
        strlen(array->name) >= sizeof reader->variable)
        return FAIL(why,
                    "the variable '%s' in '%s' is not a real array of 2 to 4 dimensions with "
                    "entries; save the numbers as a variable of their own",
                    array->name, reader->path);
    snprintf(reader->variable, sizeof reader->variable, "%s", array->name);
    reader->load = load_items;
    reader->header = (npy_header){.kind = type->kind,
                                  .item_size = Mat_SizeOf(type->data_type),
                                  .big_endian = host_is_big_endian(),
                                  .fortran_order = true,
                                  .shape.dimensions = array->rank,
                                  .count = count};
    for (int i = 0; i < array->rank; i++)
        reader->header.shape.sizes[i] = (int64_t)array->dims[i];
    return true;
}

static void append_to_listing(char *listing, size_t size, const matvar_t *array) {
    const size_t length = strlen(listing);
    char sizes[128] = "";
    for (int i = 0; array->dims && i < array->rank && i < NPY_MAX_DIMENSIONS; i++)
        snprintf(sizes + strlen(sizes), sizeof sizes - strlen(sizes), "%s%zu", i ? "x" : "",
                 array->dims[i]);
    snprintf(listing + length, size - length, "%s%.63s (%s)", length ? ", " : "", array->name,
             sizes);
}

/* matio fills a cut-off version 5 file with zeros, so this follows the lengths of its elements. */
static bool is_whole(const char *path) {
    FILE *file = fopen(path, "rb");
    char header[128];
    struct stat status;
    bool whole =
        file && fstat(fileno(file), &status) == 0 && fread(header, sizeof header, 1, file) == 1;
    for (uint32_t tag[2]; whole && fread(tag, sizeof tag, 1, file) == 1;) {
        if ((header[126] == 'M') != host_is_big_endian())
            swap_bytes(tag, sizeof *tag, 2);
        whole = fseeko(file, tag[1], SEEK_CUR) == 0 && ftello(file) <= status.st_size;
    }
    if (file)
        fclose(file);
    return whole;
}

/* In version 4, only its data tells the size of a sparse matrix. */
static matvar_t *next_variable(mat_t *file) {
    matvar_t *array = Mat_VarReadNextInfo(file);
    if (!array || !array->name || array->class_type != MAT_C_SPARSE ||
        Mat_GetVersion(file) != MAT_FT_MAT4)
        return array;
    matvar_t *read = Mat_VarRead(file, array->name);
    Mat_VarFree(array);
    return read;
}

/* The search for the variable to read. */
typedef struct choice {
    array_reader *reader;
    const char *wanted; /* NULL for the only array of numbers */
    char listing[1024];
    int matches;
    bool is_described;
    bool has_objects;
    failure cause; /* why the first match is not */
} choice;

/* Returns whether it is the first match. */
static bool consider(choice *self, const matvar_t *array) {
    const bool is_unnamed = !array->name || !*array->name; /* an object, or the bytes of all */
    self->has_objects = self->has_objects || is_unnamed;
    if (is_unnamed)
        return false;
    append_to_listing(self->listing, sizeof self->listing, array);
    const bool holds_data = find_type(array->class_type, MAT_T_UNKNOWN) && item_count(array) > 1;
    if (!(self->wanted ? strcmp(self->wanted, array->name) == 0 : holds_data) ||
        self->matches++ > 0)
        return false;
    self->is_described = describe(self->reader, array, &self->cause);
    return true;
}

#ifdef HAS_HDF5
static bool load_dataset(const array_reader *reader, void *items, failure *why) {
    return hdf5_read(reader->path, reader->variable, (size_t)reader->header.count,
                     reader->header.item_size, items) ||
           fail_damaged(reader->path, why);
}

static enum matio_classes class_of(const hdf5_variable *found) {
    for (size_t i = 0; i < sizeof number_types / sizeof *number_types; i++)
        if (number_types[i].kind == found->kind &&
            Mat_SizeOf(number_types[i].data_type) == found->item_size)
            return number_types[i].class_type;
    return MAT_C_OBJECT;
}

static void consider_hdf5(choice *self, mat_t *file) {
    const hid_t root = hdf5_open(self->reader->path);
    hdf5_variable found;
    for (size_t i = 0; hdf5_variable_at(root, i, &found); i++) {
        const matvar_t dataset = {.name = found.name,
                                  .class_type = class_of(&found),
                                  .isComplex = found.is_complex,
                                  .rank = found.rank,
                                  .dims = found.sizes};
        /* What starts with # holds the contents of cells and objects. */
        matvar_t *group =
            found.is_dataset || found.name[0] == '#' ? NULL : Mat_VarReadInfo(file, found.name);
        if (group)
            consider(self, group);
        else if (found.is_dataset && consider(self, &dataset))
            self->reader->load = load_dataset;
        Mat_VarFree(group);
    }
    H5Fclose(root);
}
#endif

static void consider_all(choice *self, mat_t *file) {
#ifdef HAS_HDF5
    if (Mat_GetVersion(file) == MAT_FT_MAT73) {
        consider_hdf5(self, file);
        return;
    }
#endif
    for (matvar_t *array; (array = next_variable(file)); Mat_VarFree(array))
        consider(self, array);
}

static bool open_mat(array_reader *reader, const char *variable, failure *why) {
    /* HDF5 would lock even a file that it only reads, which some network file systems refuse. */
    setenv("HDF5_USE_FILE_LOCKING", "FALSE", 0);
    mat_t *file = open_file(reader->path, why);
    if (!file)
        return false;
    if (Mat_GetVersion(file) == MAT_FT_MAT5 && !is_whole(reader->path)) {
        Mat_Close(file);
        return fail_damaged(reader->path, why);
    }
    choice found = {reader, .wanted = variable};
    consider_all(&found, file);
    Mat_Close(file);
    const char *listing = found.listing;
    if (found.matches == 1)
        return found.is_described || FAIL(why, "%s", found.cause.text);
    if (!listing[0])
        return found.has_objects
                   ? FAIL(why,
                          "'%s' holds only objects, such as tables; save the numbers as an array",
                          reader->path)
                   : fail_damaged(reader->path, why);
    if (variable)
        return FAIL(why, "'%s' has no single variable '%s'; give --variable one of %s",
                    reader->path, variable, listing);
    if (found.matches == 0)
        return FAIL(why,
                    "'%s' holds no array of numbers, only %s; save one as a variable of its own",
                    reader->path, listing);
    return FAIL(why, "'%s' holds several arrays; give --variable one of %s", reader->path, listing);
}

static const char *library_version(void) {
    return "matio " MATIO_VERSION_STR;
}

MODULE_EXPORT const codec_module ranksplit_module = {PROGRAM_VERSION, library_version,
                                                     .open_mat = open_mat};
