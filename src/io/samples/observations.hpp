#pragma once

#include <string>

#include "linalg/sparse_matrix.hpp"

namespace chorda {

/// Some entries of a matrix, with indices from 0.
struct Observations {
    Index rows = 0;
    Index columns = 0;
    std::vector<Triplet> entries;
};

/// Reads Matrix Market's coordinate format, or CSV rows of row, column and value. Both count from 1.
Observations read_observations(const std::string& path);

}  // namespace chorda
