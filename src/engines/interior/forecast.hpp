#pragma once

#include "problem/problem.hpp"
#include "problem/structure.hpp"

namespace chorda {

/// How cliques become cones of their own: split_cliques or dualize_cliques.
enum class Conversion { split, dualized };

/// What an interior-point iteration would cost, from the sizes alone.
class InteriorCosts {
public:
    explicit InteriorCosts(const Problem& problem);

    /// Splitting a block trades its dense algebra for new variables, one per entry of a separator. In the dual every
    /// entry of a clique is a variable, and the problem's own are equations.
    CliqueCost clique_cost(Index cone, Conversion conversion) const;

    /// The cheaper one.
    Conversion conversion(const Structure& structure) const;

    /// Predicted seconds, with each block whole or split as is cheaper; infinite when it could not fit in memory.
    /// A dense Schur complement may be spread over some ranks, which work so many times as fast as one.
    double iteration_seconds(const Structure& structure, Index ranks = 1, double gain = 1) const;

private:
    double split_seconds(const Structure& structure, Index ranks = 1, double gain = 1) const;
    double dualized_seconds(const Structure& structure) const;
    double row_seconds() const;

    struct Load {
        double variables = 0;  // that touch the cone
        double spread = 0;     // those of them that would touch most of its cliques
        double products = 0;   // seconds to multiply the constraints by Y and S⁻¹
        double traces = 0;     // and to take the traces
    };

    const Problem& problem_;
    std::vector<Load> loads_;
    double coupling_ = 1;  // the blocks that a variable of a block touches, on average
};

/// The memory that the engine needs beside its factor, given what a row of a block takes.
double interior_bytes(const Layout& layout, Index variables, double per_block_row);

}  // namespace chorda
