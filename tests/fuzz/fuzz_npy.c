/* A .npy header is refused by name, or describes an array that can be converted. */
#include "io/array/items.h"
#include "io/array/npy_header.h"
#include "target.h"

#include <string.h>

const sample_file samples[] = {
    SAMPLE(
        "\x93NUMPY\1\0\x39\0{'descr': '<f2', 'fortran_order': False, 'shape': (2, 3)}abcdefghijkl"),
    SAMPLE("\x93NUMPY\2\0\x3B\0\0\0{'descr': '>i8', 'fortran_order': True, 'shape': "
           "(1L,1,1,)}abcdefgh"),
    {0}};

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    if (size == 0)
        return 0;
    FILE *file = open_bytes(bytes, size);
    npy_header header;
    failure why = {""};
    if (npy_header_read(file, "m.npy", &header, &why)) {
        int64_t count = 1;
        REQUIRE(header.shape.dimensions >= 1 && header.shape.dimensions <= NPY_MAX_DIMENSIONS);
        for (int i = 0; i < header.shape.dimensions; i++)
            count *= header.shape.sizes[i];
        REQUIRE(count > 0 && count == header.count && count <= INT64_MAX / 8);
        double items[16];
        items_to_samples(header.kind, header.item_size, items,
                         fread(items, header.item_size, 16, file));
    } else {
        REQUIRE(strstr(why.text, "'m.npy'"));
    }
    fclose(file);
    return 0;
}
