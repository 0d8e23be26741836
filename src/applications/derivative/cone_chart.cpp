#include "applications/derivative/cone_chart.hpp"

#include "cones/rules.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

class FreeChart : public ConeChart {
public:
    explicit FreeChart(ConstSpan y) : z_(y.begin(), y.end()) {}

    Index unknowns() const override { return length(z_); }
    void write_member(Span values) const override { copy(z_, values); }
    void add_row(Index row, Row& entries) const override { entries.emplace_back(row, 1); }
    void add_curvature(ConstSpan /*other*/, std::vector<Triplet>& /*entries*/) const override {}
    void move(ConstSpan step, ConstSpan /*other*/) override { add_scaled(z_, 1, step); }
    bool is_at_kink(ConstSpan /*other*/) const override { return false; }

protected:
    Vector z_;
};

class SquareChart : public FreeChart {
public:
    explicit SquareChart(ConstSpan y) : FreeChart(y) {
        for (double& value : z_) value = std::sqrt(std::max(value, 0.0));
    }

    void write_member(Span values) const override { copy(product(z_, z_), values); }
    void add_row(Index row, Row& entries) const override { entries.emplace_back(row, 2 * z_[row]); }
    void add_curvature(ConstSpan other, std::vector<Triplet>& entries) const override {
        for (Index i = 0; i < length(z_); ++i) entries.push_back({i, i, 2 * other[i]});
    }
    bool is_at_kink(ConstSpan other) const override {
        for (Index i = 0; i < length(z_); ++i) {
            if (are_both_small(square(z_[i]), other[i])) return true;
        }
        return false;
    }
};

/// r∘r = (r'r, 2 r₀ r₁), so G and D are arrow matrices.
class JordanChart : public FreeChart {
public:
    explicit JordanChart(ConstSpan y) : FreeChart(y) {
        const double tail = norm(y.subspan(1));
        const double head = (std::sqrt(std::max(y[0] + tail, 0.0)) + std::sqrt(std::max(y[0] - tail, 0.0))) / 2;
        scale(z_, head > 0 ? 0.5 / head : 0);
        z_[0] = head;
    }

    void write_member(Span values) const override {
        for (Index i = 0; i < length(z_); ++i) values[i] = i == 0 ? dot(z_, z_) : 2 * z_[0] * z_[i];
    }
    void add_row(Index row, Row& entries) const override {
        if (row > 0) return void(entries.insert(entries.end(), {{0, 2 * z_[row]}, {row, 2 * z_[0]}}));
        for (Index i = 0; i < length(z_); ++i) entries.emplace_back(i, 2 * z_[i]);
    }
    void add_curvature(ConstSpan other, std::vector<Triplet>& entries) const override {
        for (Index i = 0; i < length(z_); ++i) {
            entries.push_back({i, i, 2 * other[0]});
            if (i > 0) entries.push_back({i, 0, 2 * other[i]});
        }
    }
    bool is_at_kink(ConstSpan other) const override {
        const double own = norm(ConstSpan(z_).subspan(1));
        const double tail = norm(other.subspan(1));
        return are_both_small(square(z_[0] + own), other[0] - tail) ||
               are_both_small(square(z_[0] - own), other[0] + tail);
    }
};

/// For a cone of three rows, y is the projection of y - s. With J its derivative, G = √J and D = I - J.
class ProjectionChart : public ConeChart {
public:
    ProjectionChart(const Cone& cone, ConstSpan y, ConstSpan s) : cone_(cone), y_(y.begin(), y.end()) { settle(s); }

    Index unknowns() const override { return cone_.size; }
    void write_member(Span values) const override { copy(y_, values); }
    void add_row(Index row, Row& entries) const override {
        for (Index j = 0; j < cone_.size; ++j) entries.emplace_back(j, root_(row, j));
    }
    void add_curvature(ConstSpan /*other*/, std::vector<Triplet>& entries) const override {
        for (Index j = 0; j < cone_.size; ++j) {
            for (Index i = j; i < cone_.size; ++i) entries.push_back({i, j, (i == j ? 1 : 0) - slope_(i, j)});
        }
    }
    void move(ConstSpan step, ConstSpan other) override {
        for (Index j = 0; j < cone_.size; ++j) add_scaled(y_, step[j], root_.column(j));
        settle(other);
    }
    bool is_at_kink(ConstSpan other) const override {
        constexpr double nudge = 1e-7, jump = 0.1;
        for (Index k = 0; k < 2 * cone_.size; ++k) {
            Vector near = y_;
            add_scaled(near, -1, other);
            near[k / 2] += k % 2 == 0 ? nudge : -nudge;
            DenseMatrix change = project_with_slope(near);
            add_scaled(change.values, -1, slope_.values);
            if (max_abs(change.values) > jump) return true;
        }
        return false;
    }

private:
    DenseMatrix project_with_slope(Span values) const {
        DerivativeWorkspace work;
        const auto derivative = rules_of(cone_).differentiate(cone_);
        derivative->project(values, work);
        DenseMatrix slope(cone_.size, cone_.size);
        add_to_diagonal(slope, 1);
        for (Index j = 0; j < cone_.size; ++j) derivative->apply(slope.column(j), work);
        return slope;
    }

    void settle(ConstSpan s) {
        constexpr double rounding = 1e-12;  // whose root would not be negligible
        add_scaled(y_, -1, s);
        slope_ = project_with_slope(y_);
        DenseMatrix axes = slope_;
        SymmetricEigen eigen;
        const ConstSpan values = eigen.decompose(axes);
        for (Index j = 0; j < cone_.size; ++j)
            scale(axes.column(j), values[j] > rounding ? std::pow(values[j], 0.25) : 0);
        multiply(root_, axes, Form::plain, axes, Form::transposed);
    }

    const Cone& cone_;
    Vector y_;
    DenseMatrix slope_;
    DenseMatrix root_;
};

}  // namespace

std::unique_ptr<ConeChart> make_chart(const Cone& cone, ConstSpan y, ConstSpan s) {
    if (cone.is_zero() || cone.size == 0) return std::make_unique<FreeChart>(y);
    if (cone.is_nonnegative()) return std::make_unique<SquareChart>(y);
    if (cone.kind == ConeKind::second_order) return std::make_unique<JordanChart>(y);
    return std::make_unique<ProjectionChart>(cone, y, s);
}

}  // namespace chorda
