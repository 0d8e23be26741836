#include "transform/boost_cones.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "linalg/vector_ops.hpp"
#include "transform/scaling.hpp"
#include "transform/unit_fit.hpp"

namespace chorda {
namespace {

// Two rows are a sum and a difference when this share of their entries agree in size, to within that fraction.
constexpr double mirrored_share = 0.6, mirrored_difference = 0.2;

using Few = std::array<double, 3>;

/// The rows of [A b].
class DataRows {
public:
    explicit DataRows(const Problem& problem) : problem_(problem), rows_(transpose(problem.a)) {}

    /// Calls visit(column, the entries of these rows) for each column that one of them has. The last is b.
    template <typename Visit>
    void for_each_column(Index first_row, const Indices& rows, const Visit& visit) const {
        std::array<Index, 3> next{};
        for (Index k = 0; k < length(rows); ++k) next[k] = rows_.start[first_row + rows[k]];
        const auto column_of = [&](Index k) {
            return next[k] < rows_.start[first_row + rows[k] + 1] ? rows_.row[next[k]] : problem_.variables();
        };
        for (Index column = -1; column < problem_.variables();) {
            column = problem_.variables();
            for (Index k = 0; k < length(rows); ++k) column = std::min(column, column_of(k));
            Few values{};
            for (Index k = 0; k < length(rows); ++k) {
                if (column == problem_.variables()) values[k] = problem_.b[first_row + rows[k]];
                if (column < problem_.variables() && column_of(k) == column) values[k] = rows_.value[next[k]++];
            }
            visit(column, Span(values).first(rows.size()));
        }
    }

    /// The row of a cone whose entries are as large as those of its first, or zero.
    Index mirror_of_first(Index first_row, Index size) const {
        const Index count = rows_.count_in(first_row);
        for (Index other = 1; other < size; ++other) {
            const Index other_count = rows_.count_in(first_row + other);
            if (2 * other_count < count || other_count > 2 * count) continue;
            double entries = 0;
            double mirrored = 0;
            for_each_column(first_row, {0, other}, [&](Index, Span pair) {
                entries += max_abs(pair) > 0 ? 1 : 0;
                mirrored +=
                    std::abs(std::abs(pair[0]) - std::abs(pair[1])) < mirrored_difference * max_abs(pair) ? 1 : 0;
            });
            if (mirrored > mirrored_share * entries) return other;
        }
        return 0;
    }

    /// The problem with map(boost, entries) applied to each column of the boosts' rows.
    template <typename Map>
    Problem rewritten(std::vector<Boost>& boosts, const Map& map) const {
        Problem result = problem_;
        std::vector<bool> replaced(problem_.rows(), false);
        std::vector<Triplet> entries;
        for (Boost& boost : boosts) {
            const Index first = problem_.layout->first_row(boost.cone);
            for (const Index row : boost.rows) replaced[first + row] = true;
            for_each_column(first, boost.rows, [&](Index column, Span values) {
                map(boost, values);
                for (Index k = 0; k < length(values); ++k) {
                    if (column == problem_.variables()) result.b[first + boost.rows[k]] = values[k];
                    if (column < problem_.variables() && values[k] != 0)
                        entries.push_back({first + boost.rows[k], column, values[k]});
                }
            });
        }
        problem_.a.for_each([&](Index i, Index j, double value) {
            if (!replaced[i]) entries.push_back({i, j, value});
        });
        result.a = SparseMatrix::from_triplets(problem_.rows(), problem_.variables(), entries);
        return result;
    }

private:
    const Problem& problem_;
    SparseMatrix rows_;
};

class BoostedCones : public Transform {
public:
    BoostedCones(const Problem& source, std::vector<Boost> boosts) : boosts_(std::move(boosts)) {
        result_ = DataRows(source).rewritten(boosts_, [&](const Boost& boost, Span values) {
            rules_of(source.layout->cone(boost.cone)).boost(boost.ratio, false, values);
        });
    }

    Point forward(Point point) const override { return carry(std::move(point), false); }
    Point backward(Point point, PointKind /*kind*/) const override { return carry(std::move(point), true); }

    std::string describe() const override {
        return fmt::format("the sides of {} cone{} are brought to one size", boosts_.size(),
                           boosts_.size() == 1 ? "" : "s");
    }

private:
    Point carry(Point point, bool inverse) const {
        for (const Boost& boost : boosts_) {
            if (!point.s.empty()) boost.apply(*point.layout, false, inverse, point.s);
            if (!point.y.empty()) boost.apply(*point.layout, true, inverse, point.y);
        }
        return point;
    }

    std::vector<Boost> boosts_;
};

bool has_sides(const Cone& cone) { return rules_of(cone).boost != nullptr && cone.size >= 2; }

// Gives the last of a boost's rows a unit of its own. A cone's other rows lie halfway between its two sides.
void separate_units(const Layout& layout, const Boost& boost, Symmetries& symmetries) {
    const auto rows = std::span(symmetries.rows).subspan(layout.first_row(boost.cone), layout.cone(boost.cone).size);
    const RowUnit rest = rows[0];
    std::ranges::fill(rows, RowUnit{rest.first, symmetries.count, 0.5});
    for (const Index row : boost.rows) rows[row] = rest;
    rows[boost.rows.back()] = {symmetries.count, symmetries.count};
    ++symmetries.count;
}

}  // namespace

void Boost::apply(const Layout& layout, bool dual, bool inverse, Vector& values) const {
    const Span part = layout.part(values, cone);
    Few few{};
    for (Index k = 0; k < length(rows); ++k) few[k] = part[rows[k]];
    rules_of(layout.cone(cone)).boost(inverse ? 1 / ratio : ratio, dual, Span(few).first(rows.size()));
    for (Index k = 0; k < length(rows); ++k) part[rows[k]] = few[k];
}

std::vector<Boost> find_boosts(const Problem& problem, double least_ratio) {
    const Layout& layout = *problem.layout;
    if (std::ranges::none_of(layout.cones(), has_sides)) return {};
    const DataRows data(problem);
    std::vector<Boost> boosts;
    for (Index k = 0; k < layout.count(); ++k) {
        if (!has_sides(layout.cone(k))) continue;
        if (!rules_of(layout.cone(k)).mirrored_sides) {
            boosts.push_back({k, {0, 1, 2}});
        } else if (const Index other = data.mirror_of_first(layout.first_row(k), layout.cone(k).size); other > 0) {
            boosts.push_back({k, {0, other}});
        }
    }
    if (boosts.empty()) return {};

    const Problem by_sides = data.rewritten(boosts, [&](Boost& boost, Span values) {
        if (!rules_of(layout.cone(boost.cone)).mirrored_sides) return;
        values[1] = std::exchange(values[0], values[0] + values[1]) - values[1];
        if (values[0] != 0 && values[1] != 0) boost.rounding = machine_epsilon;
    });
    Symmetries symmetries(layout);
    const Scaling first = Scaling::equilibrate(problem, Units::literal);
    Vector units = symmetries.unit_factors(first.row);
    for (const Boost& boost : boosts) {
        separate_units(layout, boost, symmetries);
        units.push_back(first.row[layout.first_row(boost.cone)]);
    }
    const UnitFit fit(by_sides, symmetries, std::move(units), first.column);
    for (Boost& boost : boosts) {
        const auto unit_of = [&](Index row) {
            return fit.units[symmetries.rows[layout.first_row(boost.cone) + row].first];
        };
        boost.ratio = std::exp2(2 * std::round(std::log2(unit_of(boost.rows.back()) / unit_of(0)) / 2));
        boost.rounding *= std::max(boost.ratio, 1 / boost.ratio);
    }
    std::erase_if(boosts, [&](const Boost& boost) { return std::max(boost.ratio, 1 / boost.ratio) < least_ratio; });
    return boosts;
}

std::unique_ptr<Transform> apply_boosts(const Problem& problem, std::vector<Boost> boosts) {
    return boosts.empty() ? nullptr : std::make_unique<BoostedCones>(problem, std::move(boosts));
}

}  // namespace chorda
