#pragma once

#include "chordal/split_cholesky.hpp"
#include "linalg/panel.hpp"

namespace chorda {

/// The rows of the factor in the interface between ranks, for sweeps. Their rows of B are sums over several ranks.
class InterfaceRows {
public:
    /// B must outlive it. Every rank makes each call.
    InterfaceRows(const SparseMatrix& cost, const SharedRows& shared);

    /// Per row; empty if there are none here.
    std::span<const char> marks() const { return marks_; }

    // As relax_rows and measure_unit_rows.
    void relax(double overshoot, Panel& factor);
    double measure(const Panel& factor, Span row_products);

private:
    /// Rows with no edge between them, so that the ranks can move them at once.
    struct Colour {
        Indices rows;
        Halo halo;  ///< of those
    };

    void find_images(const Colour& colour, const Panel& factor);

    const SparseMatrix& cost_;
    std::vector<char> marks_;
    std::vector<Colour> colours_;

    // The kernels see each row with one neighbour, which is its image: the rows of a colour, and then those.
    Panel pairs_;
    SparseMatrix links_;
};

}  // namespace chorda
