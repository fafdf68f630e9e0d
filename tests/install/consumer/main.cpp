// A constant matrix with one outlier has rank 1.
#include <ranksplit/ranksplit.h>

#include <iostream>
#include <vector>

int main() {
    std::vector<double> entries(400, 1);
    entries[7] = 9;
    const ranksplit_matrix matrix{
        sizeof matrix, entries.data(), RANKSPLIT_DOUBLE, RANKSPLIT_ROW_MAJOR, 20, 20, 0};
    ranksplit_result *result = nullptr;
    if (ranksplit_decompose(&matrix, nullptr, &result, nullptr) != RANKSPLIT_OK) {
        return 1;
    }
    const ranksplit_info *info = ranksplit_result_info(result);
    std::cout << ranksplit_status_name(info->status) << ", rank " << info->rank << '\n';
    ranksplit_result_free(result);
}
