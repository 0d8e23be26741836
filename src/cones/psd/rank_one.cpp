#include "cones/psd/rank_one.hpp"

#include <algorithm>
#include <cmath>

namespace chorda {
namespace {

// Such a matrix is full on its support, so its first column is the vector.
std::optional<RankOne> rank_one_factor(const std::vector<MatrixEntry>& matrix) {
    if (matrix.empty() || matrix[0].at.row != matrix[0].at.column || matrix[0].value == 0) return std::nullopt;
    RankOne factor{matrix[0].value > 0 ? 1.0 : -1.0};
    const double pivot = factor.sign * std::sqrt(std::abs(matrix[0].value));
    for (Index k = 0; k < length(matrix) && matrix[k].at.column == matrix[0].at.column; ++k) {
        factor.vector.emplace_back(matrix[k].at.row, matrix[k].value / pivot);
    }
    const auto& vector = factor.vector;
    if (length(matrix) != triangle_size(length(vector))) return std::nullopt;
    auto entry = matrix.begin();
    for (Index j = 0; j < length(vector); ++j) {
        for (Index i = j; i < length(vector); ++i, ++entry) {
            const double expected = factor.sign * vector[i].second * vector[j].second;
            if (entry->at != Position{vector[j].first, vector[i].first} ||
                std::abs(entry->value - expected) > 1e-14 * std::abs(expected)) {
                return std::nullopt;
            }
        }
    }
    return factor;
}

}  // namespace

std::optional<RankOne> take_rank_one(std::vector<MatrixEntry>& matrix, Index least_support) {
    if (length(matrix) < triangle_size(least_support)) return std::nullopt;
    std::span<const MatrixEntry> longest;
    for (auto first = matrix.begin(); first != matrix.end();) {
        const auto end = std::find_if(first, matrix.end(),
                                      [&](const MatrixEntry& entry) { return entry.at.column != first->at.column; });
        if (end - first > length(longest)) longest = {first, end};
        first = end;
    }
    if (length(longest) < least_support || triangle_size(length(longest)) > length(matrix)) return std::nullopt;
    std::vector<bool> in_support(longest.back().at.row + 1, false);
    for (const MatrixEntry& entry : longest) in_support[entry.at.row] = true;
    std::vector<MatrixEntry> block;
    std::vector<MatrixEntry> rest;
    for (const MatrixEntry& entry : matrix) {
        (entry.at.row < length(in_support) && in_support[entry.at.row] && in_support[entry.at.column] ? block : rest)
            .push_back(entry);
    }
    std::optional<RankOne> factor = rank_one_factor(block);
    if (factor) matrix = std::move(rest);
    return factor;
}

}  // namespace chorda
