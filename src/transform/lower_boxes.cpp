#include <algorithm>
#include <cmath>

#include "linalg/vector_ops.hpp"
#include "transform/transform.hpp"

namespace chorda {
namespace {

// G with (t, s) in the box cone exactly when G (t, s) >= 0. Its first row is t.
SparseMatrix box_inequalities(const Cone& box) {
    std::vector<Triplet> entries{{0, 0, 1}};
    Index row = 1;
    const auto add = [&](Index i, double bound, double sign) {
        if (std::isinf(bound)) return;
        entries.push_back({row, 0, -sign * bound});
        entries.push_back({row++, i + 1, sign});
    };
    for (Index i = 0; i < length(box.lower); ++i) {
        add(i, box.lower[i], 1);
        add(i, box.upper[i], -1);
    }
    return SparseMatrix::from_triplets(row, box.size, entries);
}

class LowerBoxes : public Transform {
public:
    explicit LowerBoxes(const Problem& source) : source_(source) {
        const Layout& from = *source.layout;
        std::vector<Cone> cones = from.cones();
        for (Index k = 0; k < from.count(); ++k) {
            if (cones[k].kind == ConeKind::box)
                cones[k] = Cone::nonnegative((maps_[k] = box_inequalities(cones[k])).rows);
        }
        result = source;
        result.layout = make_layout(std::move(cones));
        result.b = forward(source.b, from, *result.layout);
        std::vector<Triplet> entries;
        source.a.for_each([&](Index i, Index j, double value) {
            const Index k = from.cone_of(i);
            const Index own = i - from.first_row(k);
            const Index first = result.layout->first_row(k);
            if (!maps_.contains(k)) return entries.push_back({first + own, j, value});
            const SparseMatrix& map = maps_[k];
            for (Index q = map.start[own]; q < map.start[own + 1]; ++q)
                entries.push_back({first + map.row[q], j, map.value[q] * value});
        });
        result.a = SparseMatrix::from_triplets(result.rows(), result.variables(), entries);
    }

    Point restore(Point point) const override {
        Point restored{point.x, {}, {}, with_boxes_of(*source_.layout, *point.layout), std::move(point.factors)};
        const Layout& to = *restored.layout;
        restored.y.assign(to.rows(), 0.0);
        restored.s.assign(to.rows(), 0.0);
        Vector slack = source_.b;
        add_product(slack, -1, source_.a, point.x);
        for (Index k = 0; k < to.count(); ++k) {
            if (const auto map = maps_.find(k); map != maps_.end()) {
                add_transposed_product(to.part(restored.y, k), 1, map->second, point.layout->part(point.y, k));
                copy(source_.layout->part(slack, k), to.part(restored.s, k));
            } else {
                copy(point.layout->part(point.y, k), to.part(restored.y, k));
                copy(point.layout->part(point.s, k), to.part(restored.s, k));
            }
        }
        return restored;
    }

    Point reduce(Point point) const override {
        Point reduced{point.x, {}, {}, with_boxes_of(*result.layout, *point.layout), std::move(point.factors)};
        reduced.s = forward(point.s, *point.layout, *reduced.layout);
        reduced.y = forward(point.y, *point.layout, *reduced.layout);
        for (const auto& [k, map] : maps_) {
            // The sign of an entry of y says which of its bounds is active, and t >= 0 takes what is left of y's first.
            const ConstSpan given = point.layout->part(point.y, k);
            const Span multipliers = reduced.layout->part(reduced.y, k);
            map.for_each(
                [&](Index i, Index j, double sign) { multipliers[i] = j == 0 ? 0 : std::max(0.0, sign * given[j]); });
            multipliers[0] = std::max(0.0, given[0] - dot(map.values_in(0), multipliers));
        }
        return reduced;
    }

    std::string describe() const override { return "the box cone is written as inequalities"; }

private:
    LayoutPtr with_boxes_of(const Layout& boxes, const Layout& others) const {
        std::vector<Cone> cones = others.cones();
        for (const auto& entry : maps_) cones[entry.first] = boxes.cone(entry.first);
        return make_layout(std::move(cones), others.trees());
    }

    Vector forward(const Vector& values, const Layout& from, const Layout& to) const {
        Vector mapped(to.rows(), 0.0);
        for (Index k = 0; k < from.count(); ++k) {
            const auto map = maps_.find(k);
            map == maps_.end() ? copy(from.part(values, k), to.part(mapped, k))
                               : add_product(to.part(mapped, k), 1, map->second, from.part(values, k));
        }
        return mapped;
    }

    const Problem& source_;
    std::map<Index, SparseMatrix> maps_;
};

}  // namespace

std::unique_ptr<Transform> lower_boxes(const Problem& problem) {
    const auto is_box = [](const Cone& cone) { return cone.kind == ConeKind::box; };
    return std::ranges::any_of(problem.layout->cones(), is_box) ? std::make_unique<LowerBoxes>(problem) : nullptr;
}

}  // namespace chorda
