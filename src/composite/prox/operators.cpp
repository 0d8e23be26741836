#include <cmath>

#include "base/error.hpp"
#include "base/random.hpp"
#include "base/threads.hpp"
#include "composite/prox/prox.hpp"
#include "linalg/singular_values.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite {
namespace {

using EntryVisitor = std::function<void(Index, Index, double)>;

template <typename Matrix>
class MatrixOperator : public StoredOperator {
public:
    explicit MatrixOperator(Matrix matrix) : matrix_(std::move(matrix)) {}
    Index rows() const override { return matrix_.rows; }
    Index columns() const override { return matrix_.columns; }
    void apply(ConstSpan x, Span y) const override {
        fill(y, 0);
        add_columns(0, x, 1, y);
    }
    void apply_transposed(ConstSpan y, Span x) const override { dot_columns(0, y, x); }

protected:
    Matrix matrix_;
};

class DenseOperator final : public MatrixOperator<DenseMatrix> {
public:
    using MatrixOperator::MatrixOperator;

    void for_each_entry(const EntryVisitor& visit) const override {
        for (Index j = 0; j < columns(); ++j) {
            for (Index i = 0; i < rows(); ++i) visit(i, j, matrix_(i, j));
        }
    }
    void add_columns(Index first, ConstSpan x, double factor, Span y) const override {
        for (Index j = 0; j < length(x); ++j) {
            if (x[j] != 0) add_scaled(y, factor * x[j], matrix_.column(first + j));
        }
    }
    void dot_columns(Index first, ConstSpan y, Span x) const override {
        for (Index j = 0; j < length(x); ++j) x[j] = dot(matrix_.column(first + j), y);
    }
    std::shared_ptr<const StoredOperator> transposed() const override {
        DenseMatrix result;
        transpose(matrix_, result);
        return std::make_shared<DenseOperator>(std::move(result));
    }
};

class SparseOperator final : public MatrixOperator<SparseMatrix> {
public:
    using MatrixOperator::MatrixOperator;

    void for_each_entry(const EntryVisitor& visit) const override { matrix_.for_each(visit); }
    void add_columns(Index first, ConstSpan x, double factor, Span y) const override {
        const Index* start = matrix_.start.data() + first;
        for (Index j = 0; j < length(x); ++j) {
            const double weight = factor * x[j];
            if (weight == 0) continue;
            for (Index k = start[j]; k < start[j + 1]; ++k) y[matrix_.row[k]] += weight * matrix_.value[k];
        }
    }
    void dot_columns(Index first, ConstSpan y, Span x) const override {
        const Index* start = matrix_.start.data() + first;
        for (Index j = 0; j < length(x); ++j) {
            double sum = 0;
            for (Index k = start[j]; k < start[j + 1]; ++k) sum += matrix_.value[k] * y[matrix_.row[k]];
            x[j] = sum;
        }
    }
    std::shared_ptr<const StoredOperator> transposed() const override {
        return std::make_shared<SparseOperator>(transpose(matrix_));
    }
};

class ImageGradient final : public LinearOperator {
public:
    ImageGradient(Index height, Index width) : height_(height), pixels_(height * width) {}
    Index rows() const override { return 2 * pixels_; }
    Index columns() const override { return pixels_; }
    double norm() const override { return std::sqrt(8.0); }

    void apply(ConstSpan x, Span y) const override {
        for_each_column([&](Index top, Index bottom) {
            const Index across = bottom + 1 < pixels_ ? height_ : 0;
            for (Index k = top; k < bottom; ++k) {
                y[2 * k] = x[k + 1] - x[k];
                y[2 * k + 1] = x[k + across] - x[k];
            }
            y[2 * bottom] = 0;
            y[2 * bottom + 1] = x[bottom + across] - x[bottom];
        });
    }
    void apply_transposed(ConstSpan y, Span x) const override {
        for_each_column([&](Index top, Index bottom) {
            x[top] = 0;
            for (Index k = top; k < bottom; ++k) x[k + 1] = y[2 * k];
            for (Index k = top; k < bottom; ++k) x[k] -= y[2 * k];
            for (Index k = top; k <= bottom && top > 0; ++k) x[k] += y[2 * (k - height_) + 1];
            for (Index k = top; k <= bottom && bottom + 1 < pixels_; ++k) x[k] -= y[2 * k + 1];
        });
    }

private:
    // Gives the first and the last pixel of each.
    template <typename Visit>
    void for_each_column(const Visit& visit) const {
        stream_beyond_cache(pixels_, [&](Index begin, Index end) {
            for (Index j = begin / height_; j < end / height_; ++j) visit(j * height_, (j + 1) * height_ - 1);
        });
    }

    Index height_;
    Index pixels_;
};

void multiply_entries(Span values, ConstSpan factors) {
    for (Index i = 0; i < length(factors); ++i) values[i] *= factors[i];
}

}  // namespace

double LinearOperator::norm() const { return scaled_norm(*this, {}, {}); }

double scaled_norm(const LinearOperator& map, ConstSpan row_factor, ConstSpan column_factor) {
    Vector scaled;
    const auto scaled_copy = [&](ConstSpan values, ConstSpan factors) -> ConstSpan {
        scaled.assign(values.begin(), values.end());
        multiply_entries(scaled, factors);
        return scaled;
    };
    const auto forward = [&](ConstSpan x, Span y) {
        map.apply(scaled_copy(x, column_factor), y);
        multiply_entries(y, row_factor);
    };
    const auto backward = [&](ConstSpan y, Span x) {
        map.apply_transposed(scaled_copy(y, row_factor), x);
        multiply_entries(x, column_factor);
    };
    constexpr double accuracy = 1e-3;
    const SingularPair pair =
        largest_singular_pair(forward, backward, map.rows(), Random().vector(map.columns()), 0, accuracy);
    if (!std::isfinite(pair.bound))
        fail("the norm of a linear operator is not finite: its products overflow or are NaN");
    return pair.bound * (1 + accuracy);
}

SparseMatrix entries_of(const LinearOperator& map) {
    std::vector<Triplet> entries;
    const auto keep = [&](Index i, Index j, double value) {
        if (value != 0) entries.push_back({i, j, value});
    };
    if (const StoredOperator* matrix = stored(map)) {
        matrix->for_each_entry(keep);
    } else {
        Vector unit(map.columns(), 0.0);
        Vector column(map.rows());
        for (Index j = 0; j < map.columns(); ++j) {
            unit[j] = 1;
            map.apply(unit, column);
            unit[j] = 0;
            for (Index i = 0; i < map.rows(); ++i) keep(i, j, column[i]);
        }
    }
    return SparseMatrix::from_triplets(map.rows(), map.columns(), entries);
}

Operator dense_operator(Index rows, Index columns, Vector values_by_columns) {
    if (rows < 0 || columns < 0 ||
        static_cast<double>(rows) * columns != static_cast<double>(values_by_columns.size())) {
        fail("a dense operator of {} by {} was given {} values", rows, columns, values_by_columns.size());
    }
    require_finite(values_by_columns, "a dense operator");
    DenseMatrix matrix;
    matrix.values = std::move(values_by_columns);
    matrix.reshape(rows, columns);
    return std::make_shared<DenseOperator>(std::move(matrix));
}

Operator sparse_operator(SparseMatrix matrix) { return std::make_shared<SparseOperator>(std::move(matrix)); }

Operator sparse_operator(const chorda_matrix& matrix) {
    if (matrix.rows < 0 || matrix.columns < 0) fail("a sparse operator is {} by {}", matrix.rows, matrix.columns);
    std::vector<Triplet> entries;
    for (Index j = 0; j < matrix.columns; ++j) {
        const Index* start = matrix.column_starts;
        require_given(start, "a sparse operator's column_starts");
        if (start[0] != 0 || start[j + 1] < start[j]) fail("a sparse operator's column starts must ascend from 0");
        for (Index k = start[j]; k < start[j + 1]; ++k) {
            require_given(matrix.row_indices, "a sparse operator's row_indices");
            require_given(matrix.values, "a sparse operator's values");
            const Triplet entry{matrix.row_indices[k], j, matrix.values[k]};
            if (entry.row < 0 || entry.row >= matrix.rows || !std::isfinite(entry.value)) {
                fail("a sparse operator with {} rows has {} in row {} of column {}", matrix.rows, entry.value,
                     entry.row, j);
            }
            entries.push_back(entry);
        }
    }
    return sparse_operator(SparseMatrix::from_triplets(matrix.rows, matrix.columns, entries));
}

Operator identity(Index size, double factor) {
    require_finite({&factor, 1}, "the factor of an identity");
    return sparse_operator(SparseMatrix::diagonal(Vector(require_positive(size, "the size of an identity"), factor)));
}

Operator image_gradient(Index rows, Index columns) {
    return std::make_shared<ImageGradient>(require_positive(rows, "the height of an image"),
                                           require_positive(columns, "the width of an image"));
}

}  // namespace chorda::composite
