#include "io/array/mat_hdf5.h"

#include <string.h>

hid_t hdf5_open(const char *path) {
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    return H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
}

/* Writers pad it with zeros or blanks, or give it a length of its own. */
static void read_class_name(hid_t dataset, char *name, size_t size) {
    const hid_t attribute = H5Aopen(dataset, "MATLAB_class", H5P_DEFAULT);
    const hid_t stored = H5Aget_type(attribute);
    const hid_t space = H5Aget_space(attribute);
    const bool is_text =
        H5Tget_class(stored) == H5T_STRING && H5Sget_simple_extent_npoints(space) == 1;
    char *own = NULL;
    memset(name, 0, size);
    if (is_text && H5Tis_variable_str(stored) > 0) {
        if (H5Aread(attribute, stored, (void *)&own) >= 0 && own)
            snprintf(name, size, "%s", own);
        H5free_memory(own);
    } else if (is_text && H5Tget_size(stored) < size) {
        H5Aread(attribute, stored, name);
    }
    name[strcspn(name, " ")] = '\0';
    H5Sclose(space);
    H5Tclose(stored);
    H5Aclose(attribute);
}

/* Text, objects and empty arrays are stored as integers too. */
static bool holds_numbers(hid_t dataset) {
    char name[32];
    read_class_name(dataset, name, sizeof name);
    const char *whole = name + (name[0] == 'u');
    return H5Aexists(dataset, "MATLAB_empty") <= 0 &&
           (!name[0] || strcmp(name, "double") == 0 || strcmp(name, "single") == 0 ||
            strcmp(name, "logical") == 0 || strncmp(whole, "int", 3) == 0);
}

static void describe_dataset(hid_t dataset, hdf5_variable *out) {
    const hid_t type = H5Dget_type(dataset);
    const hid_t space = H5Dget_space(dataset);
    const H5T_class_t type_class = H5Tget_class(type);
    hsize_t sizes[H5S_MAX_RANK];
    const int rank = H5Sget_simple_extent_dims(space, sizes, NULL);
    out->rank = rank > 2 ? rank : 2;
    for (int i = 0; i < out->rank; i++)
        out->sizes[i] = i < rank ? sizes[rank - 1 - i] : 1;
    out->is_complex = type_class == H5T_COMPOUND;
    out->item_size = out->is_complex ? sizeof(double) : H5Tget_size(type);
    if (holds_numbers(dataset) && (type_class == H5T_FLOAT || out->is_complex))
        out->kind = 'f';
    else if (holds_numbers(dataset) && type_class == H5T_INTEGER)
        out->kind = H5Tget_sign(type) == H5T_SGN_NONE ? 'u' : 'i';
    H5Sclose(space);
    H5Tclose(type);
}

bool hdf5_variable_at(hid_t file, size_t index, hdf5_variable *out) {
    *out = (hdf5_variable){0};
    if (H5Lget_name_by_idx(file, ".", H5_INDEX_NAME, H5_ITER_INC, index, out->name,
                           sizeof out->name, H5P_DEFAULT) < 0)
        return false;
    const hid_t dataset = H5Dopen2(file, out->name, H5P_DEFAULT);
    out->is_dataset = dataset >= 0;
    if (out->is_dataset) {
        describe_dataset(dataset, out);
        H5Dclose(dataset);
    }
    return true;
}

bool hdf5_read(const char *path, const char *name, size_t count, size_t item_size, void *items) {
    const hid_t file = hdf5_open(path);
    const hid_t dataset = H5Dopen2(file, name, H5P_DEFAULT);
    const hid_t stored = H5Dget_type(dataset);
    const hid_t native = H5Tget_native_type(stored, H5T_DIR_ASCEND);
    const hid_t space = H5Dget_space(dataset);
    const bool ok = H5Sget_simple_extent_npoints(space) == (hssize_t)count &&
                    H5Tget_size(native) == item_size &&
                    H5Dread(dataset, native, H5S_ALL, H5S_ALL, H5P_DEFAULT, items) >= 0;
    H5Sclose(space);
    H5Tclose(native);
    H5Tclose(stored);
    H5Dclose(dataset);
    H5Fclose(file);
    return ok;
}
