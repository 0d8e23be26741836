#pragma once

#include <chorda/majorization.hpp>

#include "linalg/dense_matrix.hpp"

namespace chorda::majorization {

/// Asked during a long set-up.
using MustEnd = std::function<bool()>;

/// How to majorize one function. Every majorizer is the value at x plus a polynomial in each entry of p = y - x.
struct Recipe {
    Index degree;
    Indices support;  ///< the entries that have a polynomial

    /// Adds the coefficient of p_j^k to table(k - 1, j), and returns the value.
    std::function<double(ConstSpan x, DenseMatrix& table)> expand;
};

/// A differentiable function.
class Atom {
public:
    virtual ~Atom() = default;

    /// Throws an Error unless it takes this many variables.
    virtual void check_size(Index size) const = 0;

    virtual double value(ConstSpan x) const = 0;

    /// For its multiple by a weight of either sign. The recipe may refer to the atom.
    virtual Recipe recipe(double weight, Index size, const MustEnd& must_end) const = 0;
};

/// A weighted sum of atoms (Theorem 1).
struct Piece {
    double constant = 0;
    std::vector<std::pair<double, std::shared_ptr<const Atom>>> atoms;
};

/// Every term is one piece plus some maxima of pieces. That is (13.5), where C is a product of simplices.
struct Parts {
    using Maximum = std::vector<Piece>;

    Piece plain;
    std::vector<std::shared_ptr<const Maximum>> maxima;

    static const Parts& of(const Term& term) { return *term.parts_; }
    Term term() &&;
};

Term term_of(std::shared_ptr<const Atom> atom);

Indices all_entries(Index size);

}  // namespace chorda::majorization
