#pragma once

// The library's side of chorda/functions.hpp: what methods may know about a piece beyond its public interface.

#include <chorda/functions.hpp>
#include <functional>
#include <string_view>

#include "cones/cone.hpp"
#include "linalg/dense_matrix.hpp"
#include "linalg/sparse_matrix.hpp"

namespace chorda::composite {

Operator sparse_operator(SparseMatrix matrix);

/// An operator whose entries are stored.
class StoredOperator : public LinearOperator {
public:
    virtual void for_each_entry(const std::function<void(Index row, Index column, double value)>& visit) const = 0;

    /// The products with the columns from `first` on, as many as x has entries: y += factor A_i x, and x = A_i'y.
    virtual void add_columns(Index first, ConstSpan x, double factor, Span y) const = 0;
    virtual void dot_columns(Index first, ConstSpan y, Span x) const = 0;

    /// The transpose, which has the rows as its columns.
    virtual std::shared_ptr<const StoredOperator> transposed() const = 0;
};

/// Null for a matrix-free operator.
inline const StoredOperator* stored(const LinearOperator& map) { return dynamic_cast<const StoredOperator*>(&map); }

/// Operators one above the other, each times a factor, of which some are matrix-free.
class StackedOperator final : public LinearOperator {
public:
    StackedOperator(std::vector<Operator> operators, Vector factors);
    Index rows() const override { return starts_.back(); }
    Index columns() const override { return parts_[0]->columns(); }
    void apply(ConstSpan x, Span y) const override;
    void apply_transposed(ConstSpan y, Span x) const override;

    /// The largest norm of the terms that L'y is the sum of.
    double largest_pull(ConstSpan y) const;

    const std::vector<Operator>& parts() const { return parts_; }

private:
    std::vector<Operator> parts_;
    Vector factors_;
    Indices starts_{0};
};

/// The nonzeros of any operator. A matrix-free one costs a product per column.
SparseMatrix entries_of(const LinearOperator& map);

/// The norm of diag(row_factor) L diag(column_factor), rounded up. An empty vector stands for ones.
double scaled_norm(const LinearOperator& map, ConstSpan row_factor, ConstSpan column_factor);

/// A PSD block must be stored whole.
Set cone_set(Cone cone);

/// If the function is the indicator of a box, fills in its bounds and returns true.
bool box_bounds(const ProxFunction& function, Span lower, Span upper);

/// Whether the function is a sum of functions of one coordinate each.
bool is_separable(const ProxFunction& function, Index size);

inline double huber_value(double x, double width) {
    const double slope = std::clamp(x, -width, width);
    return slope * (x - slope / 2);
}

/// The t for which Σ max(values_i - t, 0) = total. Reorders the values.
double simplex_threshold(Span values, double total);

// Each throws an Error that names `what`.
void require_finite(ConstSpan values, std::string_view what);
double require_nonnegative(double value, std::string_view what);
Index require_positive(Index count, std::string_view what);
void require_size(Index size, Index wanted, std::string_view what);  ///< any_size fits everything
void require_given(const void* piece, std::string_view what);

}  // namespace chorda::composite
