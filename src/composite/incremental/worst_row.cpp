#include "composite/incremental/worst_row.hpp"

#include <bit>
#include <numeric>

namespace chorda::composite {

WorstRow::WorstRow(const Blocks& blocks, const Vector& x)
    : blocks_(blocks),
      rows_(blocks.rows.columns),
      columns_(transpose(blocks.rows)),
      x_(x),
      residuals_(rows_),
      winner_(2 * rows_) {
    std::iota(winner_.begin() + rows_, winner_.end(), 0);
    recompute();
}

void WorstRow::play(Index node) {
    const Index left = winner_[2 * node];
    const Index right = winner_[2 * node + 1];
    winner_[node] = violation(left) >= violation(right) ? left : right;
}

void WorstRow::recompute() {
    for (Index row = 0; row < rows_; ++row) residuals_[row] = blocks_.residual(row, x_);
    for (Index node = rows_ - 1; node > 0; --node) play(node);
    updates_ = 0;
}

void WorstRow::move_to(const Vector& x) {
    Index touched = 0;
    for (Index j = 0; j < length(x); ++j) touched += x[j] != x_[j] ? columns_.count_in(j) : 0;
    const auto height = static_cast<Index>(std::bit_width(static_cast<std::uint64_t>(rows_)));
    // Updates gather rounding errors, so now and then they are replaced too.
    if (touched * height > columns_.nonzeros() || ++updates_ > 10000) {
        x_ = x;
        return recompute();
    }
    for (Index j = 0; j < length(x); ++j) {
        for (Index k = columns_.start[j]; x[j] != x_[j] && k < columns_.start[j + 1]; ++k) {
            residuals_[columns_.row[k]] += columns_.value[k] * (x[j] - x_[j]);
            for (Index node = (rows_ + columns_.row[k]) / 2; node > 0; node /= 2) play(node);
        }
        x_[j] = x[j];
    }
}

}  // namespace chorda::composite
