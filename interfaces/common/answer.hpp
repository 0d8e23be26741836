#pragma once

#include <chorda/chorda.h>
#include <array>

#include "io/mat/mat_reader.hpp"
#include "io/matpower/operating_point.hpp"
#include "network/packet.hpp"
#include "problem/solution.hpp"

namespace chorda {

/// The cone of each block, as callers number them: all of an SDPA problem's, or else the real PSD cones and then the
/// Hermitian ones.
Indices block_cones(const ProblemFile& file);

/// Picks from that list, and checks that the block is there.
Index cone_of_block(const Indices& cones, Index block);

/// The real parts of a block's numbers, and for a Hermitian block their imaginary parts in the same order.
template <typename Real>
struct ComplexParts {
    Real real;
    Vector imaginary;
};

/// A solution in the caller's own terms. It outlives updates of its problem, and completes nothing until it is asked.
class Answer {
public:
    Answer(std::shared_ptr<const ProblemFile> file, Solution solution, Index threads, Index setups);

    /// With its problem.
    Packet pickled() const;
    static Answer unpickled(Packet packet);

    std::array<double, 6> dimacs_errors() const;

    /// Its text lives as long as this object stays where it is.
    chorda_info info() const;

    const Point& point() const { return solution_.point; }

    /// One column: a file's own x, y or s where it has them, and otherwise ours, with every PSD block packed whole.
    MatArray vector(Part part) const;

    /// Negative for a diagonal block. Hermitian blocks count only in an SDPA problem, since callers of the other forms
    /// rely on the length of this list.
    Indices block_sizes() const;
    Index order_of(Index block) const;

    /// For y or s.
    ComplexParts<std::vector<chorda_entry>> entries(Part part, Index block) const;

    /// Transposed, which is the matrix by rows.
    ComplexParts<DenseMatrix> dual_matrix(Index block) const;

    /// R transposed, for a dual matrix R R*.
    ComplexParts<DenseMatrix> dual_factor(Index block) const;

    /// The same for y or s, with orthogonal columns, and without the eigenvalues below `threshold` times the largest.
    /// A NaN asks for what the point's accuracy suggests.
    ComplexParts<DenseMatrix> low_rank_factor(Part part, Index block, double threshold) const;

    const std::shared_ptr<const ProblemFile>& shared_file() const { return file_; }
    const Solution& solution() const { return solution_; }
    Index threads() const { return threads_; }

    std::optional<OperatingPoint> operating_point() const { return chorda::operating_point(*file_, solution_); }

    /// `dual_form` may be empty. Returns notes on what was written.
    std::vector<std::string> write(const std::string& path, std::string_view dual_form) const;

private:
    Index psd_cone(Index block) const;

    std::shared_ptr<const ProblemFile> file_;
    Solution solution_;
    Indices block_cones_;
    Index threads_;
    Index setups_;
};

}  // namespace chorda
