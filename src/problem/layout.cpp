#include "problem/layout.hpp"

#include <algorithm>

namespace chorda {
namespace {

template <typename Visit>
void for_each_match(const Layout& from, const Layout& to, const Visit& visit) {
    for (Index k = 0; k < from.count(); ++k) {
        const Cone& source = from.cone(k);
        const Cone& target = to.cone(k);
        const auto match = [&](Index i, Index j, Position at = {}) {
            visit(from.first_row(k) + i, to.first_row(k) + j);
            if (source.has_imaginary_part(at)) visit(from.first_row(k) + i + 1, to.first_row(k) + j + 1);
        };
        if (!source.is_sparse() && !target.is_sparse()) {
            for (Index i = 0; i < source.size; ++i) match(i, i);
        } else if (!target.is_sparse()) {
            source.for_each_position([&](Index i, Position position) { match(i, target.find(position), position); });
        } else {
            Index j = 0;  // never passes the end: both patterns finish with the last diagonal entry
            source.for_each_position([&](Index i, Position position) {
                while (target.pattern[j] < position) ++j;
                if (target.pattern[j] == position) match(i, target.row_of(j, position), position);
            });
        }
    }
}

Halo connect_rows(const Layout& layout, const Subdomain& subdomain) {
    std::vector<Halo::Ghost> ghosts;
    Indices cones;
    for (const auto& entry : subdomain.splits) {
        const SplitBlock& split = entry.second;
        const auto block = static_cast<std::int32_t>(cones.size());
        const Index k = cones.emplace_back(entry.first);
        layout.cone(k).for_each_part([&](Index i, Position at, bool is_imaginary) {
            if (split.owns(at)) return;
            ghosts.push_back({layout.first_row(k) + i, Home::of_entry(split.homes[at.row], split.homes[at.column]),
                              Key{block, split.vertices[at.column], split.vertices[at.row], is_imaginary ? 1 : 0}});
        });
    }
    return {subdomain.columns.ranks(), ghosts, [&](const Key& key) {
                const auto [block, column, row, part] = key;
                const SplitBlock& split = *layout.split(cones[block]);
                return layout.first_row(cones[block]) +
                       layout.cone(cones[block]).find({split.find(column), split.find(row)}) + part;
            }};
}

}  // namespace

Layout::Layout(std::vector<Cone> cones, Trees trees, std::shared_ptr<const Subdomain> subdomain)
    : cones_(std::move(cones)), trees_(std::move(trees)), first_row_{0}, subdomain_(std::move(subdomain)) {
    first_row_.reserve(cones_.size() + 1);
    for (const Cone& cone : cones_) first_row_.push_back(first_row_.back() + cone.size);
    if (subdomain_) row_halo_ = connect_rows(*this, *subdomain_);
    is_decomposed_ = on_any(ranks(), std::ranges::count(trees_, nullptr) < length(trees_));
}

const SplitBlock* Layout::split(Index k) const {
    if (!subdomain_) return nullptr;
    const auto found = subdomain_->splits.find(k);
    return found != subdomain_->splits.end() ? &found->second : nullptr;
}

Index Layout::cone_of(Index row) const {
    return std::upper_bound(first_row_.begin(), first_row_.end(), row) - first_row_.begin() - 1;
}

bool same_cones(const Layout& left, const Layout& right) {
    return std::ranges::equal(left.cones(), right.cones(), [](const Cone& one, const Cone& other) {
        return one.is_block() ? one.kind == other.kind && one.order == other.order : one == other;
    });
}

std::vector<RowPlace> row_places(const Layout& layout) {
    std::vector<RowPlace> places;
    places.reserve(layout.rows());
    for (Index k = 0; k < layout.count(); ++k) {
        const Cone& cone = layout.cone(k);
        if (cone.is_block()) {
            cone.for_each_part([&](Index, Position position, bool) { places.push_back({k, position}); });
        } else {
            for (Index i = 0; i < cone.size; ++i) places.push_back({k, Position::of(i, i)});
        }
    }
    return places;
}

LayoutPtr with_whole_blocks(const LayoutPtr& layout) {
    if (std::ranges::none_of(layout->cones(), &Cone::is_sparse)) return layout;
    std::vector<Cone> cones;
    for (const Cone& cone : layout->cones()) cones.push_back(cone.is_sparse() ? cone.whole() : cone);
    return make_layout(std::move(cones));
}

LayoutPtr joined_layout(const LayoutPtr& first, const Layout& second) {
    std::vector<Cone> cones = first->cones();
    for (Index k = 0; k < length(cones); ++k) {
        const Cone& other = second.cone(k);
        if (!cones[k].is_sparse() || (other.is_sparse() && std::ranges::includes(cones[k].pattern, other.pattern)))
            continue;
        std::vector<Position> positions = other.positions();
        positions.insert(positions.end(), cones[k].pattern.begin(), cones[k].pattern.end());
        cones[k] = other.on(std::move(positions));
    }
    return cones == first->cones() ? first : make_layout(std::move(cones));
}

Indices match_rows(const Layout& from, const Layout& to) {
    Indices rows(from.rows(), -1);
    for_each_match(from, to, [&](Index source, Index target) { rows[source] = target; });
    return rows;
}

Vector transfer(const Vector& values, const Layout& from, const Layout& to) {
    if (&from == &to) return values;
    Vector result(to.rows(), 0.0);
    for_each_match(from, to, [&](Index source, Index target) { result[target] = values[source]; });
    return result;
}

}  // namespace chorda
