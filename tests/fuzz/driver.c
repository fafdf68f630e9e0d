/* Runs a target on seeded changes of its samples. Given a folder, it writes the samples there. */
#include "target.h"
#include "unit.h"

#include <string.h>

enum {
    MAX_SIZE = 256,
    TRIALS = 500 /* of each sample */
};

static size_t change(uint8_t *bytes, size_t size, uint64_t *seed) {
    const size_t place = (size_t)random_below(seed, (int)size);
    const int kind = random_below(seed, 8);
    if (kind == 0)
        return place + 1;
    if (kind < 3 && size < MAX_SIZE)
        memmove(bytes + place + 1, bytes + place, size++ - place);
    bytes[place] =
        kind % 2 ? bytes[random_below(seed, (int)size)] : (uint8_t)random_below(seed, 256);
    return size;
}

static void write_sample(const sample_file *sample, const char *folder) {
    char path[4096];
    snprintf(path, sizeof path, "%s/sample-%td", folder, sample - samples);
    FILE *file = fopen(path, "wb");
    REQUIRE(file && fwrite(sample->bytes, sample->size, 1, file) == 1 && fclose(file) == 0);
}

int main(int count, char **words) {
    uint64_t seed = 11;
    for (const sample_file *sample = samples; sample->bytes; sample++) {
        REQUIRE(sample->size > 0 && sample->size <= MAX_SIZE);
        if (count > 1)
            write_sample(sample, words[1]);
        for (int trial = 0; count == 1 && trial < TRIALS; trial++) {
            uint8_t bytes[MAX_SIZE];
            size_t size = sample->size;
            memcpy(bytes, sample->bytes, size);
            for (int changes = trial % 6; changes > 0; changes--)
                size = change(bytes, size, &seed);
            LLVMFuzzerTestOneInput(bytes, size);
        }
    }
    return 0;
}
