#include <cmath>

#include "transform/faces/search.hpp"

namespace chorda {
namespace {

/// What the signs of a matrix's entries on a face say.
class SignTally {
public:
    SignTally(const Face& face, Index most_off_diagonal) : face_(face), most_off_diagonal_(most_off_diagonal) {}

    void add(Position at, double value) {
        if (value == 0) return;
        face_.for_each_image(at, [&](Position image, double factor) {
            const bool may_cancel = face_.is_combined(image.row) || face_.is_combined(image.column);
            Counts& counts = may_cancel ? unsure_ : sure_;
            ++(image.row != image.column ? counts.off_diagonal
               : factor * value > 0      ? counts.positive
                                         : counts.negative);
            largest_ = std::max(largest_, std::abs(value));
        });
    }

    bool is_hopeless() const {
        return (sure_.positive > 0 && sure_.negative > 0) ||
               sure_.off_diagonal + unsure_.off_diagonal > most_off_diagonal_;
    }

    /// The factors that may make a link of it. They are powers of two, which bring links to one size and round nothing.
    std::vector<double> factors(double cost) const {
        std::vector<double> found;
        if (is_hopeless() || (largest_ == 0 && cost == 0) ||
            sure_.off_diagonal > triangle_size(sure_.positive + sure_.negative - 1))
            return found;
        const double unit = largest_ > 0 ? std::ldexp(1, -std::ilogb(largest_)) : 1;
        for (const double sign : {1, -1}) {
            const auto side = sign > 0 ? &Counts::positive : &Counts::negative;
            const auto other = sign > 0 ? &Counts::negative : &Counts::positive;
            if (sign * cost <= 0 && sure_.*other == 0 && (sure_.*side + unsure_.*side > 0 || cost != 0))
                found.push_back(sign * unit);
        }
        return found;
    }

private:
    struct Counts {
        Index positive = 0, negative = 0, off_diagonal = 0;
    };

    const Face& face_;
    Index most_off_diagonal_;
    Counts sure_;
    Counts unsure_;  // of the terms on combined vectors
    double largest_ = 0;
};

using Proposals = std::vector<std::pair<Index, FaceChain::Link>>;

void propose_variables(const CertificateSpace& space, const Face& face, const std::vector<bool>& is_spent,
                       Index most_off_diagonal, Proposals& proposals) {
    const SparseMatrix& a = space.problem().a;
    for (Index j = 0; j < a.columns; ++j) {
        SignTally tally(face, most_off_diagonal);
        bool is_hopeless = is_spent[j] || space.sums().count_in(j) > 0;
        for (Index k = a.start[j]; k < a.start[j + 1] && !is_hopeless; ++k) {
            const Position at = space.place(a.row[k]);
            if (at.row >= 0) tally.add(at, -a.value[k]);
            is_hopeless = at.row < 0 ? a.value[k] != 0 : tally.is_hopeless();
        }
        if (is_hopeless) continue;
        for (const double factor : tally.factors(space.cost(j))) proposals.push_back({j, {space.entry_of(j, factor)}});
    }
}

// A row that is off the face is the best, since it costs no sign.
Indices find_naming_rows(const CertificateSpace& space, const Face& face) {
    const SparseMatrix& rows = space.sums();
    Indices naming(rows.rows, -1);
    for (Index i = 0; i < rows.columns; ++i) {
        if (!space.names_variable(i)) continue;
        Index& known = naming[rows.row[rows.start[i]]];
        if (known < 0 || face.is_off(space.place(i))) known = i;
    }
    return naming;
}

void propose_rows(const CertificateSpace& space, const Face& face, const std::vector<bool>& is_spent,
                  Index most_off_diagonal, Proposals& proposals) {
    const Indices naming = find_naming_rows(space, face);
    const SparseMatrix& rows = space.sums();
    std::vector<std::pair<Index, double>> weights;
    for (Index i = 0; i < rows.columns; ++i) {
        const auto variables = std::span(rows.row).subspan(rows.start[i], rows.count_in(i));
        const Position at = space.place(i);
        const bool can_lead = at.row == at.column || (face.is_off(at) && space.problem().b[i] != 0);
        if (is_spent[i] || !can_lead || !space.is_free(i) ||
            std::ranges::any_of(variables, [&](Index j) { return naming[j] < 0 || naming[j] == i; }))
            continue;
        weights.assign(1, {i, 1.0});
        const auto ignore = [](Position, double) {};
        space.for_each_term(i, ignore, [&](Index j, double value) {
            space.for_each_term(naming[j], ignore,
                                [&](Index, double own) { weights.emplace_back(naming[j], -value / own); });
        });
        SignTally tally(face, most_off_diagonal);
        for (const auto& [row, weight] : weights) {
            if (space.place(row).row >= 0) tally.add(space.place(row), weight);
        }
        for (const double factor : tally.factors(space.cost(i))) {
            proposals.emplace_back(i, FaceChain::Link());
            for (const auto& [row, weight] : weights)
                proposals.back().second.push_back(space.entry_of(row, factor * weight));
        }
    }
}

}  // namespace

std::vector<std::pair<Index, FaceChain::Link>> propose_by_signs(const CertificateSpace& space, const Face& face,
                                                                const std::vector<bool>& is_spent,
                                                                Index most_off_diagonal) {
    Proposals proposals;
    (space.of_slack() ? propose_rows : propose_variables)(space, face, is_spent, most_off_diagonal, proposals);
    return proposals;
}

}  // namespace chorda
