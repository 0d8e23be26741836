#pragma once

#include "problem/face_chain.hpp"
#include "problem/problem.hpp"

namespace chorda {

/// What a reducing certificate of one side is made of. Its unknowns are the variables, or the rows. Each has terms in a
/// matrix that must be semidefinite, in sums that must vanish, and in the cost.
///
/// The matrix is block diagonal, with the real PSD blocks and the inequalities as its blocks. Their vertices are
/// counted through. The other cones take no part: a certificate is zero there.
class CertificateSpace {
public:
    /// The problem must outlive it.
    CertificateSpace(const Problem& problem, bool of_slack);

    bool of_slack() const { return of_slack_; }
    const Problem& problem() const { return problem_; }
    Index unknowns() const { return of_slack_ ? problem_.rows() : problem_.variables(); }
    Index vertices() const { return first_vertex_.back(); }
    Index first_vertex(Index cone) const { return first_vertex_[cone]; }
    Index cone_of(Index vertex) const;

    /// Of a row in the matrix; negative for one that is not in it.
    Position place(Index row) const { return places_[row]; }

    /// Whether an unknown may be other than zero.
    bool is_free(Index unknown) const;

    /// For the slack's side: whether a row that may have a multiplier holds one variable, and nothing else.
    bool names_variable(Index row) const {
        return sums_.count_in(row) == 1 && sums_.values_in(row)[0] != 0 && problem_.b[row] == 0 && is_free(row);
    }

    /// Calls in_matrix(position, value) and in_sum(sum, value), with values that are exact.
    template <typename InMatrix, typename InSum>
    void for_each_term(Index unknown, const InMatrix& in_matrix, const InSum& in_sum) const {
        const SparseMatrix& a = problem_.a;
        if (of_slack_ && places_[unknown].row >= 0) in_matrix(places_[unknown], 1.0);
        for (Index k = sums_.start[unknown]; k < sums_.start[unknown + 1]; ++k)
            of_slack_ ? in_sum(sums_.row[k], weighted(unknown, sums_.value[k]))
                      : in_sum(a.rows + sums_.row[k], sums_.value[k]);
        if (of_slack_) return;
        for (Index k = a.start[unknown]; k < a.start[unknown + 1]; ++k) {
            const Position at = places_[a.row[k]];
            at.row < 0 ? in_sum(a.row[k], a.value[k])
                       : in_matrix(at, at.row == at.column ? -a.value[k] : -unpacked(a.value[k]));
        }
    }
    double cost(Index unknown) const {
        return of_slack_ ? weighted(unknown, problem_.b[unknown]) : problem_.c[unknown];
    }

    /// A' for the slack's side, and both triangles of P for the other.
    const SparseMatrix& sums() const { return sums_; }

    /// The unknown that an entry of a link names, or -1; and the other way.
    Index unknown_of(const FaceChain::Entry& entry) const;
    FaceChain::Entry entry_of(Index unknown, double value) const;

    /// A link as a direction in the problem's layout: x with s = -Ax, or y. And back.
    Point direction(const FaceChain::Link& link) const;
    FaceChain::Link link_of(const Point& direction) const;

private:
    // An entry off the diagonal stands in a matrix twice.
    double weighted(Index row, double stored) const {
        return places_[row].row == places_[row].column ? stored : 2 * unpacked(stored);
    }

    const Problem& problem_;
    bool of_slack_;
    Indices first_vertex_{0};
    std::vector<Position> places_;
    SparseMatrix sums_;
};

}  // namespace chorda
