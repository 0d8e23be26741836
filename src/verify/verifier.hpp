#pragma once

#include <array>
#include <optional>

#include "problem/solution.hpp"
#include "verify/own_scale.hpp"

namespace chorda {

/// What the verifier found. `point` is what it judged: the candidate, moved into its cones.
struct Verdict {
    bool holds = false;
    double error = infinity;  ///< for optimality, the least tolerance at which it would hold
    Point point;
    Measures measures;
    bool is_sharp = false;  ///< of a ray: whether it passes in natural units
    OwnScale detail;        ///< of an optimum; its `failure` is that of all the tests
};

class FaceProof;

/// Decides claims on a problem's own data, by the tests of docs/problem.md. It trusts nothing that an engine computed.
/// A candidate's layout must hold the problem's nonzeros. It takes a part that has only blocks and inequalities, and no
/// P.
class Verifier {
public:
    /// The problem must outlive it.
    explicit Verifier(const Problem& problem) : problem_(problem) {}

    /// The claim is optimal, primal_infeasible or dual_infeasible. A ray that `is_rough` may be sharpened into a proof
    /// from further off than the plain test allows. A candidate with a chain is lifted off its face if it then passes,
    /// and is judged on the face otherwise; but not a rough one that nearly passes.
    Verdict verify(Point candidate, Status claim, double tolerance, bool is_rough = false);

    /// The first link of a chain that proves nothing, counted from 1, or else zero.
    Index broken_link(const std::shared_ptr<const FaceChain>& chain);

    /// The residuals of a point as it stands, for when there is no time to move it into its cones. It proves nothing.
    Verdict measure(Point candidate) const;

    /// Spares it the search for them, for a problem that is solved again and again with a few entries of b changed.
    void take_units(const NaturalUnits& units) { units_ = units; }

    const NaturalUnits& units() { return units_ ? *units_ : units_.emplace(problem_); }

private:
    Verdict verify_ordinary(Point candidate, Status claim, double tolerance, bool is_rough);

    const Problem& problem_;
    std::shared_ptr<FaceProof> proof_;  // of the last chain
    std::optional<NaturalUnits> units_;
};

inline Verdict verify(const Problem& problem, Point candidate, Status claim, double tolerance) {
    return Verifier(problem).verify(std::move(candidate), claim, tolerance);
}

/// The six errors of Mittelmann, "An independent benchmarking of SDP and SOCP solvers", for a point as it stands:
/// y's equality residual and cone violation, the slack's residual and cone violation, the gap, and complementarity.
std::array<double, 6> dimacs_errors(const Problem& problem, const Point& point);

}  // namespace chorda
