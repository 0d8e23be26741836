#pragma once

#include "problem/clique_copies.hpp"
#include "problem/point.hpp"
#include "problem/problem.hpp"

namespace chorda {

/// The decomposed problem as an ordinary one: a whole PSD cone per clique, and a new free variable for each entry of
/// each separator, which moves slack between a clique and its parent (Kim, Kojima, Mevissen and Yamashita, "Exploiting
/// sparsity in linear and nonlinear matrix inequalities via positive semidefinite matrix completion", the range-space
/// conversion). The source's variables come first, and the optimum is the same.
class CliqueSplit {
public:
    /// For a layout with clique trees.
    explicit CliqueSplit(LayoutPtr layout);

    Problem apply(const Problem& problem) const;

    /// Writes a point of the split problem as one of the source, whose x must have its length already.
    void restore(const Point& split, Point& point);

    /// The other way.
    Point reduce(const Point& point) const;

private:
    LayoutPtr layout_;
    CliqueCopies copies_;
    LayoutPtr split_layout_;
    Indices home_;                                   // per row: its copy in the highest clique, which holds its data
    std::vector<std::pair<Index, Index>> overlaps_;  // a separator entry's copy, and the parent's copy of it
};

}  // namespace chorda
