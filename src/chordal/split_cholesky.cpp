#include "chordal/split_cholesky.hpp"

#include <algorithm>

#include "base/cost_model.hpp"
#include "base/memory.hpp"
#include "chordal/ordering.hpp"
#include "linalg/dense/outer_products.hpp"
#include "network/rank_tree.hpp"

namespace chorda {
namespace {

// A leaf factors its whole matrix, and uses only the columns of its own vertices. This keeps the other pivots positive.
constexpr double interface_pivot = 1e200;

constexpr double bytes_per_interface_entry = 32;

Indices leaf_order(const SparseMatrix& triangle, const SharedRows& shared) {
    std::vector<Position> positions;
    positions.reserve(triangle.nonzeros());
    triangle.for_each([&](Index i, Index j, double) { positions.push_back(Position::of(i, j)); });
    std::vector<Home> homes(triangle.columns);
    for (const SharedRows::Row& row : shared.interface) homes[row.place] = row.home;
    const Graph graph = leaf_graph(sparsity_graph(Cone::psd(triangle.columns, std::move(positions))), homes);
    const Vertices order = with_interface_last(minimum_degree_order(graph), homes);
    return {order.begin(), order.end()};
}

Vector lower_part(Strided<const double> matrix) {
    Vector packed;
    packed.reserve(triangle_size(matrix.rows));
    for (Index j = 0; j < matrix.rows; ++j) packed.insert(packed.end(), matrix.at(j, j), matrix.at(matrix.rows, j));
    return packed;
}

}  // namespace

void SharedRows::add(const SplitBlock& split, Index first, Index stride) {
    halo.append(split.halo, [&](Index vertex) { return first + stride * vertex; });
    for (Index vertex = 0; vertex < length(split.homes); ++vertex) {
        if (split.homes[vertex].stage > 0)
            interface.push_back(
                {split.homes[vertex], (blocks << 32) + split.vertices[vertex], first + stride * vertex});
    }
    ++blocks;
    std::ranges::sort(interface, {}, &Row::order);
}

SplitCholesky::SplitCholesky(const SparseMatrix& triangle, const SharedRows& shared) : ranks_(&shared.halo.ranks()) {
    // Even the analysis takes memory in the square of the interface.
    const auto border = static_cast<double>(shared.interface.size());
    if (on_any(*ranks_, bytes_per_interface_entry * square(border) > memory_limit())) {
        nonzeros_ = flops_ = seconds_ = infinity;
        return;
    }
    if (triangle.columns > 0)
        leaf_.emplace(triangle, Definiteness::definite,
                      shared.interface.empty() ? Indices() : leaf_order(triangle, shared));
    if (!shared.interface.empty()) slot_.assign(triangle.columns, -1);
    for (const SharedRows::Row& row : shared.interface) {
        slot_[row.place] = static_cast<std::int32_t>(interface_.size());
        interface_.push_back(row.place);
    }

    using Rows = std::vector<SharedRows::Row>;
    constexpr auto order = &SharedRows::Row::order;
    climb(*ranks_, shared.interface, [&](const std::array<Rows, 2>& children, Index stage) {
        Rows front;
        std::ranges::set_union(children[0], children[1], std::back_inserter(front), {}, order, order);
        for (const Index side : {0, 1}) {
            for (const SharedRows::Row& row : children[side])
                child_places_[side].push_back(std::ranges::lower_bound(front, row.order(), {}, order) - front.begin());
        }
        front_size_ = length(front);
        own_size_ = std::ranges::count_if(front, [&](const auto& row) { return row.home.stage == stage; });
        return Rows(front.begin() + own_size_, front.end());
    });
    const auto front = static_cast<double>(front_size_);
    const double dense_flops = (cube(border) + cube(front)) / 3;
    nonzeros_ = max_over(*ranks_, (leaf_ ? leaf_->factor_nonzeros() : 0) + square(border) + square(front));
    flops_ = max_over(*ranks_, (leaf_ ? leaf_->factor_flops() : 0) + dense_flops);
    seconds_ = max_over(*ranks_, (leaf_ ? leaf_->factor_seconds() : 0) + cost_model.kkt_supernodal_flop * dense_flops);
}

bool SplitCholesky::fits(double bytes_per_entry) const {
    return on_all(*ranks_, bytes_per_entry * nonzeros_ < memory_limit());
}

Vector SplitCholesky::eliminate_leaf(const SparseMatrix& triangle, double shift, bool& is_definite) {
    if (!leaf_) return {};
    if (interface_.empty()) {
        is_definite = leaf_->factor(triangle, shift);
        return {};
    }
    DenseMatrix left(length(interface_), length(interface_));
    Vector values = triangle.value;
    for (const Index j : interface_) {
        for (Index k = triangle.start[j]; k < triangle.start[j + 1]; ++k) {
            if (slot_[triangle.row[k]] < 0) continue;
            const Position at = Position::of(slot_[triangle.row[k]], slot_[j]);
            left(at.row, at.column) = std::exchange(values[k], at.row == at.column ? interface_pivot : 0);
        }
    }
    if (!(is_definite = leaf_->factor(triangle, values, shift, {}))) return {};

    std::vector<char> is_interface(triangle.columns, 0);
    std::vector<std::int32_t> slot_at(triangle.columns);
    for (const Index j : interface_) {
        is_interface[leaf_->places()[j]] = 1;
        slot_at[leaf_->places()[j]] = slot_[j];
    }
    OuterProducts<double> products(left.view());
    std::vector<std::pair<Index, double>> column;
    Indices places;
    const auto subtract_column = [&] {
        std::ranges::sort(column);
        places.clear();
        values.clear();
        for (const auto& [place, value] : std::exchange(column, {})) {
            places.push_back(place);
            values.push_back(value);
        }
        products.add(-1.0, places, ConstSpan(values));
    };
    Index last = -1;
    leaf_->for_each_in_rows(is_interface, [&](Index j, Index i, double value) {
        if (std::exchange(last, j) != j) subtract_column();
        if (is_interface[j] == 0 && value != 0) column.emplace_back(slot_at[i], value);
    });
    subtract_column();
    products.flush();
    return lower_part(left.view());
}

Vector SplitCholesky::eliminate_node(const std::array<Vector, 2>& children, double shift, bool& is_definite) const {
    DenseMatrix front(front_size_, front_size_);
    for (const Index side : {0, 1}) {
        const Indices& places = child_places_[side];
        for (Index j = 0, k = 0; j < length(places); ++j) {
            for (Index i = j; i < length(places); ++i) front(places[i], places[j]) += children[side][k++];
        }
    }
    for (Index j = 0; j < own_size_; ++j) front(j, j) += shift;
    const Strided<double> rest = front.view().from(own_size_, own_size_);
    if (own_size_ > 0 && (is_definite = Blocked<double>::factor(front.view().block(0, 0, front_size_, own_size_)))) {
        const Strided<double> below = front.view().block(own_size_, 0, rest.rows, own_size_);
        multiply(rest,
                 {.a = below, .b = below, .b_form = Form::transposed, .factor = -1, .adds = true, .only_lower = true});
    }
    return lower_part(rest);
}

bool SplitCholesky::factor(const SparseMatrix& triangle, double shift) {
    bool is_definite = true;
    Vector left = eliminate_leaf(triangle, shift, is_definite);
    if (!on_all(*ranks_, is_definite)) return false;
    climb(*ranks_, std::move(left), [&](const std::array<Vector, 2>& children, Index /*stage*/) {
        return eliminate_node(children, shift, is_definite);
    });
    return on_all(*ranks_, is_definite);
}

}  // namespace chorda
