#pragma once

#include "chordal/graph.hpp"
#include "engines/low_rank/stacked_problem.hpp"

namespace chorda {

/// Successive over-relaxation for  min <B, RR'>  over rows of norm one. Each row in turn moves to its best place, and
/// on past it (Wang, Chang and Kolter, "The Mixing method"; Kim, Lara Benitez, Toghani, Wolfe, Zhang and Kyrillidis,
/// "Momentum-inspired low-rank coordinate descent for diagonally constrained SDPs"). A sweep gains about as much as a
/// step of L-BFGS, in one pass over the factor and with no history.
class Sweeps {
public:
    /// Whether the problem's only constraints fix each entry of the diagonal.
    static bool suit(const StackedProblem& problem);

    /// B has both triangles, and must outlive it.
    explicit Sweeps(const SparseMatrix& cost);

    /// `overshoot` is below one.
    void run(Panel& factor, double overshoot) const;

private:
    const SparseMatrix& cost_;

    // A list for each part of the rows, of those that touch no other part, and a last one of the rest. The parts do not
    // depend on the number of threads.
    VertexLists rows_;
};

}  // namespace chorda
