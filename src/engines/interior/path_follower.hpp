#pragma once

#include "engines/interior/newton_system.hpp"
#include "problem/point.hpp"

namespace chorda {

/// Mehrotra's predictor-corrector iteration on a scaled problem whose blocks are whole.
class PathFollower {
public:
    enum class Path {
        infeasible,   ///< τ = 1, with a step length for each side: fewer and more accurate steps on most SDPs
        homogeneous,  ///< the self-dual embedding, which needs no guess of the answer's size, and finds rays
    };

    /// The problem must outlive it.
    PathFollower(const Problem& scaled, const KktMaker& make_kkt)
        : problem_(scaled),
          system_(scaled, make_kkt),
          polyhedral_(system_.barriers.is_polyhedral()),
          symmetric_(system_.barriers.is_symmetric()) {}

    /// After the problem, which has no PSD block, has got new values of b, c or P.
    void take_new_values() { system_.barriers.take_curvature(problem_.p); }

    /// From multiples of the identity, or from next to a given point. The regularization is the least to use.
    void start(Path path, const Point* near, Index regularization = 0);

    void step();

    /// Whether the last steps have got nowhere.
    bool stuck() const;

    bool is_polyhedral() const { return polyhedral_; }
    const Iterate& iterate() const { return iterate_; }
    const NewtonSystem& system() const { return system_; }

private:
    struct Lengths {
        double primal;
        double dual;
    };

    void start_cold(Path path);
    void measure();
    void find_direction(double centring, bool corrected);
    void add_embedding_part(double reduction, double complementarity);
    Lengths longest_steps(double accuracy) const;
    double gap_after(Lengths lengths) const;
    bool move(Lengths lengths);

    const Problem& problem_;
    NewtonSystem system_;
    bool polyhedral_;
    bool symmetric_;
    Path path_ = Path::infeasible;
    Iterate iterate_;
    Iterate previous_;
    Iterate direction_;
    Iterate scale_direction_;  // what a unit change of τ adds to the direction
    NewtonSystem::RightSide residual_;
    NewtonSystem::RightSide right_side_;
    Vector trace_gradient_;  // A'e, for the cones' identity e
    Vector gradient_;        // Px
    double gap_ = 0;         // s'y + τκ
    double primal_residual_ = 0;
    double dual_residual_ = 0;
    double relative_gap_ = 0;

    double least_merit_ = infinity;
    Index idle_steps_ = 0;
    bool failed_ = false;
};

}  // namespace chorda
