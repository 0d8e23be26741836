#pragma once

#include "composite/majorization/piece_majorizer.hpp"

namespace chorda::majorization {

/// The minimizer y_λ of a weighted sum of the pieces' majorizers. Changes are from F(x), whose size cannot blur them.
struct Trial {
    Vector y;
    Vector rises;             ///< h_i(y, x) - f_i(x), for each piece of each maximum
    double dual_change = 0;   ///< q(λ) - F(x), at most -S(x)
    double model_change = 0;  ///< H(y, x) - F(x), at least -S(x)
};

/// The majorizer H of a whole problem (Theorem 2), at one point after another. g is its own majorizer.
class Majorizer {
public:
    Majorizer(const Problem& problem, bool as_printed, const MustEnd& must_end);

    void move_to(const Vector& x);

    /// The weights λ lie in a simplex per maximum. y is not finite if there is no minimizer.
    void minimize(ConstSpan weights, Trial& trial);

    /// Whether g's prox has contradicted its value, so that the trials bound nothing.
    bool prox_failed() const { return prox_failed_; }

    const Vector& point() const { return x_; }

    /// F(x); NaN if a value or a derivative is not finite.
    double objective() const { return objective_; }

    /// The size of the numbers that H is made of, where p is as large as x.
    double magnitude() const { return magnitude_; }

    /// How far the rounding of x, and of the terms' values, can move F.
    double rounding() const { return rounding_; }

    /// Maximum number m has the pieces from starts()[m] to starts()[m + 1].
    const Indices& starts() const { return starts_; }
    Index maxima() const { return length(starts_) - 1; }
    const std::vector<PieceMajorizer>& pieces() const { return pieces_; }

    /// f_i(x) less the greatest in its maximum. With a trial's rises this is ∇q, up to a shift that does not matter.
    const Vector& offsets() const { return offsets_; }

private:
    double magnitude_up_to(Index degree) const;
    void make_convex(PieceMajorizer& piece) const;
    Vector wanted_curvatures();
    void add_curvature();
    void minimize_on_box(Vector& y);
    double minimize_by_prox(Vector& y);

    bool as_printed_;
    Vector lower_;
    Vector upper_;
    composite::Function g_;  // null for a box
    bool coupled_;           // g takes one step length for all entries
    PieceMajorizer plain_;
    std::vector<PieceMajorizer> pieces_;
    Indices starts_{0};

    Vector x_;
    double objective_ = 0;
    double magnitude_ = 0;
    double rounding_ = 0;
    double g_value_ = 0;
    double start_size_;
    double prox_scale_ = 0;  // of F; x may lie outside g's domain by the rounding of the start or of any step so far
    bool prox_failed_ = false;
    Vector offsets_;
    Vector largest_entries_;  // of any x so far
    double largest_values_ = 0;
    DenseMatrix table_;  // zero between calls
    Vector shift_;       // p
};

}  // namespace chorda::majorization
