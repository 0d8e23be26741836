#pragma once

#include "chordal/graph.hpp"
#include "engines/low_rank/interface_rows.hpp"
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

    /// B has both triangles, and must outlive it. On several ranks, the interface ends each sweep.
    explicit Sweeps(const SparseMatrix& cost, const SharedRows& shared = SharedRows());

    /// So many sweeps cost one pass through main memory.
    static constexpr Index depth = 8;

    /// A sweep for each overshoot, which is below one. There are at most `depth`.
    void run(Panel& factor, ConstSpan overshoots);

    /// As measure_unit_rows, with this rank's term of the norm.
    double measure(const Panel& factor, Span row_products);

private:
    const SparseMatrix& cost_;
    InterfaceRows interface_;

    // The rows are cut into parts that fit the cache, whatever the number of threads. A row that is d edges from the
    // border of its part takes d sweeps with that part alone, and the others when all parts are done. A sweep takes the
    // farthest rows first, so this is the same as one whole sweep after another.
    VertexLists by_part_;  // depth lists for each part: the rows at least depth from the border, and so on down to one
    VertexLists near_border_;  // depth lists: the rows depth - 1 from any border, and so on down to zero
};

}  // namespace chorda
