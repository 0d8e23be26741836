#pragma once

#include <chorda/chorda.h>

#include "base/error.hpp"
#include "common/packed_problem.hpp"
#include "io/file_entries.hpp"

namespace chorda {

// Each function checks a caller's arrays and copies them. A message counts rows as the caller does.

template <typename Item>
std::span<const Item> checked_span(const Item* items, Index count, const char* name) {
    if (count < 0) fail("{} has a negative length, {}", name, count);
    if (count > 0 && items == nullptr) fail("{} is null, but should have {} entries", name, count);
    return {items, static_cast<std::size_t>(count)};
}

Vector copy_vector(ConstSpan values, Index size, const char* name);
SparseMatrix copy_matrix(const chorda_matrix& matrix, Index rows, Index columns, const char* name);

/// The upper triangle of P.
SparseMatrix copy_quadratic(const chorda_matrix& matrix, Index variables);

/// b as one column, which may hold +∞. `row_indices` is null when `values` has every row.
SparseMatrix copy_right_side(ConstSpan values, const Index* row_indices, Index rows);

ProblemFile copy_problem(const chorda_problem& problem);

/// `imaginary_parts` is null, or has one for each entry.
ProblemFile copy_problem(const chorda_sdpa_problem& problem, const double* imaginary_parts = nullptr);
FileEntries copy_entries(const chorda_sdpa_problem& problem, const double* imaginary_parts);

}  // namespace chorda
