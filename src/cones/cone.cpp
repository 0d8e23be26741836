#include "cones/cone.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

namespace chorda {

Cone Cone::on(std::vector<Position> positions) const {
    // Most long lists fill the block, which marks show sooner than a sort.
    if (length(positions) >= triangle_size(order - 1)) {
        std::vector<char> is_marked(triangle_size(order), 0);
        for (const Position at : positions) is_marked[packed_index(order, at.row, at.column)] = 1;
        for (Index j = 0; j < order; ++j) is_marked[packed_index(order, j, j)] = 1;
        if (std::ranges::count(is_marked, 0) == 0) return whole();
    }
    // A counting sort by column leaves only short runs to sort, and keeps the time linear on long sparse blocks.
    Indices end(order + 1, 1);
    end[0] = 0;
    for (const Position position : positions) ++end[position.column + 1];
    std::partial_sum(end.begin(), end.end(), end.begin());
    std::vector<Position> sorted(end.back());
    for (Vertex j = 0; j < order; ++j) sorted[end[j]++] = {j, j};
    for (const Position position : positions) sorted[end[position.column]++] = position;
    positions = {};
    for (Index j = 0; j < order; ++j) {
        const auto first = sorted.begin() + (j == 0 ? 0 : end[j - 1]);
        if (!std::is_sorted(first, sorted.begin() + end[j])) std::sort(first, sorted.begin() + end[j]);
    }
    sorted.erase(std::unique(sorted.begin(), sorted.end()), sorted.end());

    if (length(sorted) == triangle_size(order)) return whole();
    sorted.shrink_to_fit();
    const Index rows = order + parts() * (length(sorted) - order);
    return {kind, rows, order, std::move(sorted)};
}

Cone Cone::box(Vector lower, Vector upper) {
    const Index size = length(lower) + 1;
    return {ConeKind::box, size, 0, {}, 0, std::move(lower), std::move(upper)};
}

Index Cone::find(Position position) const {
    if (!is_sparse()) return row_of(packed_index(order, position.row, position.column), position);
    // Columns are of like length as a rule, so the search widens from where that would put it.
    const Index guess = position.column * (length(pattern) - 1) / order;
    Index reach = 4;
    while ((guess > reach && position < pattern[guess - reach]) ||
           (guess + reach < length(pattern) && pattern[guess + reach] < position))
        reach *= 8;
    const auto found = std::lower_bound(pattern.begin() + std::max<Index>(guess - reach, 0),
                                        pattern.begin() + std::min(guess + reach, length(pattern)), position);
    return found != pattern.end() && *found == position ? row_of(found - pattern.begin(), position) : -1;
}

std::vector<Position> Cone::positions() const {
    std::vector<Position> all(size);
    for_each_part([&](Index k, Position position, bool) { all[k] = position; });
    return all;
}

double unpacked(double stored) {
    const auto near = std::bit_cast<std::uint64_t>(stored / sqrt2);
    std::uint64_t best = near;
    int roundness = -1;
    for (const std::uint64_t bits : {near, near - 1, near + 1}) {
        if (std::bit_cast<double>(bits) * sqrt2 != stored || std::countr_zero(bits) <= roundness) continue;
        best = bits;
        roundness = std::countr_zero(bits);
    }
    return std::bit_cast<double>(best);
}

}  // namespace chorda
