#pragma once

#include "linalg/dense/pivoting.hpp"
#include "linalg/dense/strided.hpp"
#include "linalg/sparse/elimination.hpp"

namespace chorda {

/// L D L' without pivoting, a row at a time (Davis, "Algorithm 849: a concise sparse Cholesky factorization package").
/// Vectors and signs are in the order of elimination.
template <typename T>
class SimplicialFactor {
public:
    SimplicialFactor(const Elimination& elimination, const SparseMatrix& triangle);

    /// Factors matrix + shift I, from the values of that triangle.
    bool factor(std::span<const T> values, double shift, Pivoting pivoting);

    /// In place.
    void solve(std::span<T> x) const;

    /// For a definite matrix R R', with R = L √D:  x = op(R)⁻¹ x.
    void solve_half(Form form, std::span<T> x) const;

    const SparseColumns<T>& negated_lower() const { return lower_; }
    const std::vector<RealOf<T>>& inverse_pivots() const { return inverse_pivots_; }

private:
    struct Entry {
        std::int32_t column;
        bool is_mirrored;  // whether the triangle has it on the other side of the diagonal
        Index source;
    };

    void substitute(Form form, std::span<T> x) const;

    Indices first_entry_;  // per row of the matrix, in the order of elimination
    std::vector<Entry> entries_;
    Indices first_in_row_;  // the pattern of L by rows, each column before those that it updates
    std::vector<std::int32_t> in_row_;
    SparseColumns<T> lower_;  // -L without its diagonal
    std::vector<RealOf<T>> inverse_pivots_;
    std::vector<T> work_;
    Indices next_;
};

}  // namespace chorda
