#include "verify/proof/side.hpp"

#include "base/error.hpp"
#include "transform/faces/face.hpp"

namespace chorda {
namespace {

using Terms = std::vector<AffineMap::Term>;

// Calls visit(row, column, entry) for A and b, in the rows of another layout and without the packing.
template <typename Visit>
void for_each_datum(const Problem& problem, const DataErrors& errors, const Side& side, const Visit& visit) {
    const Indices new_row = match_rows(*problem.layout, *side.layout);
    const auto take = [&](Index i, Index j, Ball entry) {
        if (entry.is_zero()) return;
        if (new_row[i] < 0) fail("the solution does not store every position that the data use");
        if (side.packings[new_row[i]] != 1 && entry.mid != 0) {
            const bool is_exact = !errors.unpacks_exactly.empty() && errors.unpacks_exactly[1 + j] != 0;
            entry.mid = is_exact ? unpacked(entry.mid) : entry.mid / sqrt2;
            entry.radius = is_exact ? 0 : DataErrors::relative * std::abs(entry.mid) + tiny;
        }
        visit(new_row[i], j, entry);
    };
    problem.a.for_each([&](Index i, Index j, double value) { take(i, j, {value}); });
    for (Index i = 0; i < problem.rows(); ++i) take(i, DataErrors::vector, {problem.b[i]});
    for (const Triplet& bound : errors.bounds) {
        if (bound.row != DataErrors::vector) take(bound.row, bound.column, {0, bound.value});
    }
}

Balls costs_of(const Problem& problem, const DataErrors& errors) {
    Balls costs = exactly(problem.c);
    for (const Triplet& bound : errors.bounds) {
        if (bound.row == DataErrors::vector) costs[bound.column] = costs[bound.column] + Ball{0, bound.value};
    }
    return costs;
}

// The search takes differences of neighbours for the kernel of v v'. With one vertex as the hub instead, Z is a
// principal submatrix of V Z V', and no worse conditioned.
void make_star(Narrowing& found) {
    if (!found.mixes) return;
    std::vector<Triplet>& kernel = found.kernel;
    Triplet hub{-1, -1, 0};
    for (Index k = length(kernel) - 1; k > 0; --k) {
        Triplet& own = kernel[k - 1];
        Triplet& other = kernel[k];
        const bool continues = k + 1 < length(kernel) && kernel[k + 1].row == other.column;
        if (other.row == other.column || own.row != own.column || own.row != other.row) continue;
        if (!continues || hub.row < 0) hub = other;
        other = {other.row, hub.column, hub.value * own.value};
        own.value = 1;
    }
}

Face follow(const CertificateSpace& space, const FaceChain& chain) {
    Face face(space);
    for (const FaceChain::Link& link : chain.links) {
        std::optional<Narrowing> found = face.examine(link);
        if (!found || found->is_ray()) break;
        make_star(*found);
        face.narrow(*found);
    }
    return face;
}

// The row of a place in a certificate's matrix, or -1.
Index row_at(const CertificateSpace& space, Position at) {
    const Index k = space.cone_of(at.row);
    const Layout& layout = *space.problem().layout;
    const auto offset = static_cast<Vertex>(space.first_vertex(k));
    const Index row =
        layout.cone(k).is_block() ? layout.cone(k).find({at.column - offset, at.row - offset}) : at.row - offset;
    return row < 0 ? -1 : layout.first_row(k) + row;
}

bool is_exact(const FaceChain& chain, const DataErrors& errors) {
    if (errors.unpacks_exactly.empty()) return false;
    Indices exact(errors.unpacks_exactly.begin(), errors.unpacks_exactly.end());
    for (const Triplet& bound : errors.bounds) exact[1 + bound.column] = 0;
    return std::ranges::all_of(chain.links, [&](const FaceChain::Link& link) {
        return std::ranges::all_of(link, [&](const FaceChain::Entry& entry) {
            return entry.row >= 0 && entry.row + 1 < length(exact) && exact[1 + entry.row] != 0;
        });
    });
}

}  // namespace

Side::Side(const Problem& problem, const DataErrors& errors, LayoutPtr its_layout, bool dual, bool ray)
    : is_dual(dual), is_ray(ray), layout(std::move(its_layout)), packings(layout->rows(), 1.0) {
    Indices equation_of(layout->rows(), -1);
    Index zero_rows = 0;
    for (Index k = 0; k < layout->count(); ++k) {
        const Cone& cone = layout->cone(k);
        const Index first = layout->first_row(k);
        if (cone.is_block())
            cone.for_each_part([&](Index i, Position at, bool) { packings[first + i] = at.packing(); });
        for (Index i = 0; cone.is_zero() && i < cone.size; ++i) equation_of[first + i] = zero_rows++;
    }
    if (!is_ray && problem.is_quadratic()) p = problem.p;
    const Index variables = problem.variables();
    const Index last = is_dual ? layout->rows() + p.columns : variables;
    const Balls costs = costs_of(problem, errors);
    Terms in_equations, in_image, in_cost;
    (is_dual ? in_equations : in_image).reserve(problem.a.nonzeros() + (is_dual ? variables : problem.rows()));
    for_each_datum(problem, errors, *this, [&](Index i, Index j, Ball entry) {
        const bool is_constant = j == DataErrors::vector;
        if (is_dual) {
            if (packings[i] != 1) entry = {2 * entry.mid, 2 * entry.radius};
            (is_constant ? in_cost : in_equations).push_back({is_constant ? 0 : j, i, entry});
        } else if (!is_constant || !is_ray) {
            const bool is_equation = equation_of[i] >= 0;
            (is_equation ? in_equations : in_image)
                .push_back({is_equation ? equation_of[i] : i, is_constant ? last : j, is_constant ? entry : -entry});
        }
    });
    for (Index i = 0; is_dual && i < layout->rows(); ++i) {
        if (equation_of[i] < 0) in_image.push_back({i, i, {1}});
    }
    for (Index j = 0; j < variables; ++j) {
        if (!is_dual) in_cost.push_back({0, j, costs[j]});
        if (is_dual && !is_ray) in_equations.push_back({j, last, costs[j]});
    }
    if (!is_ray) in_cost.push_back({0, last, {is_dual ? -problem.constant : problem.constant}});
    const bool has_p_rows = problem.is_quadratic() && is_dual != is_ray;
    if (has_p_rows) {
        both_triangles(problem.p).for_each([&](Index i, Index j, double value) {
            in_equations.push_back({is_dual ? i : zero_rows + i, last - variables + j, {value}});
        });
    }
    equations = AffineMap(is_dual ? variables : zero_rows + (has_p_rows ? variables : 0), last, in_equations);
    image = AffineMap(layout->rows(), last, in_image);
    cost = AffineMap(1, last, in_cost);
}

Ball Side::objective(const Balls& point) const {
    BallSum sum;
    sum.add(cost.at(0, point));
    const Ball* x = point.data() + unknowns() - p.columns;
    p.for_each(
        [&](Index i, Index j, double value) { sum.add_product(Ball{value} * Ball{i == j ? 0.5 : 1}, x[i] * x[j]); });
    return sum.value();
}

bool Side::restrict_to(const Problem& problem, const FaceChain& chain) {
    if (chain.links.empty()) return false;
    const Problem stored = with_layout(problem, layout);
    const CertificateSpace space(stored, !is_dual);
    const Face face = follow(space, chain);
    std::vector<bool> is_off(layout->rows(), false);
    std::vector<std::vector<std::pair<Index, double>>> sums(is_dual ? layout->rows() : 0);
    bool fits = true;
    for (Index i = 0; i < layout->rows(); ++i) {
        const Position at = space.place(i);
        is_off[i] = at.row >= 0 && face.is_off(at);
        if (!is_dual || at.row < 0 || is_off[i] || face.is_selection()) continue;
        const auto is_own = [&](Index vertex) {
            return face.basis().count_in(vertex) == 1 && face.basis().at(vertex, vertex) == 1;
        };
        if (is_own(at.row) && is_own(at.column)) continue;
        face.for_each_image(at, [&](Position from, double factor) {
            const Index row = row_at(space, from);
            fits = fits && row >= 0 && is_own(from.row) && is_own(from.column);
            // That factor is for a symmetric matrix of data, and this is its adjoint.
            const double twice = (from.row != from.column ? 2.0 : 1.0) / (at.row != at.column ? 2.0 : 1.0);
            sums[i].emplace_back(row, factor * twice);
        });
    }
    is_mixed = is_dual && fits && !face.is_selection();
    if (is_mixed) substitute(sums);
    if (std::ranges::count(is_off, true) == 0) return is_mixed;
    pin(is_off);
    return true;
}

bool Side::relax_to(const Problem& problem, const DataErrors& errors, const FaceChain& chain) {
    if (chain.links.empty() || chain.of_slack || !is_exact(chain, errors)) return false;
    const CertificateSpace space(problem, false);
    const Face face = follow(space, chain);
    std::vector<bool> is_kept(space.vertices(), false);
    for (const Index vector : face.basis().row) is_kept[vector] = true;
    Terms terms;
    bool fits = true;
    for (Index i = 0; i < layout->rows(); ++i) {
        const Position at = space.place(i);
        const auto add = [&](Index row, double factor) {
            fits = fits && row >= 0;
            image.for_each_in(i, [&](Index j, Ball coefficient) {
                terms.push_back({row, j, coefficient * Ball{factor}});
            });
        };
        if (at.row < 0) add(i, 1);
        if (at.row >= 0) face.for_each_image(at, [&](Position to, double factor) { add(row_at(space, to), factor); });
        if (at.row >= 0 && at.row == at.column && !is_kept[at.row]) terms.push_back({i, unknowns(), {1}});
    }
    if (fits) image = AffineMap(layout->rows(), unknowns(), terms);
    return is_mixed = fits;
}

// The image keeps only the unknowns that stay: the matrix is semidefinite if that submatrix is.
void Side::substitute(const std::vector<std::vector<std::pair<Index, double>>>& by) {
    for (AffineMap* map : {&equations, &cost, &image}) {
        Terms terms;
        terms.reserve(map->mids().nonzeros());
        for (Index i = 0; i < map->outputs(); ++i) {
            map->for_each_in(i, [&](Index j, Ball coefficient) {
                if (j >= length(by) || by[j].empty()) return terms.push_back({i, j, coefficient});
                if (map == &image) return;
                for (const auto& [other, factor] : by[j]) terms.push_back({i, other, coefficient * Ball{factor}});
            });
        }
        *map = AffineMap(map->outputs(), map->unknowns(), terms);
    }
}

void Side::pin(const std::vector<bool>& rows) {
    if (is_dual) {
        std::vector<std::vector<std::pair<Index, double>>> zeros(rows.size());
        for (Index i = 0; i < length(rows); ++i) {
            if (rows[i]) zeros[i].emplace_back(i, 0.0);
        }
        return substitute(zeros);
    }
    Terms in_equations, in_image;
    Index count = 0;
    for (; count < equations.outputs(); ++count)
        equations.for_each_in(count, [&](Index j, Ball coefficient) {
            in_equations.push_back({count, j, coefficient});
        });
    for (Index i = 0; i < length(rows); ++i) {
        const Index output = rows[i] ? count++ : i;
        image.for_each_in(i, [&](Index j, Ball coefficient) {
            (rows[i] ? in_equations : in_image).push_back({output, j, coefficient});
        });
    }
    equations = AffineMap(count, unknowns(), in_equations);
    image = AffineMap(image.outputs(), unknowns(), in_image);
}

Vector Side::unknowns_of(const Point& point) const {
    Vector values;
    for (Index i = 0; is_dual && i < layout->rows(); ++i) values.push_back(point.y[i] / packings[i]);
    if (length(values) < unknowns()) values.insert(values.end(), point.x.begin(), point.x.end());
    values.push_back(1);
    return values;
}

void Side::store(const Vector& unknowns, Point& point) const {
    if (!is_dual) return point.x.assign(unknowns.begin(), unknowns.end() - 1);
    for (Index i = 0; i < layout->rows(); ++i) point.y[i] = unknowns[i] * packings[i];
}

}  // namespace chorda
