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

/// Takes a full block of rank one, up to rounding, out of a lower triangle that is sorted by columns. It is
/// sought on the rows of the longest column, if there are so many.
std::optional<RankOne> take_rank_one(std::vector<MatrixEntry>& matrix, Index least_support);

}  // namespace chorda
