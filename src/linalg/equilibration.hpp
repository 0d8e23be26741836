#pragma once

#include <algorithm>
#include <cmath>
#include <functional>

#include "base/watch.hpp"
#include "network/collectives.hpp"

namespace chorda {

/// Diagonal factors that bring the rows and columns of  diag(row) A diag(column)  near size one (Ruiz, "A scaling
/// algorithm to equilibrate both rows and columns norms in matrices"). Each pass divides every row and column by the
/// square root of its size.
struct Equilibration {
    enum class Size { largest_entry, sum };

    /// Changes the factors that a pass would like into ones that the caller can use. Zero stands for none.
    using Fit = std::function<void(Vector& factors)>;

    Vector row;
    Vector column;
    Communicator* ranks = &one_rank();  ///< that have a part each; the fits must then make them agree

    /// Makes passes until no factor changes by the ratio `settled`. for_each_entry(visit) calls visit(i, j, value).
    template <typename ForEach>
    void improve(const ForEach& for_each_entry, Size kind, int most_passes, double settled, const Fit& fit_rows,
                 const Fit& fit_columns) {
        Vector row_sizes;
        Vector column_sizes;
        for (int pass = 0; pass < most_passes; ++pass) {
            Watch::poll();
            row_sizes.assign(row.size(), 0.0);
            column_sizes.assign(column.size(), 0.0);
            for_each_entry([&](Index i, Index j, double value) {
                const double size = std::abs(value) * row[i] * column[j];
                row_sizes[i] = kind == Size::sum ? row_sizes[i] + size : std::max(row_sizes[i], size);
                column_sizes[j] = kind == Size::sum ? column_sizes[j] + size : std::max(column_sizes[j], size);
            });
            const double change = absorb(row, row_sizes, fit_rows);
            if (max_over(*ranks, std::max(change, absorb(column, column_sizes, fit_columns))) < settled) return;
        }
    }

private:
    // Returns the largest change, as a ratio.
    static double absorb(Vector& factors, Vector& sizes, const Fit& fit) {
        for (double& size : sizes) size = size > 0 ? 1 / std::sqrt(size) : 0;
        if (fit) fit(sizes);
        double change = 1;
        for (Index i = 0; i < length(sizes); ++i) {
            if (sizes[i] == 0) continue;
            factors[i] *= sizes[i];
            change = std::max({change, sizes[i], 1 / sizes[i]});
        }
        return change;
    }
};

}  // namespace chorda
