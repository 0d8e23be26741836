#include "composite/majorization/term.hpp"

#include <cmath>
#include <numeric>

#include "base/error.hpp"

namespace chorda::majorization {
namespace {

void add_piece(Piece& sum, double factor, const Piece& piece) {
    sum.constant += factor * piece.constant;
    for (const auto& [weight, atom] : piece.atoms) sum.atoms.emplace_back(factor * weight, atom);
}

double value_of(const Piece& piece, ConstSpan x) {
    double sum = piece.constant;
    for (const auto& [weight, atom] : piece.atoms) {
        atom->check_size(length(x));
        sum += weight * atom->value(x);
    }
    return sum;
}

// A sum of maxima is the maximum over all ways to pick one piece from each.
Parts::Maximum as_one_maximum(const Parts& parts) {
    constexpr Index most_picks = 4096;
    Parts::Maximum picks{parts.plain};
    for (const auto& maximum : parts.maxima) {
        if (length(picks) > 1 && length(picks) * length(*maximum) > most_picks) {
            fail("a sum of {} maxima or absolute values inside a maximum has more than {} pieces", parts.maxima.size(),
                 most_picks);
        }
        Parts::Maximum longer;
        for (const Piece& pick : picks) {
            for (const Piece& piece : *maximum) add_piece(longer.emplace_back(pick), 1, piece);
        }
        picks = std::move(longer);
    }
    return picks;
}

}  // namespace

Term::Term(double constant) : parts_(std::make_shared<Parts>(Parts{{constant}})) {
    if (!std::isfinite(constant)) fail("a constant term is {}; it must be finite", constant);
}

double Term::value(ConstSpan x) const {
    double sum = value_of(parts_->plain, x);
    for (const auto& maximum : parts_->maxima) {
        double greatest = -infinity;
        for (const Piece& piece : *maximum) {
            if (const double value = value_of(piece, x); value > greatest || std::isnan(value)) greatest = value;
        }
        sum += greatest;
    }
    return sum;
}

Term Parts::term() && {
    Term term;
    term.parts_ = std::make_shared<Parts>(std::move(*this));
    return term;
}

Term term_of(std::shared_ptr<const Atom> atom) { return Parts{{0, {{1.0, std::move(atom)}}}}.term(); }

Indices all_entries(Index size) {
    Indices entries(size);
    std::iota(entries.begin(), entries.end(), 0);
    return entries;
}

Term sum(const std::vector<Term>& terms) {
    Parts total;
    for (const Term& term : terms) {
        const Parts& parts = Parts::of(term);
        add_piece(total.plain, 1, parts.plain);
        total.maxima.insert(total.maxima.end(), parts.maxima.begin(), parts.maxima.end());
    }
    return std::move(total).term();
}

Term maximum(const std::vector<Term>& terms) {
    if (terms.empty()) fail("a maximum needs at least one term");
    if (terms.size() == 1) return terms[0];
    auto pieces = std::make_shared<Parts::Maximum>();
    for (const Term& term : terms) {
        for (Piece& piece : as_one_maximum(Parts::of(term))) pieces->push_back(std::move(piece));
    }
    return Parts{{}, {pieces}}.term();
}

Term absolute(const Term& term) { return maximum({term, -term}); }

Term operator*(double factor, const Term& term) {
    if (!std::isfinite(factor)) fail("a term's factor is {}; it must be finite", factor);
    if (factor == 0) return {};
    const Parts& parts = Parts::of(term);
    if (factor < 0 && !parts.maxima.empty()) {
        fail("a maximum or an absolute value cannot be negated, or stand in an absolute value: it has no majorizer");
    }
    Parts scaled;
    add_piece(scaled.plain, factor, parts.plain);
    for (const auto& maximum : parts.maxima) {
        auto pieces = std::make_shared<Parts::Maximum>();
        for (const Piece& piece : *maximum) add_piece(pieces->emplace_back(), factor, piece);
        scaled.maxima.push_back(std::move(pieces));
    }
    return std::move(scaled).term();
}

}  // namespace chorda::majorization
