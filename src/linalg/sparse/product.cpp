#include "linalg/sparse/product.hpp"

#include <cmath>

#include "base/watch.hpp"

namespace chorda {

SparseMatrix sparse_product(const SparseMatrix& left, const SparseMatrix& right, double cancelled) {
    SparseMatrix result(left.rows, right.columns);
    Vector sums(left.rows, 0.0);
    Vector sizes(left.rows, 0.0);
    Indices rows;
    for (Index j = 0; j < right.columns; ++j) {
        if (j % 1024 == 0) Watch::poll();
        for (Index k = right.start[j]; k < right.start[j + 1]; ++k) {
            for (Index l = left.start[right.row[k]]; l < left.start[right.row[k] + 1]; ++l) {
                const double term = left.value[l] * right.value[k];
                if (term != 0 && sizes[left.row[l]] == 0) rows.push_back(left.row[l]);
                sums[left.row[l]] += term;
                sizes[left.row[l]] += std::abs(term);
            }
        }
        std::erase_if(rows, [&](Index i) {
            if (std::abs(sums[i]) > cancelled * sizes[i]) return false;
            sums[i] = sizes[i] = 0;
            return true;
        });
        if (!std::ranges::is_sorted(rows)) std::ranges::sort(rows);
        for (const Index i : rows) {
            result.row.push_back(i);
            result.value.push_back(sums[i]);
            sums[i] = sizes[i] = 0;
        }
        rows.clear();
        result.start[j + 1] = length(result.row);
    }
    return result;
}

Vector sparse_product(const SparseMatrix& left, ConstSpan right, double cancelled) {
    Vector sums(left.rows, 0.0);
    add_product(sums, 1, left, right);
    if (cancelled == 0) return sums;
    Vector sizes(left.rows, 0.0);
    left.for_each([&](Index i, Index j, double value) { sizes[i] += std::abs(value * right[j]); });
    for (Index i = 0; i < left.rows; ++i) sums[i] = std::abs(sums[i]) > cancelled * sizes[i] ? sums[i] : 0;
    return sums;
}

Vector transposed_product(const SparseMatrix& left, ConstSpan right) {
    Vector sums(left.columns, 0.0);
    add_transposed_product(sums, 1, left, right);
    return sums;
}

}  // namespace chorda
