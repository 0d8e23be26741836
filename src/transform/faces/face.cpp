#include "transform/faces/face.hpp"

#include <cmath>

#include "base/disjoint_sets.hpp"
#include "base/exact_sum.hpp"
#include "linalg/sparse/product.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

// A dense factor of a larger part would cost more than it could save.
constexpr Index largest_definite_part = 2000;

// Whole entries up to this size multiply without rounding.
constexpr double largest_basis_entry = 1e6;

/// weight · value, at a place.
template <typename Place>
struct Term {
    Place at;
    double weight;
    double value;
};

// Calls visit(the terms at one place, their sum).
template <typename Place, typename Visit>
void for_each_sum(std::vector<Term<Place>>& terms, const Visit& visit) {
    if (!std::ranges::is_sorted(terms, {}, &Term<Place>::at)) std::ranges::sort(terms, {}, &Term<Place>::at);
    ExactSum sum;
    for (Index first = 0, end = 0; first < length(terms); first = end) {
        for (sum.clear(); end < length(terms) && terms[end].at == terms[first].at; ++end)
            sum.add_product(terms[end].weight, terms[end].value);
        visit(std::span(terms).subspan(first, end - first), sum);
    }
}

/// A symmetric matrix whose entries are known exactly, on the vertices where it is not zero.
class ExactMatrix {
public:
    explicit ExactMatrix(std::vector<Term<Position>> terms) : terms_(std::move(terms)) {
        for_each_sum(terms_, [&](std::span<const Term<Position>> own, const ExactSum& sum) {
            if (sum.value() == 0) return;
            entries_.push_back({own[0].at, sum.value(), sum.is_double(), own});
            if (own[0].at.row == own[0].at.column) support_.push_back(own[0].at.row);
        });
    }

    /// Fills in the support and the kernel. False if it cannot show that the matrix is semidefinite.
    bool find_kernel(Narrowing& found, bool may_mix) {
        DisjointSets sets(length(support_));
        for (Entry& entry : entries_) {
            const auto local = [&](Vertex vertex) {
                const auto place = std::ranges::lower_bound(support_, vertex);
                return place != support_.end() && *place == vertex ? place - support_.begin() : -1;
            };
            entry.at = Position::of(local(entry.at.row), local(entry.at.column));
            if (entry.at.column < 0 || std::isnan(entry.value) || (entry.at.row == entry.at.column && entry.value < 0))
                return false;
            sets.join(entry.at.row, entry.at.column);
        }
        const auto part_of = [&](const Entry& entry) { return sets.find(entry.at.column); };
        if (!std::ranges::is_sorted(entries_, {}, part_of)) std::ranges::stable_sort(entries_, {}, part_of);
        local_.resize(support_.size());
        for (Index first = 0, end = 0; first < length(entries_); first = end) {
            while (end < length(entries_) && part_of(entries_[end]) == part_of(entries_[first])) ++end;
            take_part(std::span(entries_).subspan(first, end - first));
            if (!(may_mix && is_rank_one(found)) && !is_dominant(found) && !is_definite()) return false;
        }
        found.support = support_;
        return true;
    }

private:
    struct Entry {
        Position at;
        double value;  // rounded
        bool is_exact;
        std::span<const Term<Position>> terms;
    };

    void take_part(std::span<Entry> part) {
        part_ = part;
        vertices_.clear();
        for (const Entry& entry : part) {
            if (entry.at.row != entry.at.column) continue;
            local_[entry.at.row] = length(vertices_);
            vertices_.push_back(support_[entry.at.row]);
        }
        for (Entry& entry : part) entry.at = Position::of(local_[entry.at.row], local_[entry.at.column]);
    }

    // Such a matrix is a sum of terms e e' and (e ± f)(e ± f)', so its kernel has at most one vector, of signs. Item
    // 2i of the sets is entry i of that vector, and item 2i + 1 its negative.
    bool is_dominant(Narrowing& found) const {
        std::vector<ExactSum> margins(vertices_.size());
        DisjointSets signs(2 * length(vertices_));
        for (const auto& [at, value, is_exact, terms] : part_) {
            const double sign = at.row == at.column || value < 0 ? 1 : -1;
            for (const auto& term : terms) {
                margins[at.row].add_product(sign * term.weight, term.value);
                if (at.row != at.column) margins[at.column].add_product(sign * term.weight, term.value);
            }
            for (const Index side : {0, 1})
                signs.join(2 * Index{at.row} + side, 2 * Index{at.column} + (sign > 0 ? side : 1 - side));
        }
        bool is_singular = signs.find(0) != signs.find(1);
        for (const ExactSum& margin : margins) {
            if (!(margin.value() >= 0)) return false;
            is_singular = is_singular && margin.value() == 0;
        }
        for (Index i = 0; is_singular && i < length(vertices_); ++i)
            found.kernel.push_back({vertices_[0], vertices_[i], signs.find(2 * i) == 0 ? 1.0 : -1.0});
        return true;
    }

    // The differences of neighbours span the kernel of v v', and keep sparse data sparse.
    bool is_rank_one(Narrowing& found) const {
        const Index order = length(vertices_);
        if (order < 3 || length(part_) != triangle_size(order)) return false;
        const auto sign = [&](Index i) { return part_[i].value > 0 ? 1.0 : -1.0; };
        for (const auto& [at, value, is_exact, terms] : part_) {
            if (!is_exact || value != sign(at.row) * sign(at.column) * part_[0].value) return false;
        }
        for (Index i = 0; i + 1 < order; ++i) {
            found.kernel.push_back({vertices_[i], vertices_[i], sign(i)});
            found.kernel.push_back({vertices_[i], vertices_[i + 1], -sign(i + 1)});
        }
        found.mixes = true;
        return true;
    }

    // Rump, "Verification of positive definiteness": with a unit diagonal, a Cholesky factorization that succeeds after
    // a shift by about n² roundings is a proof. Ours is wider, for the rounding of the entries and of their scaling.
    bool is_definite() const {
        const Index order = length(vertices_);
        if (order > largest_definite_part) return false;
        Vector roots(order);
        for (const Entry& entry : part_) {
            if (entry.at.row == entry.at.column) roots[entry.at.row] = std::sqrt(entry.value);
        }
        DenseMatrix matrix(order, order);
        for (const auto& [at, value, is_exact, terms] : part_)
            matrix(at.row, at.column) = value / roots[at.row] / roots[at.column];
        add_to_diagonal(matrix, -4 * machine_epsilon * square(static_cast<double>(order + 4)));
        return cholesky(matrix);
    }

    std::vector<Term<Position>> terms_;
    std::vector<Entry> entries_;  // by columns
    Indices support_;
    Indices local_;
    std::span<Entry> part_;  // a connected one, with its own numbers for its vertices
    Indices vertices_;
};

}  // namespace

Face::Face(const CertificateSpace& space)
    : space_(&space),
      basis_(SparseMatrix::diagonal(Vector(space.vertices(), 1.0))),
      is_combined_(space.vertices(), false),
      is_narrowed_(space.problem().layout->count(), false) {}

// A row off the face that has this variable alone, and no b, can take whatever multiplier makes its sum vanish. That
// need not be a double.
bool Face::can_absorb(Index variable) const {
    const SparseMatrix& a = space_->problem().a;
    for (Index k = a.start[variable]; k < a.start[variable + 1]; ++k) {
        if (space_->names_variable(a.row[k]) && is_off(space_->place(a.row[k]))) return true;
    }
    return false;
}

std::optional<Narrowing> Face::examine(const FaceChain::Link& link) const {
    if (largest_entry_ > largest_basis_entry) return std::nullopt;
    std::vector<Term<Position>> matrix;
    std::vector<Term<Index>> sums;
    ExactSum cost;
    for (const FaceChain::Entry& entry : link) {
        const Index unknown = space_->unknown_of(entry);
        if (unknown < 0) return std::nullopt;
        cost.add_product(entry.value, space_->cost(unknown));
        const auto in_matrix = [&](Position at, double value) {
            for_each_image(at, [&](Position image, double factor) {
                const double weight = factor * entry.value;
                matrix.push_back({image, weight, value});
                if (std::abs(factor) > 2) matrix.push_back({image, std::fma(factor, entry.value, -weight), value});
            });
        };
        space_->for_each_term(unknown, in_matrix, [&](Index sum, double value) {
            sums.push_back({sum, entry.value, value});
        });
    }
    bool holds = cost.value() <= 0;
    for_each_sum(sums, [&](const auto& terms, const ExactSum& sum) {
        holds = holds && (sum.value() == 0 || (space_->of_slack() && can_absorb(terms[0].at)));
    });
    Narrowing found{.cost = cost.value()};
    // The slack's equations are written for vectors that share no vertex.
    if (!holds || !ExactMatrix(std::move(matrix)).find_kernel(found, !space_->of_slack())) return std::nullopt;
    return found;
}

void Face::narrow(const Narrowing& narrowing) {
    std::vector<Triplet> entries = narrowing.kernel;
    auto changed = narrowing.support.begin();
    for (Index vertex = 0; vertex < basis_.rows; ++vertex) {
        changed != narrowing.support.end() && *changed == vertex ? void(++changed)
                                                                 : entries.push_back({vertex, vertex, 1});
    }
    basis_ = sparse_product(SparseMatrix::from_triplets(basis_.rows, basis_.rows, entries), basis_);
    largest_entry_ = max_abs(basis_.value);
    is_selection_ = is_selection_ && narrowing.kernel.empty();
    for (const Triplet& entry : narrowing.kernel) is_combined_[entry.row] = true;
    for (const Index vertex : narrowing.support) is_narrowed_[space_->cone_of(vertex)] = true;
}

}  // namespace chorda
