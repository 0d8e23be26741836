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

double tail_dot(ConstSpan left, ConstSpan right) { return dot(left.subspan(1), right.subspan(1)); }

// √(x₀² - |x₁|²), or NaN outside the cone.
double lorentz_norm(ConstSpan values) {
    const double tail = norm(values.subspan(1));
    return values[0] > tail ? std::sqrt((values[0] - tail) * (values[0] + tail)) : not_a_number;
}

/// The Nesterov-Todd scaling W, with W y = W⁻¹ s = λ and H = W⁻² (Vandenberghe, "The CVXOPT linear and quadratic cone
/// program solvers", section 4.2).
class SecondOrderBarrier : public RowBarrier {
public:
    explicit SecondOrderBarrier(Index size) : w_(size), lambda_(size), offset_(size), left_(size), right_(size) {}

    Index degree() const override { return 1; }
    void add_identity(double factor, Span values) const override { values[0] += factor; }

    bool move_to(ConstSpan s, ConstSpan y) override {
        s_ = s;
        y_ = y;
        s_norm_ = lorentz_norm(s);
        y_norm_ = lorentz_norm(y);
        if (!(s_norm_ * y_norm_ > 0 && s_norm_ * y_norm_ < infinity)) return false;
        eta_ = std::sqrt(s_norm_ / y_norm_);
        const double gamma = std::sqrt((1 + dot(s, y) / (s_norm_ * y_norm_)) / 2);
        for (Index i = 1; i < length(w_); ++i) w_[i] = (s[i] / s_norm_ - y[i] / y_norm_) / (2 * gamma);
        w_[0] = std::sqrt(1 + tail_dot(w_, w_));
        copy(y, lambda_);
        apply_scaling(lambda_, 1);
        return all_finite(lambda_);
    }

    // H⁻¹g = W (λ \ (target e - W⁻¹ds ∘ W dy)) - s, where \ undoes the Jordan product ∘.
    void set_target(double target, ConstSpan ds, ConstSpan dy) override {
        fill(offset_, 0);
        if (!ds.empty()) {
            copy(ds, left_);
            copy(dy, right_);
            apply_scaling(left_, -1);
            apply_scaling(right_, 1);
            for (Index i = 1; i < length(w_); ++i) offset_[i] = -(left_[0] * right_[i] + right_[0] * left_[i]);
            offset_[0] = -dot(left_, right_);
        }
        offset_[0] += target;
        offset_[0] = (lambda_[0] * offset_[0] - tail_dot(lambda_, offset_)) / (s_norm_ * y_norm_);
        for (Index i = 1; i < length(w_); ++i) offset_[i] = (offset_[i] - offset_[0] * lambda_[i]) / lambda_[0];
        apply_scaling(offset_, 1);
        add_scaled(offset_, -1, s_);
    }

    // Boosts the point to the cone's axis, where the answer can be read off.
    double longest_step(bool dual, ConstSpan direction, double max_step, double /*accuracy*/) override {
        const ConstSpan from = dual ? y_ : s_;
        const double size = dual ? y_norm_ : s_norm_;
        const double head = (from[0] * direction[0] - tail_dot(from, direction)) / size;
        const double shear = (head + direction[0]) / (from[0] + size);
        double squares = 0;
        for (Index i = 1; i < length(from); ++i) squares += square(direction[i] - shear * from[i]);
        const double speed = (std::sqrt(squares) - head) / size;
        return speed * max_step > 1 ? 1 / speed : max_step;
    }

    void reduce(ConstSpan rhs, bool centred, Span out) override {
        copy(rhs, out);
        if (centred) add_scaled(out, -1, offset_);
    }

    void complete(bool centred, ConstSpan /*dx*/, Span ds, Span dy) override {
        copy(dy, ds);
        apply_scaling(ds, 1);
        apply_scaling(ds, 1);
        for (Index i = 0; i < length(ds); ++i) ds[i] = (centred ? offset_[i] : 0) - ds[i];
    }

    // W² = η² (2 w w' - J) in the sparse form of Domahidi, Chu and Boyd, "ECOS: an SOCP solver for embedded systems".
    // It is still definite without its first term. W⁻² is the same with 1 / η and the tail of w negated.
    void weights(Index first, RowWeights& hessian, RowWeights& inverse) const override {
        const double total = 2 * square(w_[0]) - 1;
        const double corner = 0.5 / total;
        const double head = std::sqrt(total - corner);
        const double plus = 2 * w_[0] / head;
        const double minus = std::sqrt(2 * (1 + corner) / (total - corner));
        const auto write = [&](RowWeights& target, double eta, double sign) {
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
    /// Multiplies by W, or by W⁻¹ when the sign is -1.
    void apply_scaling(Span values, double sign) const {
        const double factor = sign > 0 ? eta_ : 1 / eta_;
        const double tail = tail_dot(w_, values);
        const double shear = sign * values[0] + tail / (1 + w_[0]);
        values[0] = factor * (w_[0] * values[0] + sign * tail);
        for (Index i = 1; i < length(w_); ++i) values[i] = factor * (values[i] + shear * w_[i]);
    }

    ConstSpan s_;
    ConstSpan y_;
    double s_norm_ = 1;
    double y_norm_ = 1;
    double eta_ = 1;
    Vector w_;
    Vector lambda_;
    Vector offset_;  // H⁻¹g
    Vector left_;
    Vector right_;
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
                                   .make_barrier = make_row_barrier<SecondOrderBarrier>,
                                   .term_signs = plus_and_minus,
                                   .embed = as_arrow_matrix,
                                   .embedding_note = "each second-order cone is written as an arrow matrix"};

}  // namespace chorda
