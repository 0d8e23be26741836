#pragma once

#include <optional>

#include "cones/cone.hpp"

namespace chorda {

/// An entry of a symmetric matrix, without the packing's √2.
struct MatrixEntry {
    Position at;
    double value;
};

/// The matrix sign · v v'.
struct RankOne {
    double sign;
    std::vector<std::pair<Vertex, double>> vector;
};

/// Recognises a matrix of rank one, up to rounding, from its lower triangle sorted by columns.
std::optional<RankOne> rank_one_factor(const std::vector<MatrixEntry>& matrix);

}  // namespace chorda
