// Primal-dual, block-coordinate, stochastic and Frank-Wolfe methods for composite problems. C++20.
// docs/primal-dual.md lists the methods of each problem form, and defines its error.
#ifndef CHORDA_PRIMAL_DUAL_HPP
#define CHORDA_PRIMAL_DUAL_HPP

#include <chorda/composite.hpp>

namespace chorda::composite {

/// min f(x) + g(x) + h(Lx). A function that is left null is zero. The multiplier y is a subgradient of h at Lx.
struct SplitProblem {
    Smooth f;
    Function g;
    Function h;
    Operator map;           ///< L; null for the identity
    Smooth l_conjugate;     ///< when given, h stands for its infimal convolution with l
    Index size = any_size;  ///< of x; needed only when no piece has a size
};

/// min Σ g_i(x_i) over the minimizers of |Ax - b|, where x is cut into consecutive blocks.
struct BlockProblem {
    Operator a;
    Vector b;
    std::vector<Function> functions;  ///< one per block, or one for all
    std::vector<Index> sizes{1};      ///< one per block, or one for all but the last, which takes what is left
};

/// min f(x) over a bounded set that has a linear oracle.
struct OracleProblem {
    Smooth f;
    Set set;
    Index size = any_size;
};

/// Find z with 0 in Az + Mz + Cz, for a maximally monotone A, a linear monotone M and a cocoercive C. The steps are
/// those of asymmetric forward-backward-adjoint splitting, with the user's H and S:
///
///     w = (H + A)⁻¹ (H - M - C) z,    z = z + S⁻¹ (H + M')(w - z)
///
/// They converge under condition (5.15) of Latafat and Patrinos, which is not checked. M and C may be left out.
struct InclusionProblem {
    using Map = std::function<void(ConstSpan in, Span out)>;

    Map resolvent;  ///< (H + A)⁻¹
    Operator h;
    Operator s_inverse;
    Operator m;
    Map c;
};

struct Observation {
    Index row;
    Index column;
    double value;
};

/// min the mean of (X[row, column] - value)²/2 over the matrices whose nuclear norm is at most `radius`.
struct CompletionProblem {
    Index rows = 0;
    Index columns = 0;
    std::vector<Observation> observations;
    double radius = 0;
    bool positive_semidefinite = false;  ///< then X is symmetric too, and the radius bounds its trace
    Index rank = 0;                      ///< of the answer, at most; zero for no limit, which ssvrf does not take
};

/// X = left diag(singular_values) right', and the figures are those of this X. The factors are stored by columns.
struct Completion : Result {
    Vector left;
    Vector singular_values;
    Vector right;
};

/// A method's own parameters. Zero leaves one to the method. A step that is given is used as it is, so it turns off
/// preconditioning, restarts and balancing; one that breaks the method's condition is refused.
struct Tuning {
    double primal_step = 0;
    double dual_step = 0;
    double relaxation = 0;           ///< λ of snca and sfdr
    double theta = 0;                ///< θ of sdca and afba
    double decay = 0;                ///< the exponent of sfdr-power's steps
    double inexactness = 0;          ///< δ of a Frank-Wolfe oracle
    Index batch = 0;                 ///< sfdr samples this many terms of f at first; zero for exact gradients
    bool independent_draws = false;  ///< block-pda draws each block afresh, instead of shuffling them
    Vector start_x;
    Vector start_y;
    double mu = 0;  ///< μ of afba
};

CHORDA_API Result solve(const SplitProblem& problem, const Options& options = {}, const Tuning& tuning = {});

/// An iteration is an epoch. When Ax = b has no solution, the status is CHORDA_STALLED and the hint says so.
CHORDA_API Result solve(const BlockProblem& problem, const Options& options = {}, const Tuning& tuning = {});

CHORDA_API Result solve(const OracleProblem& problem, const Options& options = {}, const Tuning& tuning = {});

/// x is w, and the error is the relative size of the point of (A + M + C) w that the step gives.
CHORDA_API Result solve(const InclusionProblem& problem, const Options& options = {}, const Tuning& tuning = {});

CHORDA_API Completion solve(const CompletionProblem& problem, const Options& options = {}, const Tuning& tuning = {});

}  // namespace chorda::composite

#endif
