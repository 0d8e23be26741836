#include <cmath>

#include "cones/rules.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

void project_second_order(const Cone& /*cone*/, Span values) {
    const Span tail = values.subspan(1);
    const double radius = norm(tail);
    if (radius <= values[0]) return;
    if (radius <= -values[0]) return fill(values, 0);
    values[0] = (values[0] + radius) / 2;
    scale(tail, values[0] / radius);
}

/// The Nesterov-Todd scaling W, with W y = W⁻¹ s = λ and H = W⁻² (Vandenberghe, "The CVXOPT linear and quadratic cone
/// program solvers", section 4.2).
template <typename Real>
class SecondOrderBarrier : public RowBarrier<Real> {
public:
    explicit SecondOrderBarrier(Index size)
        : values_(5 * size), w_(part(0)), lambda_(part(1)), offset_(part(2)), left_(part(3)), right_(part(4)) {}

    Index degree() const override { return 1; }
    void add_identity(double factor, std::span<Real> values) const override { values[0] += factor; }

    bool move_to(std::span<const Real> s, std::span<const Real> y) override {
        s_ = s;
        y_ = y;
        s_norm_ = lorentz_norm(s);
        y_norm_ = lorentz_norm(y);
        if (!(s_norm_ * y_norm_ > 0 && s_norm_ * y_norm_ < infinity)) return false;
        eta_ = sqrt(s_norm_ / y_norm_);
        const Real gamma = sqrt((1 + (s[0] * y[0] + tail_dot(s, y)) / (s_norm_ * y_norm_)) / 2);
        for (Index i = 1; i < length(w_); ++i) w_[i] = (s[i] / s_norm_ - y[i] / y_norm_) / (2 * gamma);
        w_[0] = sqrt(1 + tail_dot(w_, w_));
        apply_scaling(y, 1, lambda_);
        return isfinite(lambda_[0]);
    }

    void add_central_dual(double target, std::span<Real> y) const override {
        for (Index i = 0; i < size(); ++i) y[i] += (i == 0 ? target : -target) * s_[i] / square(s_norm_);
    }

    // H⁻¹g = W (λ \ (target e - W⁻¹ds ∘ W dy)) - s, where \ undoes the Jordan product ∘.
    void set_target(double target, const Predictor<Real>& predictor) override {
        for (Index i = 0; i < size(); ++i) offset_[i] = -s_[i];
        if (predictor.empty() && target == 0) return;
        if (predictor.empty()) {
            fill(left_, 0);
        } else {
            multiply_scaled(predictor, 1, 0);
            for (Real& value : left_) value = -value;
        }
        left_[0] += target;
        add_to_offset();
    }

    // The product's two eigenvalues are corrected as an inequality's would be.
    void improve_target(double target, double step, const Predictor<Real>& direction) override {
        multiply_scaled(direction, step, 1);
        const double radius = rounded(sqrt(tail_dot(left_, left_)));
        const double upper = centrality_correction(rounded(left_[0]) + radius, target) / step;
        const double lower = centrality_correction(rounded(left_[0]) - radius, target) / step;
        if (upper == 0 && lower == 0) return;
        left_[0] = (upper + lower) / 2;
        for (Index i = 1; i < size(); ++i) left_[i] *= (upper - lower) / (2 * radius + tiny);
        add_to_offset();
    }

    // Boosts the point to the cone's axis, where the answer can be read off.
    double longest_step(bool dual, std::span<const Real> direction, double max_step, double /*accuracy*/) override {
        const std::span<const Real> from = dual ? y_ : s_;
        const Real size = dual ? y_norm_ : s_norm_;
        const Real head = (from[0] * direction[0] - tail_dot(from, direction)) / size;
        const Real shear = (head + direction[0]) / (from[0] + size);
        Real squares = 0;
        for (Index i = 1; i < length(from); ++i) squares += square(direction[i] - shear * from[i]);
        const double speed = rounded((sqrt(squares) - head) / size);
        return speed * max_step > 1 ? 1 / speed : max_step;
    }

    void reduce(std::span<const Real> rhs, bool centred, std::span<Real> out) override {
        for (Index i = 0; i < size(); ++i) out[i] = centred ? rhs[i] - offset_[i] : rhs[i];
    }

    void complete(bool centred, std::span<const Real> /*dx*/, std::span<Real> ds, std::span<Real> dy) override {
        const Real along = 2 * (w_[0] * dy[0] + tail_dot(w_, dy));
        for (Index i = 0; i < size(); ++i)
            ds[i] = (centred ? offset_[i] : 0) - square(eta_) * (along * w_[i] + (i == 0 ? -dy[0] : dy[i]));
    }

    // W² = η² (2 w w' - J) in the sparse form of Domahidi, Chu and Boyd, "ECOS: an SOCP solver for embedded systems".
    // It is still definite without its first term. W⁻² is the same with 1 / η and the tail of w negated.
    void weights(Index first, RowWeights<Real>& hessian, RowWeights<Real>& inverse) const override {
        const Real total = 2 * square(w_[0]) - 1;
        const Real corner = 0.5 / total;
        const Real head = sqrt(total - corner);
        const Real plus = 2 * w_[0] / head;
        const Real minus = sqrt(2 * (1 + corner) / (total - corner));
        const auto write = [&](RowWeights<Real>& target, Real eta, double sign) {
            for (Index i = 0; i < length(w_); ++i) {
                target.diagonal[first + i] = square(eta) * (i == 0 ? corner : 1);
                target.terms[0][first + i] = eta * (i == 0 ? head : sign * plus * w_[i]);
                target.terms[1][first + i] = i == 0 ? 0 : eta * minus * w_[i];
            }
        };
        write(inverse, eta_, 1);
        write(hessian, 1 / eta_, -1);
    }

private:
    // Most cones have three or four rows, where a call would cost more than the sum.
    static Real tail_dot(std::span<const Real> left, std::span<const Real> right) {
        if (left.size() > 8) return dot(left.subspan(1), right.subspan(1));
        Real sum = 0;
        for (Index i = 1; i < length(left); ++i) sum += left[i] * right[i];
        return sum;
    }

    // √(x₀² - |x₁|²), or NaN outside the cone.
    static Real lorentz_norm(std::span<const Real> values) {
        const Real tail = sqrt(tail_dot(values, values));
        return values[0] > tail ? sqrt((values[0] - tail) * (values[0] + tail)) : not_a_number;
    }

    Index size() const { return length(w_); }
    std::span<Real> part(Index k) { return std::span(values_).subspan(k * values_.size() / 5, values_.size() / 5); }

    /// Multiplies by W, or by W⁻¹ when the sign is -1.
    void apply_scaling(std::span<const Real> in, double sign, std::span<Real> out) const {
        const Real factor = sign > 0 ? eta_ : 1 / eta_;
        const Real tail = tail_dot(w_, in);
        const Real shear = sign * in[0] + tail / (1 + w_[0]);
        out[0] = factor * (w_[0] * in[0] + sign * tail);
        for (Index i = 1; i < size(); ++i) out[i] = factor * (in[i] + shear * w_[i]);
    }

    // left = (base λ + step W⁻¹ds) ∘ (base λ + step W dy)
    void multiply_scaled(const Predictor<Real>& direction, double step, double base) {
        apply_scaling(direction.ds, -1, left_);
        apply_scaling(direction.dy, 1, right_);
        const Real left_head = base * lambda_[0] + step * left_[0];
        const Real right_head = base * lambda_[0] + step * right_[0];
        Real sum = left_head * right_head;
        for (Index i = 1; i < size(); ++i) {
            const Real left = base * lambda_[i] + step * left_[i];
            const Real right = base * lambda_[i] + step * right_[i];
            sum += left * right;
            left_[i] = left_head * right + right_head * left;
        }
        left_[0] = sum;
    }

    // offset += W (λ \ left)
    void add_to_offset() {
        left_[0] = (lambda_[0] * left_[0] - tail_dot(lambda_, left_)) / (s_norm_ * y_norm_);
        for (Index i = 1; i < size(); ++i) left_[i] = (left_[i] - left_[0] * lambda_[i]) / lambda_[0];
        apply_scaling(left_, 1, left_);
        for (Index i = 0; i < size(); ++i) offset_[i] += left_[i];
    }

    std::span<const Real> s_;
    std::span<const Real> y_;
    Real s_norm_ = 1;
    Real y_norm_ = 1;
    Real eta_ = 1;
    std::vector<Real> values_;  // of the five below, side by side in memory
    std::span<Real> w_;
    std::span<Real> lambda_;
    std::span<Real> offset_;  // H⁻¹g
    std::span<Real> left_;
    std::span<Real> right_;
};

// t ≥ ‖u‖ exactly when [t u'; u tI] is PSD. Its packed rows are the first column, and then the rest of the diagonal.
std::optional<Embedding> as_arrow_matrix(const Cone& cone) {
    std::vector<Position> positions;
    std::vector<Triplet> entries{{0, 0, 1}};
    for (Index i = 1; i < cone.size; ++i) {
        positions.push_back(Position::of(i, 0));
        entries.insert(entries.end(), {{i, i, sqrt2}, {cone.size + i - 1, 0, 1}});
    }
    const auto lift = [](const SparseMatrix& map, ConstSpan y, Span lifted) {
        lifted[0] = y[0];
        for (Index i = 1; i < map.columns; ++i) {
            lifted[i] = y[i] / sqrt2;
            lifted[0] -= lifted[map.columns + i - 1] = y[0] > 0 ? square(y[i]) / (2 * y[0]) : 0;
        }
    };
    return Embedding{Cone::psd(cone.size, std::move(positions)),
                     SparseMatrix::from_triplets(2 * cone.size - 1, cone.size, entries), lift};
}

double second_order_margin(const Cone& /*cone*/, ConstSpan values) { return values[0] - norm(values.subspan(1)); }

// The cone bounds the product of the sum and the difference of two rows, so one may grow as the other shrinks.
void lorentz_boost(double ratio, bool dual, Span pair) {
    const double factor = std::sqrt(dual ? 1 / ratio : ratio);
    const double sum = (pair[0] + pair[1]) / factor;
    const double difference = (pair[0] - pair[1]) * factor;
    pair[0] = (sum + difference) / 2;
    pair[1] = (sum - difference) / 2;
}

constexpr double plus_and_minus[] = {1, -1};

}  // namespace

const ConeRules second_order_rules{.name = "second_order",
                                   .dual = ConeKind::second_order,
                                   .project = project_second_order,
                                   .project_on_dual = project_second_order,
                                   .projection_cost = closed_form_cost,
                                   .margin = second_order_margin,
                                   .boost = lorentz_boost,
                                   .mirrored_sides = true,
                                   .make_barrier = makers_of<SecondOrderBarrier>,
                                   .term_signs = plus_and_minus,
                                   .embed = as_arrow_matrix,
                                   .embedding_note = "each second-order cone is written as an arrow matrix",
                                   .differentiate = differentiate_second_order};

}  // namespace chorda
