#include "composite/majorization/piece_majorizer.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/memory.hpp"
#include "composite/majorization/univariate.hpp"

namespace chorda::majorization {

PieceMajorizer::PieceMajorizer(const Piece& piece, Index size, bool whole, const MustEnd& must_end)
    : support(whole ? all_entries(size) : Indices()), constant_(piece.constant) {
    Index degree = 2;
    for (const auto& [weight, atom] : piece.atoms) {
        atom->check_size(size);
        Recipe& recipe = recipes_.emplace_back(atom->recipe(weight, size, must_end));
        degree = std::max(degree, recipe.degree);
        const Indices entries = std::move(recipe.support);
        if (!whole) support.insert(support.end(), entries.begin(), entries.end());
    }
    sort_unique(support);
    require_memory(3.0 * sizeof(double) * degree * length(support), "a majorizer");
    coefficients = DenseMatrix(round_up(degree, 2), length(support));
}

void PieceMajorizer::expand(ConstSpan x, DenseMatrix& scratch) {
    value = constant_;
    summands_ = std::abs(constant_);
    for (const Recipe& recipe : recipes_) {
        const double summand = recipe.expand(x, scratch);
        value += summand;
        summands_ += std::abs(summand);
    }
    for (Index i = 0; i < length(support); ++i) {
        for (Index k = 0; k < coefficients.rows; ++k) coefficients(k, i) = std::exchange(scratch(k, support[i]), 0);
    }
}

void PieceMajorizer::add_to(DenseMatrix& table, double weight) const {
    for (Index i = 0; i < length(support); ++i) {
        for (Index k = 0; k < coefficients.rows; ++k) table(k, support[i]) += weight * coefficients(k, i);
    }
}

double PieceMajorizer::rise(ConstSpan p) const {
    double sum = 0;
    for (Index i = 0; i < length(support); ++i) sum += rise_at(coefficients.column(i), p[support[i]]);
    return sum;
}

double PieceMajorizer::magnitude(ConstSpan x, Index degree) const {
    double sum = summands_;
    for (Index i = 0; i < length(support); ++i) {
        double part = 0;
        for (Index k = std::min(degree, coefficients.rows) - 1; k >= 0; --k) {
            part = (part + std::abs(coefficients(k, i))) * std::abs(x[support[i]]);
        }
        sum += part;
    }
    return sum;
}

}  // namespace chorda::majorization
