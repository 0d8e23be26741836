#include "io/solution/point_builder.hpp"

#include "problem/dual_matrix.hpp"

namespace chorda {

Vector& PointBuilder::plain(Part part) {
    Vector& values = part == Part::x ? point_.x : part == Part::y ? point_.y : point_.s;
    values.resize(part == Part::x ? problem_.variables() : problem_.rows(), 0.0);
    return values;
}

void PointBuilder::add_entries(FileEntries entries, std::string_view file_name) {
    resolve_duplicates(entries, std::nullopt, file_name);
    for (const FileEntry& entry : entries) plain(static_cast<Part>(entry.first));
    lists_.push_back(std::move(entries));
}

void PointBuilder::set_factor(Index cone, DenseMatrix factor) {
    plain(Part::y);
    point_.factors[cone] = std::move(factor);
}

Point PointBuilder::build() {
    std::vector<Cone> cones = problem_.layout->cones();
    std::vector<std::vector<Position>> positions(cones.size());
    for (const FileEntries& list : lists_) {
        for (const FileEntry& entry : list) {
            if (cones[entry.second].is_sparse())
                positions[entry.second].push_back(Position::of(entry.row, entry.column));
        }
    }
    for (Index k = 0; k < length(cones); ++k) {
        if (positions[k].empty()) continue;
        positions[k].insert(positions[k].end(), cones[k].pattern.begin(), cones[k].pattern.end());
        cones[k] = cones[k].on(std::move(positions[k]));
    }
    point_.layout = make_layout(std::move(cones));
    const Layout& layout = *point_.layout;
    for (Vector* values : {&point_.y, &point_.s}) {
        if (!values->empty()) *values = transfer(*values, *problem_.layout, layout);
    }

    for (const FileEntries& list : lists_) {
        for (const FileEntry& entry : list) {
            const Cone& cone = layout.cone(entry.second);
            const Position at = Position::of(entry.row, entry.column);
            const Span values =
                layout.part(static_cast<Part>(entry.first) == Part::y ? point_.y : point_.s, entry.second);
            cone.set_entry(values, cone.is_block() ? cone.find(at) : at.row, at, entry.lower_value());
        }
    }
    for (const auto& [k, factor] : point_.factors)
        entries_from_factor(layout.cone(k), factor, layout.part(point_.y, k));
    return std::move(point_);
}

}  // namespace chorda
