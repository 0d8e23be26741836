#pragma once

#include <memory>

#include "problem/subdomain.hpp"

namespace chorda {

/// The cones of a problem, in any order, and the rows that each has.
///
/// Two layouts with the same cones may store different positions of a sparse PSD block. The problem's holds its
/// nonzeros; a solution's holds a chordal extension, since the slack and the dual matrix need one.
class Layout {
public:
    using Trees = std::vector<std::shared_ptr<const CliqueTree>>;

    /// `trees` is empty, or has an entry per cone: the cliques that cover a sparse block's pattern, or null.
    /// With a subdomain it is of one rank's part, and every rank makes its own at once.
    explicit Layout(std::vector<Cone> cones = {}, Trees trees = {}, std::shared_ptr<const Subdomain> subdomain = {});

    const std::vector<Cone>& cones() const { return cones_; }
    const Cone& cone(Index k) const { return cones_[k]; }
    Index count() const { return length(cones_); }
    Index rows() const { return first_row_.back(); }
    Index first_row(Index k) const { return first_row_[k]; }
    const CliqueTree* tree(Index k) const { return trees_.empty() ? nullptr : trees_[k].get(); }
    const Trees& trees() const { return trees_; }
    bool is_decomposed() const { return is_decomposed_; }  ///< on any rank

    bool is_part() const { return subdomain_ != nullptr; }
    const std::shared_ptr<const Subdomain>& subdomain() const { return subdomain_; }
    Communicator& ranks() const { return row_halo_.ranks(); }
    const Halo& row_halo() const { return row_halo_; }

    // The numbers in the whole problem.
    Index whole_cone(Index k) const { return is_part() ? subdomain_->cone_numbers[k] : k; }
    Index whole_column(Index j) const { return is_part() ? subdomain_->column_numbers[j] : j; }
    const std::vector<Cone>& whole_cones() const { return is_part() ? *subdomain_->whole_cones : cones_; }

    /// Null unless the cone is a part of a split block.
    const SplitBlock* split(Index k) const;

    /// The entries of a vector over all rows that belong to cone k.
    Span part(Vector& values, Index k) const { return Span(values).subspan(first_row_[k], cones_[k].size); }
    ConstSpan part(const Vector& values, Index k) const {
        return ConstSpan(values).subspan(first_row_[k], cones_[k].size);
    }

    /// The cone that a row belongs to.
    Index cone_of(Index row) const;

private:
    std::vector<Cone> cones_;
    Trees trees_;
    Indices first_row_;
    std::shared_ptr<const Subdomain> subdomain_;
    Halo row_halo_;
    bool is_decomposed_;
};

using LayoutPtr = std::shared_ptr<const Layout>;

inline LayoutPtr make_layout(std::vector<Cone> cones, Layout::Trees trees = {},
                             std::shared_ptr<const Subdomain> subdomain = {}) {
    return std::make_shared<const Layout>(std::move(cones), std::move(trees), std::move(subdomain));
}

/// Whether two layouts differ at most in their PSD patterns.
bool same_cones(const Layout& left, const Layout& right);

/// Where each row lies in the matrix of its cone. A cone that is not a block counts as a diagonal matrix.
struct RowPlace {
    Index cone;
    Position position;
};
std::vector<RowPlace> row_places(const Layout& layout);

/// The same cones with every PSD block whole; the same layout if they are.
LayoutPtr with_whole_blocks(const LayoutPtr& layout);

/// A layout that holds the positions of both, which have the same cones; the first, if it does.
LayoutPtr joined_layout(const LayoutPtr& first, const Layout& second);

/// For each row of `from`, the row of `to` with the same meaning, or -1. The two differ only in their PSD patterns.
Indices match_rows(const Layout& from, const Layout& to);

/// Restates a vector in another layout. Positions that `from` lacks become zero.
Vector transfer(const Vector& values, const Layout& from, const Layout& to);

}  // namespace chorda
