#pragma once

#include <map>

#include "chordal/decomposition.hpp"
#include "problem/problem.hpp"

namespace chorda {

/// The sparsity analysis of a problem's PSD blocks. It is done once, when first needed, and each engine plans on it
/// with its own cost. It takes a part.
class Structure {
public:
    /// With `decompose` off, every plan keeps every block whole.
    Structure(LayoutPtr layout, bool decompose);

    const Cone& cone(Index k) const { return layout_->cone(k); }

    /// For a real or Hermitian block.
    BlockPlan plan(Index cone, const CliqueCost& cost) const;

    /// The layout in which each PSD block is either whole or the chordal extension of its plan, with its clique tree.
    /// cost_of(k) gives the cost model of block k.
    LayoutPtr extend(const std::function<CliqueCost(Index cone)>& cost_of,
                     Reordering reordering = Reordering::none) const;

private:
    LayoutPtr layout_;
    bool decompose_;
    mutable std::map<Index, BlockOrderings> orderings_;  // of the sparse blocks
};

/// The predicted seconds of ADMM's linear system, which is one of the two products of A with its transpose.
double admm_setup_seconds(const Problem& problem);

/// "3 PSD blocks as 52 cliques of order up to 28", for the log.
std::string describe_blocks(const Layout& layout);

}  // namespace chorda
