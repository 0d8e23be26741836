#include "linalg/sparse_matrix.hpp"

#include <algorithm>
#include <numeric>

#include "base/threads.hpp"

namespace chorda {

SparseMatrix SparseMatrix::from_triplets(Index rows, Index columns, const std::vector<Triplet>& entries) {
    Indices end(columns + 1, 0);
    for (const Triplet& entry : entries) ++end[entry.column + 1];
    std::partial_sum(end.begin(), end.end(), end.begin());
    std::vector<std::pair<Index, double>> by_column(entries.size());
    for (const Triplet& entry : entries) by_column[end[entry.column]++] = {entry.row, entry.value};

    SparseMatrix matrix(rows, columns);
    matrix.row.reserve(entries.size());
    matrix.value.reserve(entries.size());
    for (Index j = 0; j < columns; ++j) {
        const auto first = by_column.begin() + (j == 0 ? 0 : end[j - 1]);
        const auto last = by_column.begin() + end[j];
        if (!std::is_sorted(first, last)) std::sort(first, last);
        for (auto entry = first; entry != last; ++entry) {
            if (entry != first && entry->first == matrix.row.back()) {
                matrix.value.back() += entry->second;
            } else {
                matrix.row.push_back(entry->first);
                matrix.value.push_back(entry->second);
            }
        }
        matrix.start[j + 1] = length(matrix.row);
    }
    return matrix;
}

SparseMatrix SparseMatrix::diagonal(ConstSpan values) {
    SparseMatrix matrix(length(values), length(values));
    std::iota(matrix.start.begin(), matrix.start.end(), 0);
    matrix.row.assign(matrix.start.begin(), matrix.start.end() - 1);
    matrix.value.assign(values.begin(), values.end());
    return matrix;
}

SparseMatrix transpose(const SparseMatrix& matrix) {
    SparseMatrix result(matrix.columns, matrix.rows);
    for (const Index i : matrix.row) ++result.start[i + 1];
    std::partial_sum(result.start.begin(), result.start.end(), result.start.begin());
    result.row.resize(matrix.row.size());
    result.value.resize(matrix.row.size());
    Indices next = result.start;
    matrix.for_each([&](Index i, Index j, double value) {
        result.row[next[i]] = j;
        result.value[next[i]++] = value;
    });
    return result;
}

SparseMatrix both_triangles(const SparseMatrix& triangle) {
    std::vector<Triplet> entries;
    triangle.for_each([&](Index i, Index j, double value) {
        entries.push_back({i, j, value});
        if (i != j) entries.push_back({j, i, value});
    });
    return SparseMatrix::from_triplets(triangle.rows, triangle.columns, entries);
}

SparseMatrix upper_triangle(const SparseMatrix& matrix) {
    SparseMatrix upper(matrix.rows, matrix.columns);
    upper.row.reserve((matrix.nonzeros() + matrix.columns) / 2);
    upper.value.reserve(upper.row.capacity());
    for (Index j = 0; j < matrix.columns; ++j) {
        for (Index k = matrix.start[j]; k < matrix.start[j + 1] && matrix.row[k] <= j; ++k) {
            upper.row.push_back(matrix.row[k]);
            upper.value.push_back(matrix.value[k]);
        }
        upper.start[j + 1] = length(upper.row);
    }
    return upper;
}

SparseMatrix move_rows(const SparseMatrix& matrix, const Indices& new_row, Index rows) {
    SparseMatrix result(rows, matrix.columns);
    for (Index j = 0; j < matrix.columns; ++j) {
        for (Index k = matrix.start[j]; k < matrix.start[j + 1]; ++k) {
            if (new_row[matrix.row[k]] < 0) continue;
            result.row.push_back(new_row[matrix.row[k]]);
            result.value.push_back(matrix.value[k]);
        }
        result.start[j + 1] = length(result.row);
    }
    return result;
}

void scale_entries(SparseMatrix& matrix, ConstSpan row_factor, ConstSpan column_factor) {
    for (Index j = 0; j < matrix.columns; ++j) {
        for (Index k = matrix.start[j]; k < matrix.start[j + 1]; ++k) {
            matrix.value[k] = matrix.value[k] * row_factor[matrix.row[k]] * column_factor[j];
        }
    }
}

namespace {

template <typename Real>
void add_product_in(std::span<Real> y, double factor, const SparseMatrix& a, std::span<const Real> x) {
    for (Index j = 0; j < a.columns; ++j) {
        const Real weight = factor * x[j];
        for (Index k = a.start[j]; k < a.start[j + 1]; ++k) y[a.row[k]] += weight * a.value[k];
    }
}

template <typename Real>
void add_transposed_product_in(std::span<Real> x, double factor, const SparseMatrix& a, std::span<const Real> y) {
    const auto add_columns = [&](Index begin, Index end) {
        for (Index j = begin; j < end; ++j) {
            Real even = 0;  // two sums hide half the latency of the additions
            Real odd = 0;
            Index k = a.start[j];
            for (; k + 1 < a.start[j + 1]; k += 2) {
                even += a.value[k] * y[a.row[k]];
                odd += a.value[k + 1] * y[a.row[k + 1]];
            }
            if (k < a.start[j + 1]) even += a.value[k] * y[a.row[k]];
            x[j] += factor * (even + odd);
        }
    };
    const auto column_at = [&](Index entry) {
        return entry == 0              ? 0
               : entry == a.nonzeros() ? a.columns
                                       : std::ranges::lower_bound(a.start, entry) - a.start.begin();
    };
    stream(a.nonzeros(), [&](Index begin, Index end) { add_columns(column_at(begin), column_at(end)); });
}

template <typename Real>
void add_symmetric_product_in(std::span<Real> y, double factor, const SparseMatrix& triangle, std::span<const Real> x) {
    if (triangle.nonzeros() == 0) return;
    triangle.for_each([&](Index i, Index j, double value) {
        y[i] += factor * (value * x[j]);
        if (i != j) y[j] += factor * (value * x[i]);
    });
}

}  // namespace

void add_product(Span y, double factor, const SparseMatrix& a, ConstSpan x) { add_product_in(y, factor, a, x); }

void add_product(PreciseSpan y, double factor, const SparseMatrix& a, ConstPreciseSpan x) {
    add_product_in(y, factor, a, x);
}

void add_transposed_product(Span x, double factor, const SparseMatrix& a, ConstSpan y) {
    add_transposed_product_in(x, factor, a, y);
}

void add_transposed_product(PreciseSpan x, double factor, const SparseMatrix& a, ConstPreciseSpan y) {
    add_transposed_product_in(x, factor, a, y);
}

void add_symmetric_product(Span y, double factor, const SparseMatrix& triangle, ConstSpan x) {
    add_symmetric_product_in(y, factor, triangle, x);
}

void add_symmetric_product(PreciseSpan y, double factor, const SparseMatrix& triangle, ConstPreciseSpan x) {
    add_symmetric_product_in(y, factor, triangle, x);
}

SparseMatrix weighted_gram(const SparseMatrix& a, ConstSpan weight, const SparseMatrix& extra_upper) {
    const SparseMatrix by_rows = transpose(a);
    SparseMatrix result(a.columns, a.columns);
    Vector sum(a.columns, 0.0);
    Indices seen_in(a.columns, -1);
    for (Index j = 0; j < a.columns; ++j) {
        const auto add = [&](Index i, double value) {
            if (seen_in[i] != j) result.row.push_back(i);
            seen_in[i] = j;
            sum[i] += value;
        };
        add(j, 0);
        for (Index k = extra_upper.start[j]; k < extra_upper.start[j + 1]; ++k) {
            add(extra_upper.row[k], extra_upper.value[k]);
        }
        for (Index k = a.start[j]; k < a.start[j + 1]; ++k) {
            const Index r = a.row[k];
            const double factor = weight[r] * a.value[k];
            for (Index q = by_rows.start[r]; q < by_rows.start[r + 1] && by_rows.row[q] <= j; ++q) {
                add(by_rows.row[q], factor * by_rows.value[q]);
            }
        }
        std::sort(result.row.begin() + result.start[j], result.row.end());
        result.start[j + 1] = length(result.row);
        for (Index k = result.start[j]; k < result.start[j + 1]; ++k) {
            result.value.push_back(sum[result.row[k]]);
            sum[result.row[k]] = 0;
        }
    }
    return result;
}

}  // namespace chorda
