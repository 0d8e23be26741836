#pragma once

#include <optional>

#include "engines/interior/newton_system.hpp"
#include "problem/point.hpp"

namespace chorda {

enum class Path {
    infeasible,   ///< τ = 1, with a step length for each side: fewer and more accurate steps on most SDPs
    homogeneous,  ///< the self-dual embedding, which needs no guess of the answer's size, and finds rays
};

/// Mehrotra's predictor-corrector iteration on a scaled problem whose blocks are whole.
template <typename Real>
class PathFollower {
public:
    /// The problem must outlive it.
    PathFollower(const Problem& scaled, const typename NewtonSystem<Real>::MakeKkt& make_kkt);

    /// After the problem, which has no PSD block, has got new values of b, c or P.
    void take_new_values() { system_.barriers.take_curvature(problem_.p); }

    /// The iterate must lie inside its cones, up to rounding.
    void start(Path path, Iterate<Real> iterate);

    void step();

    /// Whether the last steps have got nowhere.
    bool stuck() const;

    /// The last iterate that rounding had not spoilt.
    const Iterate<Real>& sound_iterate() const { return sound_ ? *sound_ : iterate_; }

    /// The least that the residuals and the gap have been at once, on the scale of the data.
    double least_error() const { return least_error_; }

    Path path() const { return path_; }
    bool is_polyhedral() const { return polyhedral_; }
    const Iterate<Real>& iterate() const { return iterate_; }
    NewtonSystem<Real>& system() { return system_; }
    const NewtonSystem<Real>& system() const { return system_; }

private:
    using RightSide = typename NewtonSystem<Real>::RightSide;

    struct Lengths {
        double primal;
        double dual;

        double shorter() const { return std::min({primal, dual, 1.0}); }
    };

    void measure();
    void judge_progress();
    double target_for(double centring) const;
    void set_targets(double centring, const Iterate<Real>* predictor);
    void find_scale_direction();
    bool find_direction(double centring, bool is_final);
    void add_embedding_part(double reduction);
    Real slope(const Iterate<Real>& along) const;
    double step_fraction(Lengths predicted, double progress, Lengths longest) const;
    Lengths correct_again(double centring, Lengths longest);
    Lengths longest_steps(double accuracy) const;
    double gap_after(Lengths lengths) const;
    bool move(Lengths lengths);

    const Problem& problem_;
    NewtonSystem<Real> system_;
    bool polyhedral_;
    bool symmetric_;
    Path path_ = Path::infeasible;
    Iterate<Real> iterate_;
    Iterate<Real> spare_;
    Iterate<Real> direction_;
    Iterate<Real> scale_direction_;  // what a unit change of τ adds to the direction
    Real scale_slope_ = 0;
    Real complementarity_ = 0;  // the right side for τκ
    std::optional<Iterate<Real>> sound_;
    RightSide residual_;
    RightSide right_side_;
    std::vector<Real> trace_gradient_;  // A'e, for the cones' identity e; empty without a cost on the trace
    std::vector<Real> gradient_;        // Px
    double gap_ = 0;                    // s'y + τκ
    double primal_residual_ = 0;
    double dual_residual_ = 0;
    Allowance harmful_error_{};  // in a direction: as large as the residual, or moving the objective by much of the gap
    double chased_rows_ = 1;     // the shares of the residuals that are more than rounding
    double chased_columns_ = 1;

    double least_merit_ = infinity;
    double least_relative_ = infinity;  // the error that spoilt steps are judged by
    double least_error_ = infinity;
    Index idle_steps_ = 0;
    bool failed_ = false;
};

}  // namespace chorda
