#include "transform/presolve/partition.hpp"

#include <bit>
#include <cmath>
#include <utility>

#include "base/cost_model.hpp"
#include "base/fingerprint.hpp"
#include "base/watch.hpp"

namespace chorda {
namespace {

// A class is a random number, modulo 2^64, and its entries of the other sign have the negative of that. Every map here
// is odd, so it keeps both the signs and the zeros.
using Colour = std::uint64_t;
using Colours = std::vector<Colour>;

// A mirror halves the classes, apart from those that it leaves in place.
constexpr double most_class_share = 0.75;

bool is_negative(Colour colour) { return static_cast<std::int64_t>(colour) < 0; }
Colour without_sign(Colour colour) { return is_negative(colour) ? -colour : colour; }
Colour scrambled(Colour colour) { return is_negative(colour) ? -mix_bits(-colour) : mix_bits(colour); }

// Numbers that differ only in their last bits as a rule get one colour.
Colour colour_of(double value) {
    constexpr unsigned noisy_bits = 10;
    const Colour size = mix_bits((std::bit_cast<Colour>(std::abs(value)) + (1U << (noisy_bits - 1))) >> noisy_bits);
    return value == 0 ? 0 : value < 0 ? -(size | 1U) : size | 1U;
}

Colours colours_of(ConstSpan values) {
    Colours colours(values.size());
    std::ranges::transform(values, colours.begin(), colour_of);
    return colours;
}

// Numbers the colours as they come, in a hash table that grows with them.
SignedClasses classes_of(const Colours& colours) {
    SignedClasses classes{std::vector<std::int32_t>(colours.size(), 0)};
    Colours first;  // of each class
    std::vector<std::int32_t> table(64, 0);
    const auto slot_of = [&](Colour colour) -> std::int32_t& {
        std::size_t slot = without_sign(colour) & (table.size() - 1);
        while (table[slot] != 0 && without_sign(first[table[slot] - 1]) != without_sign(colour))
            slot = (slot + 1) & (table.size() - 1);
        return table[slot];
    };
    for (Index i = 0; i < length(colours); ++i) {
        if (colours[i] == 0) continue;
        std::int32_t& number = slot_of(colours[i]);
        if (number == 0) {
            first.push_back(colours[i]);
            number = static_cast<std::int32_t>(first.size());
        }
        classes.of[i] = first[number - 1] == colours[i] ? number : -number;
        if (2 * first.size() < table.size()) continue;
        table.assign(4 * table.size(), 0);
        for (std::int32_t k = 0; k < length(first); ++k) slot_of(first[k]) = k + 1;
    }
    classes.count = length(first);
    return classes;
}

/// The colours of a problem's rows and variables.
class Colouring {
public:
    /// Without `is_signed`, all signs are dropped.
    Colouring(const Problem& problem, bool is_signed)
        : rows(colours_of(problem.b)),
          columns(colours_of(problem.c)),
          problem_(problem),
          curvature_(both_triangles(problem.p)),
          entries_(colours_of(problem.a.value)),
          curved_entries_(colours_of(curvature_.value)) {
        for (Colours* part : {&rows, &columns, &entries_, &curved_entries_}) {
            for (Colour& colour : *part) colour = is_signed ? colour : without_sign(colour) + 1;
        }
        const Layout& layout = *problem.layout;
        for (Index k = 0; k < layout.count(); ++k) {
            const Cone& cone = layout.cone(k);
            Colour* own = rows.data() + layout.first_row(k);
            const Colour kind = mix_bits(1 + static_cast<Colour>(cone.kind));
            if (cone.is_psd()) {
                cone.for_each_position([&](Index i, Position at) { own[i] += at.row == at.column ? kind : 0; });
                continue;
            }
            // An equation may change its sign. The rows of the other cones are not permuted at all.
            for (Index i = 0; i < cone.size; ++i) {
                own[i] = cone.is_zero()          ? own[i] * kind
                         : cone.is_nonnegative() ? own[i] + kind
                                                 : mix_bits(kind + layout.first_row(k) + i);
            }
        }
    }

    /// Passes the colours through A' and P, and back through A.
    void refine() {
        const SparseMatrix& a = problem_.a;
        Watch::poll();
        Colours next(columns.size());
        for (Index j = 0; j < a.columns; ++j) {
            Colour sum = columns[j];
            for (Index k = a.start[j]; k < a.start[j + 1]; ++k) sum += entries_[k] * rows[a.row[k]];
            for (Index k = curvature_.start[j]; k < curvature_.start[j + 1]; ++k)
                sum += curved_entries_[k] * columns[curvature_.row[k]];
            next[j] = scrambled(sum);
        }
        columns = std::move(next);
        for (Index j = 0; j < a.columns; ++j) {
            for (Index k = a.start[j]; k < a.start[j + 1]; ++k) rows[a.row[k]] += entries_[k] * columns[j];
        }
        for (Colour& colour : rows) colour = scrambled(colour);
    }

    Colours rows;
    Colours columns;

private:
    const Problem& problem_;
    SparseMatrix curvature_;
    Colours entries_;
    Colours curved_entries_;
};

// The entries are whole numbers so small that the square is exact.
void add_square(const Cone& block, Colour* colours, DenseMatrix& matrix, DenseMatrix& square) {
    const unsigned bits = (52 - std::bit_width(static_cast<Colour>(block.order))) / 2;
    matrix.reshape(block.order, block.order);
    block.for_each_position([&](Index i, Position at) {
        const auto size = static_cast<double>(static_cast<std::int64_t>(without_sign(colours[i]) >> (63 - bits)));
        matrix(at.row, at.column) = is_negative(colours[i]) ? -size : size;
    });
    mirror_lower(matrix);
    outer_product(square, matrix);
    block.for_each_position([&](Index i, Position at) {
        colours[i] = scrambled(colours[i] + static_cast<Colour>(static_cast<std::int64_t>(square(at.row, at.column))));
    });
}

// A diagonal entry gathers the colours of its row, and passes its own to them.
void spread_through_vertices(const Cone& block, Colour* colours, Colours& vertices) {
    const Index first = length(vertices);
    vertices.resize(first + block.order, 0);
    Colour* own = vertices.data() + first;
    block.for_each_position([&](Index i, Position at) {
        own[at.row] += colours[i];
        own[at.column] += colours[i];
    });
    for (Index i = 0; i < block.order; ++i) own[i] = mix_bits(own[i]);
    block.for_each_position([&](Index i, Position at) { colours[i] += own[at.row] + own[at.column]; });
}

}  // namespace

SparseMatrix SignedClasses::basis() const {
    Vector weight(count + 1, 0.0);
    for (const std::int32_t number : of) ++weight[std::abs(number)];
    for (double& size : weight) size = 1 / std::sqrt(size);
    SparseMatrix by_entries(count, length(of));
    for (Index i = 0; i < length(of); ++i) {
        if (of[i] != 0) by_entries.row.push_back(std::abs(of[i]) - 1);
        if (of[i] != 0) by_entries.value.push_back(std::copysign(weight[std::abs(of[i])], of[i]));
        by_entries.start[i + 1] = length(by_entries.row);
    }
    return by_entries;
}

bool may_have_symmetry(const Problem& problem) {
    constexpr int most_rounds = 5;
    const Layout& layout = *problem.layout;
    Colouring colouring(problem, false);
    for (Index round = 0, known = 0; round < most_rounds; ++round) {
        colouring.refine();
        Colours vertices;
        for (Index k = 0; k < layout.count(); ++k) {
            if (layout.cone(k).is_psd())
                spread_through_vertices(layout.cone(k), colouring.rows.data() + layout.first_row(k), vertices);
        }
        const Index count = classes_of(vertices).count;
        if (static_cast<double>(count) >= most_class_share * static_cast<double>(vertices.size())) return false;
        if (std::exchange(known, count) == count) break;
    }
    return true;
}

double refinement_cost(const Layout& layout) {
    double cost = 0;
    for (const Cone& cone : layout.cones()) cost += cone.is_psd() ? cost_model.symmetry_round(cone.order) : 0;
    return cost;
}

std::optional<JordanPartition> find_partition(const Problem& problem, Index most_rounds) {
    const Layout& layout = *problem.layout;
    Colouring colouring(problem, true);
    DenseMatrix matrix;
    DenseMatrix square;
    for (Index round = 0, known = -1; round < most_rounds; ++round) {
        colouring.refine();
        for (Index k = 0; k < layout.count(); ++k) {
            if (layout.cone(k).is_psd())
                add_square(layout.cone(k), colouring.rows.data() + layout.first_row(k), matrix, square);
        }
        JordanPartition found{classes_of(colouring.rows), classes_of(colouring.columns)};
        if (static_cast<double>(found.rows.count) > most_class_share * static_cast<double>(problem.rows())) break;
        if (std::exchange(known, found.rows.count + found.columns.count) == found.rows.count + found.columns.count)
            return found;
    }
    return std::nullopt;
}

}  // namespace chorda
