#pragma once

#include "transform/transform.hpp"

namespace chorda {

/// A transform that replaces some cones and keeps the others.
///
/// An engine stores a sparse block in a pattern of its own, with cliques or a factor. This class passes that through
/// for the blocks that are kept, so that `lift` and `reduce` see points in two fixed layouts.
class Rewriting : public Transform {
public:
    Point forward(Point point) const final;
    Point backward(Point point, PointKind kind) const final;
    bool completes_blocks() const final;

protected:
    virtual Point reduce(Point point) const = 0;
    virtual Point lift(Point point, PointKind kind) const = 0;

    /// Stores the result's new blocks by their nonzeros. A kept one must keep its pattern, for its points to cover it.
    void compress_new_blocks();

    LayoutPtr source_layout_;
    LayoutPtr result_layout_;
    std::vector<std::pair<Index, Index>> kept_blocks_;  ///< each as a cone of the source and one of the result
};

/// The cones of a rewriting's result, and the matrix G that takes the source's rows to theirs.
struct RowMap {
    /// Starts a cone, and returns its first row.
    Index add_cone(Cone cone);
    void add(Index row, Index source_row, double weight) { entries.push_back({row, source_row, weight}); }

    /// Adds a cone of the source as it is.
    void keep(const Layout& source, Index cone);

    /// Appends a row to the last cone, if that is of this separable kind, or else to a new one. Returns the row.
    Index add_row(ConeKind kind);

    SparseMatrix matrix(Index source_rows) const { return SparseMatrix::from_triplets(rows, source_rows, entries); }

    std::vector<Cone> cones;
    Index rows = 0;
    std::vector<Triplet> entries;
    std::vector<std::pair<Index, Index>> kept_blocks;
};

/// Restricts a problem to subspaces that hold an optimum, and a ray if there is one: x = X u, and s and y are G' times
/// their new values. X has orthonormal columns, G'G is the projection on the rows' subspace, and G' takes the new cones
/// into the old ones.
class Subspace : public Rewriting {
public:
    /// `layout` has the source's cones, and stores every row that G uses. With `classes`, G is the map's matrix times
    /// that one.
    Subspace(const Problem& source, LayoutPtr layout, RowMap map, SparseMatrix columns,
             std::optional<SparseMatrix> classes = {});

    std::string describe() const override { return description; }

    std::string description;

protected:
    Point reduce(Point point) const override;
    Point lift(Point point, PointKind kind) const override;

private:
    std::vector<SparseMatrix> factors_;  // of G, the first to be applied first
    SparseMatrix columns_;
};

// A renumbering gives each entry its new place, or -1 to drop it.

Vector kept_entries(ConstSpan values, const Indices& new_place);
Vector with_zeros(ConstSpan kept, const Indices& new_place);
SparseMatrix renumbered(const SparseMatrix& matrix, const Indices& new_row, Index rows, const Indices& new_column,
                        Index columns);

/// The columns of the identity that are not dropped.
SparseMatrix selection(const std::vector<bool>& is_dropped);

/// The same cones with the chosen blocks whole. Refuses those that cannot fit in memory.
LayoutPtr with_whole_blocks(const Layout& layout, const std::vector<bool>& is_chosen);

/// Whether blocks with so many positions in all can be rewritten.
bool fits_whole(double positions);

/// Whether a block of so many positions, with the dense algebra that comes with it, costs about what this one does.
bool can_store(const Cone& block, Index positions);

/// "12 variables, 300 rows, 410 nonzeros, 2 blocks of order up to 20", for the log.
std::string describe_size(const Problem& problem);

/// "3 empty rows, 1 fixed variable", without the counts that are zero. In a noun, "|" marks where its s goes.
std::string describe_counts(std::initializer_list<std::pair<Index, std::string_view>> counts);

}  // namespace chorda
