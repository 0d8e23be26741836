#include "linalg/sparse/supernodal.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/aligned_vector.hpp"
#include "base/threads.hpp"
#include "base/watch.hpp"
#include "linalg/dense/product.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

// Below so many multiplications a call to a dense kernel costs more than plain loops.
constexpr Index least_kernel_work = 1500;
constexpr Index least_kernel_width = 24;  // of a supernode, in a solve

// An update that has to be scattered is formed in strips of this many columns.
constexpr Index strip_width = 192;

// A subtree is a task if it has at most this share of the work, so that threads finish together.
constexpr double task_share = 1.0 / 16, least_task_flops = 2e5;

// Calls visit(width as a constant, first column) for strips of up to four columns, which loops keep in registers.
template <typename Visit>
void for_each_strip(Index columns, bool descends, const Visit& visit) {
    const Index strips = (columns + 3) / 4;
    for (Index strip = 0; strip < strips; ++strip) {
        const Index first = 4 * (descends ? strips - 1 - strip : strip);
        switch (columns - first) {
            case 1:
                visit(std::integral_constant<Index, 1>(), first);
                break;
            case 2:
                visit(std::integral_constant<Index, 2>(), first);
                break;
            case 3:
                visit(std::integral_constant<Index, 3>(), first);
                break;
            default:
                visit(std::integral_constant<Index, 4>(), first);
        }
    }
}

template <Index width, typename Real>
void forward_strip(Strided<Real> l, const Index* row, Real* x) {
    Real known[width];
    for (Index j = 0; j < width; ++j) {
        known[j] = x[row[j]];
        for (Index k = 0; k < j; ++k) known[j] -= l(j, k) * known[k];
        x[row[j]] = known[j] *= 1 / l(j, j);
    }
    for (Index i = width; i < l.rows; ++i) {
        Real sum = l(i, 0) * known[0];
        for (Index k = 1; k < width; ++k) sum += l(i, k) * known[k];
        x[row[i]] -= sum;
    }
}

template <Index width, typename Real>
void backward_strip(Strided<Real> l, const Index* row, Real* x) {
    Real sums[width];
    for (Index j = 0; j < width; ++j) sums[j] = x[row[j]];
    for (Index i = l.rows - 1; i >= width; --i) {
        for (Index j = 0; j < width; ++j) sums[j] -= l(i, j) * x[row[i]];
    }
    for (Index j = width - 1; j >= 0; --j) {
        x[row[j]] = sums[j] *= 1 / l(j, j);
        for (Index k = 0; k < j; ++k) sums[k] -= l(j, k) * sums[j];
    }
}

// sums(place, place) -= l diag(signs) l', in the first `count` columns.
template <Index width, typename Real>
void update_by_strip(Strided<Real> sums, const Index* place, Index count, Strided<Real> l, Pivoting pivoting) {
    for (Index j = 0; j < count; ++j) {
        Real weights[width];
        for (Index k = 0; k < width; ++k) weights[k] = l(j, k) * pivoting.sign(k);
        Real* column = sums.at(0, place[j]);
        for (Index i = j; i < l.rows; ++i) {
            Real sum = l(i, 0) * weights[0];
            for (Index k = 1; k < width; ++k) sum += l(i, k) * weights[k];
            column[place[i]] -= sum;
        }
    }
}

}  // namespace

template <typename Real>
SupernodalFactor<Real>::SupernodalFactor(const Elimination& elimination, const SparseMatrix& triangle)
    : pattern_(elimination), first_value_{0}, first_update_(count() + 2, 0) {
    const Indices& first_column = pattern_.first_column;
    const Indices& first_row = pattern_.first_row;
    const Indices& place = pattern_.place;
    Indices node_of(place.size());
    for (Index node = 0; node < count(); ++node) {
        const Index height = first_row[node + 1] - first_row[node];
        std::fill(node_of.begin() + first_column[node], node_of.begin() + first_column[node + 1], node);
        first_value_.push_back(first_value_.back() + height * (first_column[node + 1] - first_column[node]));
    }
    values_.resize(first_value_.back());

    slots_.reserve(triangle.nonzeros());
    triangle.for_each([&](Index i, Index j, double) {
        const auto [column, row] = std::minmax(place[i], place[j]);
        const Index node = node_of[column];
        const Block own = block(node);
        slots_.push_back(first_value_[node] + (column - first_column[node]) * own.values.rows +
                         (row < first_column[node + 1]
                              ? row - first_column[node]
                              : std::lower_bound(own.rows, own.rows + own.values.rows, row) - own.rows));
    });

    const auto for_each_update = [&](const auto& visit) {
        for (Index node = 0; node < count(); ++node) {
            const Block own = block(node);
            for (Index first = own.values.columns, end = first; first < own.values.rows; first = end) {
                const Index target = node_of[own.rows[first]];
                while (end < own.values.rows && node_of[own.rows[end]] == target) ++end;
                visit(target, Update{node, first, end - first}, own);
            }
        }
    };
    Indices parent(count(), -1);
    Vector flops(count(), 0.0);
    for_each_update([&](Index target, const Update& update, const Block& source) {
        ++first_update_[target + 2];
        if (update.first == source.values.columns) parent[update.source] = target;
        flops[target] +=
            static_cast<double>(update.count * (source.values.rows - update.first) * (source.values.columns + 2));
    });
    std::partial_sum(first_update_.begin(), first_update_.end(), first_update_.begin());
    updates_.resize(first_update_.back());
    for_each_update(
        [&](Index target, const Update& update, const Block&) { updates_[first_update_[target + 1]++] = update; });
    for (Index node = 0; node < count(); ++node)
        flops[node] +=
            static_cast<double>(block(node).values.rows) * square(static_cast<double>(block(node).values.columns)) / 2;
    plan_tasks(parent, flops);
    plan_solves();
}

template <typename Real>
auto SupernodalFactor<Real>::block(Index node) -> Block {
    const Index height = pattern_.first_row[node + 1] - pattern_.first_row[node];
    return {
        {&values_[first_value_[node]], height, pattern_.first_column[node + 1] - pattern_.first_column[node], height},
        &pattern_.rows[pattern_.first_row[node]]};
}

// In a postorder the supernodes between two of the top are whole subtrees, and a task ends at the root of one.
template <typename Real>
void SupernodalFactor<Real>::plan_tasks(const Indices& parent, const Vector& flops) {
    Vector subtree = flops;
    for (Index node = 0; node < count(); ++node) {
        if (parent[node] >= 0) subtree[parent[node]] += subtree[node];
    }
    const double most = std::max(task_share * std::accumulate(flops.begin(), flops.end(), 0.0), least_task_flops);
    std::vector<std::tuple<double, Index, Index>> tasks;
    double work = 0;
    Index first = 0;
    for (Index node = 0; node < count(); ++node) {
        const bool is_top = subtree[node] > most;
        const bool is_root = parent[node] < 0 || subtree[parent[node]] > most;
        is_top ? top_.push_back(node) : void(work += flops[node]);
        if (!is_top && node + 1 < count() && !(is_root && work > most / 2)) continue;
        if (work > 0) tasks.emplace_back(std::exchange(work, 0), first, is_top ? node : node + 1);
        first = node + 1;
    }
    std::ranges::sort(tasks, std::greater());
    for (const auto& [its_work, begin, end] : tasks) subtrees_.emplace_back(begin, end);
}

template <typename Real>
bool SupernodalFactor<Real>::factor(std::span<const Real> values, double shift, Pivoting pivoting) {
    pivoting_ = pivoting;
    fill(values_, 0);
    stream(length(slots_), [&](Index begin, Index end) {
        for (Index k = begin; k < end; ++k) values_[slots_[k]] = values[k];
    });
    for (Index node = 0; shift != 0 && node < count(); ++node) {
        const Block own = block(node);
        for (Index j = 0; j < own.values.columns; ++j) own.values(j, j) += shift;
    }
    if (length(workspaces_) < thread_count()) workspaces_.resize(thread_count());
    std::atomic<bool> sound = true;
    const bool is_shared = thread_count() > 1 && length(subtrees_) > 1;
    parallel_for(length(subtrees_), [&](Index task) {
        Watch::poll();
        for (Index node = subtrees_[task].first; sound && node < subtrees_[task].second; ++node) {
            if (!factor_node(node, workspaces_[is_shared ? thread_number() : 0])) sound = false;
        }
    });
    return sound && std::ranges::all_of(top_, [&](Index node) { return factor_node(node, workspaces_[0]); });
}

template <typename Real>
bool SupernodalFactor<Real>::factor_node(Index node, Workspace& work) {
    const Block own = block(node);
    work.local.resize(pattern_.order.size());
    for (Index i = 0; i < own.values.rows; ++i) work.local[own.rows[i]] = i;
    for (Index k = first_update_[node]; k < first_update_[node + 1]; ++k) apply_update(updates_[k], own, work);
    return Blocked<Real>::factor(own.values, pivoting_.from(own.rows[0]));
}

template <typename Real>
void SupernodalFactor<Real>::apply_update(const Update& update, const Block& target, Workspace& work) {
    const Block source = block(update.source);
    const Strided<Real> l = source.values.from(update.first, 0);
    const Pivoting pivoting = pivoting_.from(source.rows[0]);
    Index* place = at_least(work.places, l.rows);
    for (Index i = 0; i < l.rows; ++i) place[i] = work.local[source.rows[update.first + i]];
    const Strided<Real> sums = target.values;

    if (l.columns <= 2 || update.count <= 2 || l.rows * update.count * l.columns < least_kernel_work) {
        return for_each_strip(l.columns, false, [&](auto width, Index k) {
            update_by_strip<width>(sums, place, update.count, l.from(0, k), pivoting.from(k));
        });
    }
    for (Index first = 0, columns = 0; first < update.count; first += columns) {
        const Index height = l.rows - first;
        const bool in_place = place[l.rows - 1] - place[first] == height - 1;
        columns = in_place ? update.count - first : std::min(strip_width, update.count - first);
        const Strided<Real> strip =
            in_place ? sums.block(place[first], place[first], height, columns)
                     : Strided<Real>{at_least(work.product, height * columns), height, columns, height};
        multiply(strip, {l.from(first, 0), Form::plain, l.block(first, 0, columns, l.columns), Form::transposed, -1,
                         pivoting.signs, in_place, true});
        for (Index j = 0; !in_place && j < columns; ++j) {
            for (Index i = j; i < height; ++i) sums(place[first + i], place[first + j]) += strip(i, j);
        }
    }
}

// A task's updates of the rows above it are summed in places of its own, past the end of x.
template <typename Real>
void SupernodalFactor<Real>::plan_solves() {
    const Index order = length(pattern_.order);
    forward_rows_ = pattern_.rows;
    Indices own_place(order, -1);
    for (const auto& [begin, end] : subtrees_) {
        const Index first_place = order + length(rows_above_);
        for (Index k = pattern_.first_row[begin]; k < pattern_.first_row[end]; ++k) {
            Index& row = forward_rows_[k];
            if (row < pattern_.first_column[end]) continue;
            if (own_place[row] < first_place) {
                own_place[row] = order + length(rows_above_);
                rows_above_.push_back(row);
            }
            row = own_place[row];
        }
    }
    extended_.resize(order + length(rows_above_));
}

template <typename Real>
void SupernodalFactor<Real>::substitute(Index node, Form form, Workspace& work) {
    const Strided<Real> l = block(node).values;
    const Index* row = form == Form::plain ? &forward_rows_[pattern_.first_row[node]] : block(node).rows;
    Real* x = extended_.data();
    if (l.columns >= least_kernel_width) {
        Real* gathered = at_least(work.product, l.rows);
        for (Index i = 0; i < l.rows; ++i) gathered[i] = x[row[i]];
        Columns<Real>::substitute(l, form, gathered);
        for (Index i = 0; i < (form == Form::plain ? l.rows : l.columns); ++i) x[row[i]] = gathered[i];
        return;
    }
    for_each_strip(l.columns, form == Form::transposed, [&](auto width, Index j) {
        form == Form::plain ? forward_strip<width>(l.from(j, j), row + j, x)
                            : backward_strip<width>(l.from(j, j), row + j, x);
    });
}

template <typename Real>
void SupernodalFactor<Real>::solve(std::span<Real> x) {
    if (length(workspaces_) < thread_count()) workspaces_.resize(thread_count());
    const bool is_shared = thread_count() > 1 && length(subtrees_) > 1;
    const auto over_subtrees = [&](Form form) {
        parallel_for(length(subtrees_), [&](Index task) {
            const auto [begin, end] = subtrees_[task];
            Workspace& work = workspaces_[is_shared ? thread_number() : 0];
            for (Index k = begin; k < end; ++k) substitute(form == Form::plain ? k : begin + end - 1 - k, form, work);
        });
    };
    const auto own = std::span(extended_).first(x.size());
    copy(x, own);
    fill(std::span(extended_).subspan(x.size()), 0);
    over_subtrees(Form::plain);
    for (Index k = 0; k < length(rows_above_); ++k) own[rows_above_[k]] += extended_[length(x) + k];
    for (const Index node : top_) substitute(node, Form::plain, workspaces_[0]);
    for (Index j = 0; pivoting_.signs != nullptr && j < length(x); ++j) own[j] *= pivoting_.signs[j];
    for (auto node = top_.rbegin(); node != top_.rend(); ++node) substitute(*node, Form::transposed, workspaces_[0]);
    over_subtrees(Form::transposed);
    copy(own, x);
}

template <typename Real>
void SupernodalFactor<Real>::for_each_column(
    const std::function<void(Index, std::span<const Index>, const Real*)>& visit) {
    for (Index node = 0; node < count(); ++node) {
        const auto [l, rows] = block(node);
        for (Index j = 0; j < l.columns; ++j) visit(rows[j], {rows + j, rows + l.rows}, &l(j, j));
    }
}

template class SupernodalFactor<double>;
template class SupernodalFactor<DoubleDouble>;

}  // namespace chorda
