#pragma once

#include <cstdint>

#include "problem/layout.hpp"

namespace chorda {

/// The operator H that copies the rows of a layout into one whole PSD cone per clique. Rows of other cones have one
/// copy. H'H is diagonal, which is why the copies drop out of the linear step (Zheng, Fantuzzi and Papachristodoulou,
/// "Decomposition methods for large-scale semidefinite programs with chordal aggregate sparsity and partial
/// orthogonality", equation 3.20). It takes a part.
class CliqueCopies {
public:
    explicit CliqueCopies(LayoutPtr layout);

    /// Whether any row, on any rank, has several copies.
    bool overlap() const { return overlap_; }
    Index size() const { return length(source_); }
    const std::vector<Cone>& cones() const { return cones_; }

    /// Each cone with its first copy: in their order, or so that blocks come by their order, as batches need.
    using Places = std::vector<std::pair<const Cone*, Index>>;
    Places in_turn() const;
    Places alike_together() const;

    /// The row that each copy is of.
    const std::uint32_t* source() const { return source_.data(); }

    /// Per row, one over its number of copies: the diagonal of (H'H)⁻¹.
    const Vector& copy_weights() const { return copy_weights_; }

    /// rows = H' copies, which is zero at the ghosts.
    void sum(ConstSpan copies, Vector& rows);

    /// Copies that add up to a slack, and are in their cones when the slack is in its own.
    Vector split(Vector slack) const;

private:
    void count_weights();
    void divide_among_threads(Index threads);

    LayoutPtr layout_;
    bool overlap_ = false;
    bool in_order_ = false;  // whether H is the identity
    std::vector<Cone> cones_;
    std::vector<std::uint32_t> source_;
    Vector copy_weights_;

    // For `sum` on several threads. Each has a run of copies; those of a row that an earlier run has are left for last.
    Index threads_ = 1;
    std::vector<std::vector<std::uint32_t>> left_for_last_;
};

Index count_copies(const Layout& layout, Index cone);
Index count_copies(const Layout& layout);

}  // namespace chorda
