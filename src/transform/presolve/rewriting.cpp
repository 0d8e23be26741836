#include "transform/presolve/rewriting.hpp"

#include <fmt/format.h>

#include "base/memory.hpp"
#include "linalg/sparse/product.hpp"
#include "linalg/vector_ops.hpp"
#include "problem/dual_matrix.hpp"

namespace chorda {
namespace {

using BlockPairs = std::vector<std::pair<Index, Index>>;

// A basis that an eigensolver has found is less exact than a sum.
constexpr double cancelled_in_subspace = 1e-13;

constexpr double bytes_per_position = 150;  // of a whole block: for the maps, the data and a few points

// The first of each pair is a cone of this layout whose y need not be completed. Any other sparse one gets a factor.
Point in_fixed_layout(const Point& point, const LayoutPtr& layout, const BlockPairs& kept) {
    Point fixed{point.x, transfer(point.y, *point.layout, *layout), transfer(point.s, *point.layout, *layout), layout};
    std::vector<bool> is_kept(layout->count(), false);
    for (const auto& pair : kept) is_kept[pair.first] = true;
    for (Index k = 0; k < layout->count(); ++k) {
        const Cone& known = point.layout->cone(k);
        const Cone& wanted = layout->cone(k);
        if (is_kept[k] || !(known.is_sparse() || wanted.is_sparse()) || !has_completion(point, k)) continue;
        const Span y = layout->part(fixed.y, k);
        if (!wanted.is_sparse()) {
            pack_dual_matrix(point, k, y);
            continue;
        }
        const DenseMatrix& factor = fixed.factors[k] = dual_factor(point, k);
        if (known.is_sparse() && !std::ranges::includes(known.pattern, wanted.pattern))
            entries_from_factor(wanted, factor, y);
    }
    return fixed;
}

// Puts the blocks of `given`, as it stores them, in the place of those of `fixed`.
Point with_blocks_of(Point given, Point fixed, const BlockPairs& kept) {
    fixed.proved = given.proved;
    for (const auto& [from, to] : kept) {
        if (given.factors.contains(from)) fixed.factors[to] = std::move(given.factors[from]);
    }
    if (std::ranges::none_of(kept, [&](const auto& pair) {
            return given.layout->cone(pair.first).is_sparse() || fixed.layout->cone(pair.second).is_sparse();
        }))
        return fixed;
    std::vector<Cone> cones = fixed.layout->cones();
    Layout::Trees trees(cones.size());
    Indices origin(cones.size(), -1);
    for (const auto& [from, to] : kept) {
        cones[to] = given.layout->cone(from);
        if (given.layout->tree(from) != nullptr) trees[to] = given.layout->trees()[from];
        origin[to] = from;
    }
    const LayoutPtr layout = make_layout(std::move(cones), std::move(trees));
    for (const auto part : {&Point::y, &Point::s}) {
        Vector values(layout->rows());
        for (Index k = 0; k < layout->count(); ++k) {
            copy(origin[k] < 0 ? fixed.layout->part(fixed.*part, k) : given.layout->part(given.*part, origin[k]),
                 layout->part(values, k));
        }
        fixed.*part = std::move(values);
    }
    fixed.layout = layout;
    return fixed;
}

}  // namespace

Point Rewriting::forward(Point point) const {
    Point fixed = reduce(in_fixed_layout(point, source_layout_, kept_blocks_));
    return with_blocks_of(std::move(point), std::move(fixed), kept_blocks_);
}

Point Rewriting::backward(Point point, PointKind kind) const {
    BlockPairs kept = kept_blocks_;
    for (auto& [source, result] : kept) std::swap(source, result);
    Point fixed = lift(in_fixed_layout(point, result_layout_, kept), kind);
    return with_blocks_of(std::move(point), std::move(fixed), kept);
}

bool Rewriting::completes_blocks() const {
    return std::ranges::count_if(result_.layout->cones(), &Cone::is_block) > length(kept_blocks_);
}

void Rewriting::compress_new_blocks() {
    std::vector<Cone> cones = compress_blocks(result_).layout->cones();
    for (const auto& pair : kept_blocks_) cones[pair.second] = result_.layout->cone(pair.second);
    if (cones != result_.layout->cones()) result_ = with_layout(result_, make_layout(std::move(cones)));
}

Index RowMap::add_cone(Cone cone) {
    rows += cones.emplace_back(std::move(cone)).size;
    return rows - cones.back().size;
}

void RowMap::keep(const Layout& source, Index cone) {
    if (source.cone(cone).is_block()) kept_blocks.emplace_back(cone, length(cones));
    const Index first = add_cone(source.cone(cone));
    for (Index i = 0; first + i < rows; ++i) add(first + i, source.first_row(cone) + i, 1);
}

Index RowMap::add_row(ConeKind kind) {
    if (cones.empty() || cones.back().kind != kind) cones.push_back({kind});
    ++cones.back().size;
    return rows++;
}

Subspace::Subspace(const Problem& source, LayoutPtr layout, RowMap map, SparseMatrix columns,
                   std::optional<SparseMatrix> classes)
    : columns_(std::move(columns)) {
    source_layout_ = std::move(layout);
    if (classes) factors_.push_back(std::move(*classes));
    factors_.push_back(map.matrix(factors_.empty() ? source_layout_->rows() : factors_[0].rows));
    kept_blocks_ = std::move(map.kept_blocks);
    result_layout_ = make_layout(std::move(map.cones));

    result_ = with_layout(source, source_layout_);
    result_.a = sparse_product(result_.a, columns_, cancelled_in_subspace);
    for (const SparseMatrix& factor : factors_) {
        result_.a = sparse_product(factor, result_.a, cancelled_in_subspace);
        result_.b = sparse_product(factor, result_.b, cancelled_in_subspace);
    }
    result_.c = transposed_product(columns_, source.c);
    std::vector<Triplet> upper;
    sparse_product(transpose(columns_), sparse_product(both_triangles(source.p), columns_), cancelled_in_subspace)
        .for_each([&](Index i, Index j, double value) {
            if (i <= j) upper.push_back({i, j, value});
        });
    result_.p = SparseMatrix::from_triplets(columns_.columns, columns_.columns, upper);
    result_.layout = result_layout_;
    compress_new_blocks();
}

Point Subspace::reduce(Point point) const {
    for (const SparseMatrix& factor : factors_) {
        for (Vector* part : {&point.y, &point.s}) *part = sparse_product(factor, *part);
    }
    return {transposed_product(columns_, point.x), std::move(point.y), std::move(point.s), result_layout_};
}

Point Subspace::lift(Point point, PointKind /*kind*/) const {
    for (Index k = length(factors_) - 1; k >= 0; --k) {
        for (Vector* part : {&point.y, &point.s}) *part = transposed_product(factors_[k], *part);
    }
    return {sparse_product(columns_, point.x), std::move(point.y), std::move(point.s), source_layout_};
}

Vector kept_entries(ConstSpan values, const Indices& new_place) {
    Vector kept(length(new_place) - std::ranges::count(new_place, -1));
    for (Index i = 0; i < length(new_place); ++i) {
        if (new_place[i] >= 0) kept[new_place[i]] = values[i];
    }
    return kept;
}

Vector with_zeros(ConstSpan kept, const Indices& new_place) {
    Vector values(new_place.size());
    for (Index i = 0; i < length(new_place); ++i) values[i] = new_place[i] < 0 ? 0 : kept[new_place[i]];
    return values;
}

SparseMatrix renumbered(const SparseMatrix& matrix, const Indices& new_row, Index rows, const Indices& new_column,
                        Index columns) {
    std::vector<Triplet> entries;
    entries.reserve(matrix.nonzeros());
    matrix.for_each([&](Index i, Index j, double value) {
        if (new_row[i] >= 0 && new_column[j] >= 0) entries.push_back({new_row[i], new_column[j], value});
    });
    return SparseMatrix::from_triplets(rows, columns, entries);
}

SparseMatrix selection(const std::vector<bool>& is_dropped) {
    SparseMatrix columns(length(is_dropped), 0);
    for (Index j = 0; j < columns.rows; ++j) {
        if (is_dropped[j]) continue;
        columns.row.push_back(j);
        columns.start.push_back(++columns.columns);
    }
    columns.value.assign(columns.columns, 1.0);
    return columns;
}

LayoutPtr with_whole_blocks(const Layout& layout, const std::vector<bool>& is_chosen) {
    std::vector<Cone> cones = layout.cones();
    double positions = 0;
    for (Index k = 0; k < layout.count(); ++k) {
        if (!is_chosen[k] || !cones[k].is_block()) continue;
        cones[k] = cones[k].whole();
        positions += static_cast<double>(cones[k].size);
    }
    require_memory(bytes_per_position * positions, "rewriting the PSD blocks in presolve");
    return make_layout(std::move(cones));
}

bool fits_whole(double positions) { return bytes_per_position * positions < memory_limit() / 2; }

bool can_store(const Cone& block, Index positions) {
    constexpr Index most_growth = 20, always_stored = 2000;
    return positions <= most_growth * block.size + always_stored;
}

std::string describe_size(const Problem& problem) {
    Index blocks = 0;
    Index largest = 0;
    for (const Cone& cone : problem.layout->cones()) {
        blocks += cone.order > 0 ? 1 : 0;
        largest = std::max(largest, cone.order);
    }
    const std::string counts = describe_counts({{problem.variables(), "variable|"},
                                                {problem.rows(), "row|"},
                                                {problem.a.nonzeros(), "nonzero|"},
                                                {blocks, "block|"}});
    return counts.empty() ? "nothing" : blocks == 0 ? counts : fmt::format("{} of order up to {}", counts, largest);
}

std::string describe_counts(std::initializer_list<std::pair<Index, std::string_view>> counts) {
    std::string text;
    for (const auto& [count, noun] : counts) {
        if (count == 0) continue;
        const std::size_t mark = noun.find('|');
        text += fmt::format("{}{} {}{}{}", text.empty() ? "" : ", ", count, noun.substr(0, mark), count == 1 ? "" : "s",
                            noun.substr(mark + 1));
    }
    return text;
}

}  // namespace chorda
