#include "cones/nonsymmetric_barrier.hpp"

#include <algorithm>
#include <cmath>

namespace chorda {
namespace {

// Nearer to the central path than this, the second secant equation is rounding error.
constexpr double least_secant_product = 1e-7;

template <typename Real>
Real inner(const TripleOf<Real>& u, const TripleOf<Real>& v) {
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2];
}
template <typename Real>
TripleOf<Real> times(std::type_identity_t<Real> factor, const TripleOf<Real>& u) {
    return {factor * u[0], factor * u[1], factor * u[2]};
}
template <typename Real>
TripleOf<Real> plus(const TripleOf<Real>& u, std::type_identity_t<Real> factor, const TripleOf<Real>& v) {
    return {u[0] + factor * v[0], u[1] + factor * v[1], u[2] + factor * v[2]};
}
template <typename Real>
TripleOf<Real> cross(const TripleOf<Real>& u, const TripleOf<Real>& v) {
    return {u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]};
}
template <typename Real>
TripleOf<Real> with_square(std::type_identity_t<Real> wanted, const TripleOf<Real>& u) {
    return times(sqrt(wanted / inner(u, u)), u);
}

/// The triangular R of a matrix R'R that is a sum of outer products. Forming the sum would lose its small eigenvalues.
template <typename Real>
class TriangularRoot {
public:
    using Triple = TripleOf<Real>;

    void add(Triple term) {
        for (int k = 0; k < 3; ++k) {
            if (term[k] == 0) continue;
            if (rows_[k][k] == 0) {
                rows_[k] = term;
                inverse_diagonal_[k] = 1 / term[k];
                return;
            }
            inverse_diagonal_[k] = 1 / sqrt(square(rows_[k][k]) + square(term[k]));
            const Real cosine = rows_[k][k] * inverse_diagonal_[k];
            const Real sine = term[k] * inverse_diagonal_[k];
            const Triple row = plus(times(cosine, rows_[k]), sine, term);
            term = plus(times(cosine, term), -sine, rows_[k]);
            term[k] = 0;
            rows_[k] = row;
        }
    }

    Triple apply(const Triple& v) const { return {inner(rows_[0], v), inner(rows_[1], v), inner(rows_[2], v)}; }
    Triple apply_transposed(const Triple& v) const {
        return plus(plus(times(v[0], rows_[0]), v[1], rows_[1]), v[2], rows_[2]);
    }
    Triple solve(const Triple& v) const {
        const Real third = v[2] * inverse_diagonal_[2];
        const Real second = (v[1] - rows_[1][2] * third) * inverse_diagonal_[1];
        return {(v[0] - rows_[0][1] * second - rows_[0][2] * third) * inverse_diagonal_[0], second, third};
    }
    Triple solve_transposed(const Triple& v) const {
        const Real first = v[0] * inverse_diagonal_[0];
        const Real second = (v[1] - rows_[0][1] * first) * inverse_diagonal_[1];
        return {first, second, (v[2] - rows_[0][2] * first - rows_[1][2] * second) * inverse_diagonal_[2]};
    }

private:
    std::array<Triple, 3> rows_{};
    Triple inverse_diagonal_{};
};

/// The derivatives of a curved cone's barrier F at one point. Vectors are in the order (p, q, r).
template <typename Real>
class BarrierDerivatives {
public:
    using Triple = TripleOf<Real>;

    /// False outside the cone.
    bool move_to(const CurvedCone<Real>& cone, const Triple& point) {
        shape_ = &cone.shape;
        const auto [p, q, r] = point;
        if (!(p > 0 && q > 0)) return false;
        const auto bound = cone.bound(p, q);
        over_p_ = 1 / p;
        over_q_ = 1 / q;
        descent = {shape_->p_weight * over_p_, shape_->q_weight * over_q_, 0};
        root = {};
        root.add({sqrt(shape_->p_weight) * over_p_, 0, 0});
        root.add({0, sqrt(shape_->q_weight) * over_q_, 0});
        for (int side = 0; side < sides(); ++side) {
            const double sign = side == 0 ? -1 : 1;
            const Real depth = bound.value + sign * r;
            if (!(depth > 0)) return false;
            const Real over_depth = 1 / depth;
            normal_[side] = times(over_depth, Triple{bound.p_slope, bound.q_slope, sign});
            curvature_[side] = bound.curvature * over_depth;
            descent = plus(descent, 1, normal_[side]);
        }
        root.add(times(sqrt(curvature_[0] + curvature_[1]), Triple{over_p_, -over_q_, 0}));
        for (int side = 0; side < sides(); ++side) root.add(normal_[side]);
        return true;
    }

    /// The third derivative, applied to two directions.
    Triple third(const Triple& u, const Triple& v) const {
        const Real up = u[0] * over_p_;
        const Real uq = u[1] * over_q_;
        const Real vp = v[0] * over_p_;
        const Real vq = v[1] * over_q_;
        const Real u_bend = up - uq;
        const Real v_bend = vp - vq;
        const Real growth = shape_->curvature_exponent * up + (1 - shape_->curvature_exponent) * uq;
        Triple sum{-2 * shape_->p_weight * up * vp * over_p_, -2 * shape_->q_weight * uq * vq * over_q_, 0};
        for (int side = 0; side < sides(); ++side) {
            const Real u_rise = inner(normal_[side], u);
            const Real v_rise = inner(normal_[side], v);
            const Real along = (growth - u_rise) * v_bend - v_rise * u_bend - up * vp + uq * vq;
            sum = plus(sum, curvature_[side],
                       Triple{(along - v_bend * up) * over_p_, (v_bend * uq - along) * over_q_, 0});
            sum = plus(sum, -curvature_[side] * u_bend * v_bend - 2 * u_rise * v_rise, normal_[side]);
        }
        return sum;
    }

    Triple descent{};           // minus the gradient
    TriangularRoot<Real> root;  // of the Hessian

private:
    int sides() const { return shape_->both_signs ? 2 : 1; }

    const typename CurvedCone<Real>::Shape* shape_ = nullptr;
    Real over_p_ = 1;
    Real over_q_ = 1;
    std::array<Triple, 2> normal_{};   // per sign: the gradient of the depth, over the depth
    std::array<Real, 2> curvature_{};  // and κ over the depth
};

/// The primal-dual scaling and the third-order corrector of Dahl and Andersen, "A primal-dual interior-point algorithm
/// for nonsymmetric exponential-cone optimization". Below, u is the one of s and y that lies in the curved cone, and v
/// the other. The scaling W is a BFGS update of μ F''(u) that takes u to v, and the conjugate point of v to -F'(u).
template <typename Real>
class NonsymmetricBarrier : public RowBarrier<Real> {
public:
    using Triple = TripleOf<Real>;

    NonsymmetricBarrier(std::unique_ptr<const CurvedCone<Real>> cone, bool of_dual)
        : cone_(std::move(cone)), of_dual_(of_dual) {}

    Index degree() const override { return 3; }
    void add_identity(double factor, std::span<Real> values) const override {
        for (int i = 0; i < 3; ++i) values[i] += factor * cone_->shape.centre[i];
    }

    bool move_to(std::span<const Real> s, std::span<const Real> y) override {
        u_ = gather(of_dual_ ? y : s);
        v_ = gather(of_dual_ ? s : y);
        const double depth = cone_->dual_depth(v_);
        return depth > 0 && at_u_.move_to(*cone_, u_) && find_scaling(cone_->conjugate_point(v_, depth));
    }

    // dv + W du = -v + target (-F'(u)) + F'''(u)[du, F''(u)⁻¹ dv] / 2, with the predictor's steps on the right.
    void set_target(double target, const Predictor<Real>& predictor) override {
        const auto& [dx, ds, dy] = predictor;
        Triple pull = times(target, at_u_.descent);
        if (!ds.empty()) {
            const Triple turned = at_u_.root.solve(at_u_.root.solve_transposed(gather(of_dual_ ? ds : dy)));
            pull = plus(pull, 0.5, at_u_.third(gather(of_dual_ ? dy : ds), turned));
        }
        offset_ = in_row_order(of_dual_ ? plus(pull, -1, v_) : times(-1, u_));
        if (!of_dual_) offset_ = plus(offset_, 1, apply(inverse_terms_, in_row_order(pull)));
    }

    double longest_step(bool dual, std::span<const Real> direction, double max_step, double accuracy) override {
        const bool moves_u = dual == of_dual_;
        const Triple along = gather(direction);
        const auto inside = [&](double step) {
            const Triple point = plus(moves_u ? u_ : v_, step, along);
            return moves_u ? contains(point) : cone_->dual_depth(point) > 0;
        };
        if (inside(max_step)) return max_step;
        double low = 0;
        for (double high = max_step; high - low > accuracy / 10 * high && high > machine_epsilon;) {
            const double middle = (low + high) / 2;
            (inside(middle) ? low : high) = middle;
        }
        return low;
    }

    void reduce(std::span<const Real> rhs, bool centred, std::span<Real> out) override {
        for (int i = 0; i < 3; ++i) out[i] = rhs[i] - (centred ? offset_[i] : 0);
    }

    void complete(bool centred, std::span<const Real> /*dx*/, std::span<Real> ds, std::span<Real> dy) override {
        const Triple moved = apply(of_dual_ ? terms_ : inverse_terms_, {dy[0], dy[1], dy[2]});
        for (int i = 0; i < 3; ++i) ds[i] = (centred ? offset_[i] : 0) - moved[i];
    }

    void weights(Index first, RowWeights<Real>& hessian, RowWeights<Real>& inverse) const override {
        for (int k = 0; k < 3; ++k) {
            for (int i = 0; i < 3; ++i) {
                (of_dual_ ? inverse : hessian).terms[k][first + i] = terms_[k][i];
                (of_dual_ ? hessian : inverse).terms[k][first + i] = inverse_terms_[k][i];
            }
        }
    }

private:
    using Terms = std::array<Triple, 3>;

    static Triple apply(const Terms& terms, const Triple& vector) {
        Triple sum{};
        for (const Triple& term : terms) sum = plus(sum, inner(term, vector), term);
        return sum;
    }

    Triple gather(std::span<const Real> rows) const {
        return {rows[cone_->shape.p], rows[cone_->shape.q], rows[cone_->shape.r]};
    }

    Triple in_row_order(const Triple& vector) const {
        Triple rows{};
        rows[cone_->shape.p] = vector[0];
        rows[cone_->shape.q] = vector[1];
        rows[cone_->shape.r] = vector[2];
        return rows;
    }

    bool contains(const Triple& point) const {
        const auto [p, q, r] = point;
        return p > 0 && q > 0 && cone_->bound(p, q).value > (cone_->shape.both_signs ? abs(r) : r);
    }

    // In the coordinates in which F''(u) is the identity, -F'(u) is u, and W is well conditioned.
    bool find_scaling(const Triple& conjugate) {
        const TriangularRoot<Real>& root = at_u_.root;
        const Triple u = root.apply(u_);
        const Triple v = root.solve_transposed(v_);
        const Real gap = inner(u, v);
        const Real mu = gap / 3;
        const Triple u_secant = plus(u, -mu, root.apply(conjugate));
        Triple v_secant = plus(v, -mu, u);
        v_secant = plus(v_secant, -inner(u, v_secant) / gap, v);  // zero but for rounding, which would spoil W u = v
        const Real product = inner(u_secant, v_secant);

        Terms terms{times(1 / sqrt(gap), v)};
        if (product > least_secant_product * mu && isfinite(product)) {
            terms[1] = times(1 / sqrt(product), v_secant);
            terms[2] = with_square(mu, cross(u, u_secant));
        } else {
            terms[1] = with_square(mu, cross(u, abs(u[0]) < 1 ? Triple{1, 0, 0} : Triple{0, 1, 0}));
            terms[2] = with_square(mu, cross(u, terms[1]));
        }
        const Real over_volume = 1 / inner(terms[0], cross(terms[1], terms[2]));
        for (int k = 0; k < 3; ++k) {
            terms_[k] = in_row_order(root.apply_transposed(terms[k]));
            inverse_terms_[k] =
                in_row_order(root.solve(times(over_volume, cross(terms[(k + 1) % 3], terms[(k + 2) % 3]))));
            if (!isfinite(inner(terms_[k], inverse_terms_[k]))) return false;
        }
        return true;
    }

    std::unique_ptr<const CurvedCone<Real>> cone_;
    bool of_dual_;
    Triple u_{};
    Triple v_{};
    BarrierDerivatives<Real> at_u_;

    // In the order of the rows.
    Terms terms_{};  // W is the sum of their outer products
    Terms inverse_terms_{};
    Triple offset_{};  // H⁻¹g
};

}  // namespace

template <typename Real>
std::unique_ptr<RowBarrier<Real>> make_nonsymmetric_barrier(std::unique_ptr<const CurvedCone<Real>> cone,
                                                            bool of_dual) {
    return std::make_unique<NonsymmetricBarrier<Real>>(std::move(cone), of_dual);
}

template std::unique_ptr<RowBarrier<double>> make_nonsymmetric_barrier(std::unique_ptr<const CurvedCone<double>>, bool);
template std::unique_ptr<RowBarrier<DoubleDouble>> make_nonsymmetric_barrier(
    std::unique_ptr<const CurvedCone<DoubleDouble>>, bool);

}  // namespace chorda
