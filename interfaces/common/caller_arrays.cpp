#include "common/caller_arrays.hpp"

#include <algorithm>
#include <cmath>

#include "base/memory.hpp"
#include "base/system.hpp"
#include "common/caller_cones.hpp"
#include "io/readers.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

void require_symmetric(const SparseMatrix& p) {
    constexpr double rounding = 1e-10;
    const double allowance = rounding * max_abs(p.value);
    p.for_each([&](Index i, Index j, double value) {
        const auto end = p.row.begin() + p.start[i + 1];
        const auto found = std::lower_bound(p.row.begin() + p.start[i], end, j);
        const double mirror = found != end && *found == j ? p.value[found - p.row.begin()] : 0;
        if (std::abs(value - mirror) <= allowance) return;
        fail("P[{}, {}] is {}, but P[{}, {}] is {}; give the upper triangle or a symmetric matrix", i, j, value, j, i,
             mirror);
    });
}

// The first touch of small pages takes longer than the copy itself.
template <typename Item>
std::vector<Item> copy_to_huge_pages(const Item* items, Index count) {
    constexpr std::size_t least_bytes = 4 << 20;  // two such pages
    std::vector<Item> copied;
    copied.reserve(count);
    if (count * sizeof(Item) >= least_bytes) advise_huge_pages(copied.data(), count * sizeof(Item));
    copied.assign(items, items + count);
    return copied;
}

FileEntry copy_entry(const chorda_entry& entry, double imaginary, Index k, Index variables,
                     std::span<const Index> sizes) {
    const auto in_range = [k](const char* name, Index value, Index end) {
        if (value < 0 || value >= end) fail("entry {} has the {} {}, outside 0 to {}", k, name, value, end - 1);
        return static_cast<std::int32_t>(value);
    };
    const std::int32_t matrix = in_range("matrix", entry.matrix, variables + 1);
    const std::int32_t block = in_range("block", entry.block, length(sizes));
    const std::int32_t row = in_range("row", entry.row, std::abs(sizes[block]));
    const std::int32_t column = in_range("column", entry.column, std::abs(sizes[block]));
    if (sizes[block] < 0 && row != column) {
        fail("entry {} is at ({}, {}), but block {} is diagonal", k, row, column, block);
    }
    if (!std::isfinite(entry.value)) fail("entry {} is {}, not a finite number", k, entry.value);
    if (!std::isfinite(imaginary)) fail("entry {} has the imaginary part {}, not a finite number", k, imaginary);
    if (imaginary != 0 && row == column)
        fail("entry {} has the imaginary part {}, but the diagonal of a Hermitian matrix is real", k, imaginary);
    return {matrix, block, row, column, entry.value, k, imaginary};
}

}  // namespace

Vector copy_vector(ConstSpan values, Index size, const char* name) {
    if (length(values) != size) fail("{} has {} entries, but the problem needs {}", name, length(values), size);
    for (Index i = 0; i < size; ++i) {
        if (!std::isfinite(values[i])) fail("{}[{}] is {}, not a finite number", name, i, values[i]);
    }
    return {values.begin(), values.end()};
}

SparseMatrix copy_matrix(const chorda_matrix& matrix, Index rows, Index columns, const char* name) {
    if (matrix.rows != rows || matrix.columns != columns) {
        fail("{} is {} x {}, but the other data make it {} x {}", name, matrix.rows, matrix.columns, rows, columns);
    }
    const Index* start = matrix.column_starts;
    if (start == nullptr && columns == 0) return {rows, 0};
    if (start == nullptr) fail("the column starts of {} are null", name);
    if (start[0] != 0) fail("the first column of {} starts at {}; indices count from 0", name, start[0]);
    for (Index j = 0; j < columns; ++j) {
        if (start[j] > start[j + 1]) {
            fail("column {} of {} starts at {}, but ends at {}", j, name, start[j], start[j + 1]);
        }
    }
    const Index count = start[columns];
    if (count > 0 && (matrix.row_indices == nullptr || matrix.values == nullptr)) {
        fail("{} has {} entries, but its {} are null", name, count,
             matrix.values == nullptr ? "values" : "row indices");
    }
    bool is_sorted = true;
    for (Index j = 0; j < columns; ++j) {
        for (Index k = start[j]; k < start[j + 1]; ++k) {
            const Index i = matrix.row_indices[k];
            const double value = matrix.values[k];
            if (i < 0 || i >= rows) fail("column {} of {} has the row index {}, outside 0 to {}", j, name, i, rows - 1);
            if (!std::isfinite(value)) fail("{}[{}, {}] is {}, not a finite number", name, i, j, value);
            if (k > start[j] && matrix.row_indices[k - 1] >= i) is_sorted = false;
        }
    }
    require_memory((is_sorted ? 16 : 64) * static_cast<double>(count), name);
    if (is_sorted) {
        SparseMatrix copied(rows, columns);
        copied.start.assign(start, start + columns + 1);
        copied.row = copy_to_huge_pages(matrix.row_indices, count);
        copied.value = copy_to_huge_pages(matrix.values, count);
        return copied;
    }
    std::vector<Triplet> entries;
    entries.reserve(count);
    for (Index j = 0; j < columns; ++j) {
        for (Index k = start[j]; k < start[j + 1]; ++k) entries.push_back({matrix.row_indices[k], j, matrix.values[k]});
    }
    return SparseMatrix::from_triplets(rows, columns, entries);
}

SparseMatrix copy_quadratic(const chorda_matrix& matrix, Index variables) {
    if (matrix.rows == 0 && matrix.columns == 0 && matrix.values == nullptr) return {variables, variables};
    const SparseMatrix p = copy_matrix(matrix, variables, variables, "P");
    std::vector<Triplet> upper;
    bool has_lower = false;
    p.for_each([&](Index i, Index j, double value) {
        if (i <= j) upper.push_back({i, j, value});
        has_lower = has_lower || (i > j && value != 0);
    });
    if (has_lower) require_symmetric(p);
    return SparseMatrix::from_triplets(variables, variables, upper);
}

SparseMatrix copy_right_side(ConstSpan values, const Index* row_indices, Index rows) {
    if (row_indices == nullptr && length(values) != rows) {
        fail("b has {} entries, but the problem needs {}", length(values), rows);
    }
    std::vector<Triplet> entries;
    for (Index k = 0; k < length(values); ++k) {
        const Index i = row_indices != nullptr ? row_indices[k] : k;
        if (i < 0 || i >= rows) fail("b has the row index {}, outside 0 to {}", i, rows - 1);
        if (!(values[k] > -infinity)) fail("b[{}] is {}, not a finite number", i, values[k]);
        if (values[k] != 0) entries.push_back({i, 0, values[k]});
    }
    return SparseMatrix::from_triplets(rows, 1, entries);
}

ProblemFile copy_problem(const chorda_problem& problem) {
    const Index rows = problem.a.rows;
    const Index variables = problem.a.columns;
    if (rows < 0 || variables < 0) fail("A is {} x {}; a size cannot be negative", rows, variables);
    const bool is_b_sparse = problem.b_rows != nullptr || problem.b_count != 0;
    if (is_b_sparse) checked_span(problem.b_rows, problem.b_count, "b_rows");

    PackedProblem packed;
    packed.layout = copy_cones(problem.cones, rows);
    packed.c = copy_vector(checked_span(problem.c, variables, "c"), variables, "c");
    packed.b =
        copy_right_side(checked_span(problem.b, is_b_sparse ? problem.b_count : rows, "b"), problem.b_rows, rows);
    packed.a = copy_matrix(problem.a, rows, variables, "A");
    packed.p = copy_quadratic(problem.p, variables);
    packed.constant = problem.constant;
    return with_open_rows(std::move(packed), "conic");
}

FileEntries copy_entries(const chorda_sdpa_problem& problem, const double* imaginary_parts) {
    constexpr Index most = std::numeric_limits<std::int32_t>::max() - 1;
    if (problem.variables > most || problem.block_count > most) fail("there are over {} variables or blocks", most);
    const auto sizes = checked_span(problem.block_sizes, problem.block_count, "block_sizes");
    for (Index k = 0; k < length(sizes); ++k) {
        if (sizes[k] < -most || sizes[k] > most)
            fail("block {} has the size {}, over the limit of {}", k, sizes[k], most);
    }
    FileEntries entries;
    for (const chorda_entry& entry : checked_span(problem.entries, problem.entry_count, "entries")) {
        const Index k = length(entries);
        entries.push_back(
            copy_entry(entry, imaginary_parts != nullptr ? imaginary_parts[k] : 0, k, problem.variables, sizes));
    }
    return entries;
}

ProblemFile copy_problem(const chorda_sdpa_problem& problem, const double* imaginary_parts) {
    const ConstSpan given = checked_span(problem.c, problem.variables, "c");
    FileEntries entries = copy_entries(problem, imaginary_parts);
    const Vector cost = copy_vector(given, problem.variables, "c");
    const std::span sizes(problem.block_sizes, problem.block_count);
    resolve_duplicates(entries, Duplicates::sum, "entries");
    ProblemFile file{.format = "SDPA"};
    file.problem = build_sdpa_problem(cost, sizes, std::move(entries), &file.errors);
    return file;
}

}  // namespace chorda
