#pragma once

#include "verify/natural_units.hpp"
#include "verify/proof/cone_test.hpp"
#include "verify/proof/equations.hpp"
#include "verify/proof/side.hpp"

namespace chorda {

/// The search for a point of one side that is feasible in exact arithmetic, near one that is feasible but for small
/// errors (Jansson, Chaykin and Keil, "Rigorous error bounds for the optimal value in semidefinite programming").
///
/// A trial is projected on the equations, enclosed with an exact solution of them, and tested against the cones. An
/// optimum lies on their boundary, so it mostly fails. It is then moved a short way toward an anchor that lies well
/// inside. Whatever is tried, only that test decides.
class SideProof {
public:
    struct Demand {
        bool is_strict = false;   ///< whether the point must be in the interior
        bool wants_room = false;  ///< whether to use up the allowed loss, to be further inside
        double allowed_loss = 0;  ///< in the objective, which it need not try to save
    };

    /// The point is in the side's layout.
    SideProof(Side side, const Point& point, const NaturalUnits& units, Demand demand);
    SideProof(const SideProof&) = delete;
    SideProof& operator=(const SideProof&) = delete;

    const Side& side() const { return side_; }
    bool has_equations() const { return equations_->is_regular(); }

    /// At least the objective of a feasible point; infinite while there is none.
    double bound() const { return bound_; }
    double loss() const { return bound_ - objective_; }
    const Vector& feasible() const { return feasible_; }

    /// Tries the point itself, and then anchors that a least-squares fit finds, as where a trace is fixed. It stops at
    /// a loss that is `small`.
    void try_nearby(double small);

    /// Takes a point that is about feasible once `shift` times `inward()` is added to it.
    void try_anchor(const Point& point, double shift);

    /// A diagonal point inside the cones, of about the size of the side's own. It is zero on a face's lost vertices.
    Vector inward() const;

    /// The rows that every feasible point seems to leave at zero. `against` is a ray which shows that the cones cannot
    /// be narrowed by `inward()`: it weighs on their diagonal entries, and the point has those about zero.
    std::vector<bool> rows_without_room(const Vector& against) const;

    /// A bound that needs no feasible point, but a limit on the other side's optimum: on the sum of its traces, on
    /// each of its unknowns, or on both. The point must be in its cones, if it is a dual one.
    double bound_by_limits(double trace, double entries);

private:
    /// Where y is known as R R', `factored` has that matrix, and only what is left over is tested.
    struct Trial {
        Vector unknowns;
        Vector factored;
        Index rank = 0;
    };

    Trial trial_of(const Point& point) const;
    Vector sizes(double floor) const;
    Vector reaches(double floor) const;
    Balls image_of(const Trial& trial, const Balls& unknowns) const;
    bool accepts(const Trial& trial);
    void move_toward(Trial anchor);
    Vector fit_direction(const Vector& target) const;

    Side side_;
    Demand demand_;
    std::vector<std::pair<Index, Index>> diagonals_;  // for each row, the two that set its size
    Vector row_units_;
    Vector unknown_units_;
    std::vector<bool> is_factored_;
    Trial given_;
    Trial start_;  // on the equations
    Vector image_;
    double objective_;
    std::optional<ProvedEquations> equations_;
    std::optional<ConeTest> cones_;
    double bound_ = infinity;
    Vector feasible_;
};

}  // namespace chorda
