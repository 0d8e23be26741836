#include "linalg/shared_vectors.hpp"

#include <bit>
#include <cmath>

namespace chorda {

double own_norm(const Halo& halo, ConstSpan values) {
    const double all = norm(values);
    if (halo.ghosts().empty() || all == 0) return all;
    double left = 1;
    for (const Index entry : halo.ghosts()) left -= square(values[entry] / all);
    return left < 0 ? 0 : all * std::sqrt(left);
}

// Positive numbers sort as their bits do, so the median is found a byte at a time from the ranks' histograms.
double median_size(Communicator& ranks, ConstSpan values) {
    if (ranks.size() == 1) return median_size(values);
    std::vector<std::uint64_t> left;
    for (const double value : values) {
        if (value != 0) left.push_back(std::bit_cast<std::uint64_t>(std::abs(value)));
    }
    const Index count = count_over(ranks, length(left));
    if (count == 0) return 0;
    Index below = (count - 1) / 2;
    std::uint64_t found = 0;
    for (int shift = 56; shift >= 0; shift -= 8) {
        std::array<Index, 256> own{};
        for (const std::uint64_t bits : left) ++own[bits >> shift & 255U];
        Vector counts(own.begin(), own.end());
        sum_over(ranks, counts);
        std::uint64_t byte = 0;
        for (; static_cast<Index>(counts[byte]) <= below; ++byte) below -= static_cast<Index>(counts[byte]);
        if (own[byte] < length(left))
            std::erase_if(left, [&](std::uint64_t bits) { return (bits >> shift & 255U) != byte; });
        found |= byte << shift;
    }
    return std::bit_cast<double>(found);
}

Vector column_norms(const SparseMatrix& matrix, const Halo& columns) {
    Vector norms(matrix.columns);
    for (Index j = 0; j < matrix.columns; ++j) norms[j] = norm(matrix.values_in(j));
    columns.combine(norms, [](double one, double other) { return std::hypot(one, other); });
    return norms;
}

}  // namespace chorda
