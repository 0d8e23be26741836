#include "engines/interior/tree/clique_setup.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/memory.hpp"
#include "engines/interior/tree/row_reduction.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {

/// Numbers a clique's variables before they have places: its own, its children's links, then its separator.
class CliqueSetup::Columns {
public:
    Columns(const TreePlan& plan, Index k, std::span<const Clique> cliques) : plan_(plan[k]), own(length(plan_.own)) {
        for (const Index child : plan_.children) own += cliques[child].shape().shared - length(plan[child].separator);
        count = own + length(plan_.separator);
        Index link = length(plan_.own);
        for (const Index child : plan_.children) {
            Indices& columns = of_children.emplace_back();
            for (const Index variable : plan[child].separator) columns.push_back(of(variable));
            while (length(columns) < cliques[child].shape().shared) columns.push_back(link++);
        }
    }

    Index of(Index variable) const {
        const auto found = std::ranges::lower_bound(plan_.own, variable);
        if (found != plan_.own.end() && *found == variable) return found - plan_.own.begin();
        return own + (std::ranges::lower_bound(plan_.separator, variable) - plan_.separator.begin());
    }

private:
    const CliquePlan& plan_;

public:
    Index own;
    Index count = 0;
    std::vector<Indices> of_children;  // of each one's shared variables
};

// Beside the equations stands the diagonal matrix that gave them norm one.
DenseMatrix CliqueSetup::gather_equations(Index k, const Columns& columns) {
    const CliquePlan& plan = plan_[k];
    Index count = length(plan.equations);
    for (const Index child : plan.children)
        cliques_[child].structure->shape.row_in_parent = std::exchange(count, count + passed_[child].rows);
    require_memory(32 * square(static_cast<double>(columns.count + count)), "the equations of a clique");
    DenseMatrix equations(count, columns.count + count);
    for (Index i = 0; i < count; ++i) equations(i, columns.count + i) = 1;
    for (Index i = 0; i < length(plan.equations); ++i) {
        const Index row = plan.equations[i];
        const double size = norm(rows_.values_in(row));
        if (size == 0) continue;
        equations(i, columns.count + i) = 1 / size;
        for (Index entry = rows_.start[row]; entry < rows_.start[row + 1]; ++entry)
            equations(i, columns.of(rows_.row[entry])) = rows_.value[entry] / size;
    }
    for (Index c = 0; c < length(plan.children); ++c) {
        const DenseMatrix passed = std::move(passed_[plan.children[c]]);
        const Index first = cliques_[plan.children[c]].shape().row_in_parent;
        for (Index j = 0; j < passed.columns; ++j)
            copy(passed.column(j), equations.column(columns.of_children[c][j]).subspan(first));
    }
    return equations;
}

// How far the variables of the subtree must move for a unit step of each own one: the root of the Hessian's diagonal,
// were the objective |x|²/2.
Vector CliqueSetup::stiffness(Index k, const Columns& columns) const {
    Vector sizes(columns.own, 0.0);
    std::fill_n(sizes.begin(), plan_[k].own.size(), 1.0);
    for (Index c = 0; c < length(plan_[k].children); ++c) {
        const Clique& child = cliques_[plan_[k].children[c]];
        for (Index j = 0; j < child.shape().shared; ++j) {
            const Index place = child.shape().first_shared() + j;
            const Index column = columns.of_children[c][j];
            if (column < columns.own) sizes[column] += child.front[child.shape().slot(place, place)];
        }
    }
    for (double& size : sizes) size = size > 1e-12 ? std::sqrt(size) : 1e-6;
    return sizes;
}

void CliqueSetup::place_terms(Index k, const Columns& columns, const Indices& place) {
    const CliquePlan& plan = plan_[k];
    Clique::Structure& clique = *cliques_[k].structure;
    const auto place_of = [&](Index variable) { return place[columns.of(variable)]; };
    const auto add_slot = [&](Index i, Index j, double factor) {
        clique.slots.push_back(clique.shape.slot(place_of(i), place_of(j)));
        clique.slot_factors.push_back(factor);
    };
    clique.variable_places.assign(place.begin(), place.begin() + length(plan.own));
    for (Index c = 0; c < length(plan.children); ++c) {
        clique.children.push_back(k - plan.children[c]);
        for (const Index column : columns.of_children[c])
            cliques_[plan.children[c]].structure->places_in_parent.push_back(place[column]);
    }
    for (const Triplet& entry : plan.curvature) add_slot(entry.row, entry.column, 1);
    std::vector<std::pair<Index, double>> entries;
    for (const Index i : plan.inequalities) {
        const Index first = rows_.start[i];
        if (is_bound(rows_, i)) {
            add_slot(rows_.row[first], rows_.row[first], square(rows_.value[first]));
            continue;
        }
        entries.clear();
        for (Index entry = first; entry < rows_.start[i + 1]; ++entry)
            entries.emplace_back(place_of(rows_.row[entry]), rows_.value[entry]);
        std::ranges::sort(entries);
        for (const auto& [at, value] : entries) {
            clique.row_places.push_back(at);
            clique.row_values.push_back(value);
        }
        clique.row_ends.push_back(length(clique.row_places));
    }
}

void CliqueSetup::set_up(Index k) {
    const Columns columns(plan_, k, cliques_);
    RowReduction rows = reduce_rows(gather_equations(k, columns), columns.own, stiffness(k, columns));

    Clique::Structure& clique = *(cliques_[k].structure = std::make_shared<Clique::Structure>());
    Clique::Shape& shape = clique.shape;
    shape.basic = length(rows.basic);
    shape.free = columns.own - shape.basic;
    shape.shared = rows.passed.columns;
    shape.equations = length(plan_[k].equations);
    shape.rows = rows.rotation.columns;
    shape.passed = rows.passed.rows;
    shape.dropped = rows.rotation.rows - shape.basic - shape.passed;

    Indices place(columns.own + shape.shared, -1);
    for (Index i = 0; i < shape.basic; ++i) place[rows.basic[i]] = i;
    clique.basis.resize(shape.rest() * shape.first_free());
    Index free = shape.first_free();
    for (Index j = 0; j < length(place); ++j) {
        if (place[j] >= 0) continue;
        place[j] = j < columns.own ? free++ : shape.first_shared() + j - columns.own;
        for (Index i = 0; i < shape.basic; ++i)
            clique.basis[place[j] - shape.first_free() + i * shape.rest()] = rows.dependence(i, j);
    }
    clique.rotation.resize(shape.rotated() * round_up(shape.rows, Clique::lanes));
    for (Index j = 0; j < shape.rows; ++j) {
        const Span column = Span(clique.rotation).subspan(j * shape.rotated());
        copy(rows.rotation.column(j).first(shape.basic), column);
        copy(rows.rotation.column(j).subspan(shape.basic), column.subspan(shape.first_free()));
    }
    place_terms(k, columns, place);
    passed_[k] = std::move(rows.passed);

    // The message for the objective |x|²/2, from which the parent takes its stiffness.
    cliques_[k].move_to(at_least(storage_[k], shape.storage_size()));
    clique_kernels().factor(cliques_[k], Vector(clique.weight_count(), 0.0).data(), {.relative = 1e-12, .floor = 1});
    for (const Index child : plan_[k].children) {
        storage_[child] = AlignedVector<double>();
        if (!plan_[child].children.empty()) cliques_[child].share_structure_with(cliques_[child - 1]);
    }
}

}  // namespace chorda
