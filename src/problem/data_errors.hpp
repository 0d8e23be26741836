#pragma once

#include <string>

#include "linalg/sparse_matrix.hpp"

namespace chorda {

/// How far the numbers of a Problem can be from those that were read, which a proof must allow for. An entry off a
/// block's diagonal has been rounded when it was packed. Any other is exact unless it is listed.
struct DataErrors {
    static constexpr Index vector = -1;  ///< as a column it stands for b, and as a row for c

    /// What a product with a few rounded constants, such as √2, may be off by.
    static constexpr double relative = 4 * machine_epsilon;

    /// For b and then each column of A: whether `unpacked` gives back its entries exactly. Empty if none is known to.
    std::vector<char> unpacks_exactly;

    std::vector<Triplet> bounds;  ///< on further errors; those of one entry add up
    std::string unknown;          ///< where there are errors with no known bound, their cause

    static auto fields(auto& self) { return std::tie(self.unpacks_exactly, self.bounds, self.unknown); }
};

}  // namespace chorda
