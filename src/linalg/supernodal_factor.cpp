#include "linalg/supernodal_factor.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/aligned_vector.hpp"
#include "linalg/lapack.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

// Below so many multiplications a call into BLAS costs more than plain loops.
constexpr Index least_blas_work = 600;

// A symmetric product is formed in strips of this many columns, which wastes little above the diagonal.
constexpr Index strip_width = 192;
constexpr Index leaf_width = 24;  // of the recursion within a supernode

// A subtree is a task if it has at most this share of the work, so that threads finish together.
constexpr double task_share = 1.0 / 32, least_task_flops = 2e5;

/// Columns with a stride.
struct Strided {
    double* values;
    Index stride;

    double& operator()(Index i, Index j) const { return values[i + j * stride]; }
    Strided from(Index i, Index j) const { return {&(*this)(i, j), stride}; }
};

// C = beta C - L D L_top', where L_top is the first `columns` rows of L.
void subtract_strip(Strided c, double beta, Strided l, const double* pivots, Index rows, Index columns, Index inner,
                    Vector& work) {
    const Strided weighted{at_least(work, columns * inner), columns};
    for (Index k = 0; k < inner; ++k) {
        for (Index j = 0; j < columns; ++j) weighted(j, k) = l(j, k) * pivots[k];
    }
    const SerialIfSmall serial(rows * columns * inner);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, blas_int(rows), blas_int(columns), blas_int(inner), -1,
                l.values, blas_int(l.stride), weighted.values, blas_int(columns), beta, c.values, blas_int(c.stride));
}

bool factor_leaf(Strided a, Index height, Index width, double* pivots, bool definite) {
    const Index by_loops = (height - width) * width * width < least_blas_work ? height : width;
    for (Index j = 0; j < width; ++j) {
        for (Index k = 0; k < j; ++k) {
            const double factor = a(j, k) * pivots[k];
            for (Index i = j; i < by_loops; ++i) a(i, j) -= a(i, k) * factor;
        }
        pivots[j] = a(j, j);
        if (!std::isfinite(pivots[j]) || (definite ? pivots[j] <= 0 : pivots[j] == 0)) return false;
        for (Index i = j + 1; i < by_loops; ++i) a(i, j) /= pivots[j];
    }
    if (by_loops == height) return true;
    const SerialIfSmall serial(height * width * width);
    cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasUnit, blas_int(height - width), blas_int(width),
                1, a.values, blas_int(a.stride), &a(width, 0), blas_int(a.stride));
    for (Index j = 0; j < width; ++j) scale({&a(width, j), &a(height, j)}, 1 / pivots[j]);
    return true;
}

// NOLINTNEXTLINE(misc-no-recursion): the width halves
bool factor_trapezoid(Strided a, Index height, Index width, double* pivots, bool definite, Vector& work) {
    if (width <= leaf_width) return factor_leaf(a, height, width, pivots, definite);
    const Index half = std::min(round_up(width / 2, leaf_width / 3), 2 * strip_width);
    if (!factor_trapezoid(a, height, half, pivots, definite, work)) return false;
    for (Index j = half; j < width; j += strip_width)
        subtract_strip(a.from(j, j), 1, a.from(j, 0), pivots, height - j, std::min(strip_width, width - j), half, work);
    return factor_trapezoid(a.from(half, half), height - half, width - half, pivots + half, definite, work);
}

}  // namespace

SupernodalFactor::SupernodalFactor(Pattern pattern, const SparseMatrix& triangle, const Indices& place)
    : pattern_(std::move(pattern)), first_value_{0}, first_update_(count() + 2, 0), pivots_(place.size()) {
    const auto& [first_column, first_row, rows] = pattern_;
    Indices node_of(place.size());
    Index tallest = 0;
    for (Index node = 0; node < count(); ++node) {
        const Index height = first_row[node + 1] - first_row[node];
        std::fill(node_of.begin() + first_column[node], node_of.begin() + first_column[node + 1], node);
        first_value_.push_back(first_value_.back() + height * (first_column[node + 1] - first_column[node]));
        tallest = std::max(tallest, height);
    }
    below_.resize(tallest);
    values_.resize(first_value_.back());

    slots_.reserve(triangle.nonzeros());
    triangle.for_each([&](Index i, Index j, double) {
        const auto [column, row] = std::minmax(place[i], place[j]);
        const Index node = node_of[column];
        const Block own = block(node);
        slots_.push_back(first_value_[node] + (column - first_column[node]) * own.height +
                         (std::lower_bound(own.rows, own.rows + own.height, row) - own.rows));
    });

    const auto for_each_update = [&](const auto& visit) {
        for (Index node = 0; node < count(); ++node) {
            const Block own = block(node);
            for (Index first = own.width, end = first; first < own.height; first = end) {
                const Index target = node_of[own.rows[first]];
                while (end < own.height && node_of[own.rows[end]] == target) ++end;
                visit(target, Update{node, first, end - first}, own);
            }
        }
    };
    Indices parent(count(), -1);
    Vector flops(count(), 0.0);
    for_each_update([&](Index target, const Update& update, const Block& source) {
        ++first_update_[target + 2];
        if (update.first == source.width) parent[update.source] = target;
        flops[target] += static_cast<double>(update.count * (source.height - update.first) * (source.width + 2));
    });
    std::partial_sum(first_update_.begin(), first_update_.end(), first_update_.begin());
    updates_.resize(first_update_.back());
    for_each_update(
        [&](Index target, const Update& update, const Block&) { updates_[first_update_[target + 1]++] = update; });
    for (Index node = 0; node < count(); ++node)
        flops[node] += static_cast<double>(block(node).height) * square(static_cast<double>(block(node).width)) / 2;
    plan_tasks(parent, flops);
}

SupernodalFactor::Block SupernodalFactor::block(Index node) {
    const auto& [first_column, first_row, rows] = pattern_;
    return {&values_[first_value_[node]], &rows[first_row[node]], first_row[node + 1] - first_row[node],
            first_column[node + 1] - first_column[node]};
}

// In a postorder the supernodes between two of the top are whole subtrees, and a task ends at the root of one.
void SupernodalFactor::plan_tasks(const Indices& parent, const Vector& flops) {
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

bool SupernodalFactor::factor(ConstSpan values, double shift, bool definite) {
    fill(values_, 0);
    for (Index k = 0; k < length(slots_); ++k) values_[slots_[k]] = values[k];
    for (Index node = 0; shift != 0 && node < count(); ++node) {
        const Block own = block(node);
        for (Index j = 0; j < own.width; ++j) own.values[j * (own.height + 1)] += shift;
    }
    if (length(workspaces_) < thread_count()) workspaces_.resize(thread_count());
    std::atomic<bool> sound = true;
    const bool is_shared = thread_count() > 1 && length(subtrees_) > 1;
    parallel_for(length(subtrees_), [&](Index task) {
        for (Index node = subtrees_[task].first; sound && node < subtrees_[task].second; ++node) {
            if (!factor_node(node, definite, workspaces_[is_shared ? thread_number() : 0])) sound = false;
        }
    });
    return sound && std::ranges::all_of(top_, [&](Index node) { return factor_node(node, definite, workspaces_[0]); });
}

bool SupernodalFactor::factor_node(Index node, bool definite, Workspace& work) {
    const Block own = block(node);
    work.local.resize(pivots_.size());
    for (Index i = 0; i < own.height; ++i) work.local[own.rows[i]] = i;
    for (Index k = first_update_[node]; k < first_update_[node + 1]; ++k) apply_update(updates_[k], own, work);
    return factor_trapezoid({own.values, own.height}, own.height, own.width, &pivots_[own.rows[0]], definite,
                            work.weighted);
}

void SupernodalFactor::apply_update(const Update& update, const Block& target, Workspace& work) {
    const Block source = block(update.source);
    const Index rows = source.height - update.first;
    const Strided l{source.values + update.first, source.height};
    const double* pivots = &pivots_[source.rows[0]];
    Index* place = at_least(work.places, rows);
    for (Index i = 0; i < rows; ++i) place[i] = work.local[source.rows[update.first + i]];
    const Strided sums{target.values, target.height};

    if (source.width == 1 || rows * update.count * source.width < least_blas_work) {
        for (Index j = 0; j < update.count; ++j) {
            for (Index k = 0; k < source.width; ++k) {
                const double factor = l(j, k) * pivots[k];
                for (Index i = j; i < rows; ++i) sums(place[i], place[j]) -= l(i, k) * factor;
            }
        }
        return;
    }
    for (Index first = 0; first < update.count; first += strip_width) {
        const Index columns = std::min(strip_width, update.count - first);
        const Index height = rows - first;
        if (place[rows - 1] - place[first] == height - 1) {
            subtract_strip(sums.from(place[first], place[first]), 1, l.from(first, 0), pivots, height, columns,
                           source.width, work.weighted);
            continue;
        }
        const Strided product{at_least(work.product, height * columns), height};
        subtract_strip(product, 0, l.from(first, 0), pivots, height, columns, source.width, work.weighted);
        for (Index j = 0; j < columns; ++j) {
            for (Index i = j; i < height; ++i) sums(place[first + i], place[first + j]) += product(i, j);
        }
    }
}

Index SupernodalFactor::positive_pivots() const {
    return std::ranges::count_if(pivots_, [](double pivot) { return pivot > 0; });
}

void SupernodalFactor::solve(Span x) {
    const SerialIfSmall serial(0);
    double* below = below_.data();
    const auto substitute = [&](const Block& own, bool forward) {
        const int width = blas_int(own.width);
        const int height = blas_int(own.height);
        const int rest = height - width;
        double* head = &x[own.rows[0]];
        const Index* row = own.rows + width;
        if (forward) {
            cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasUnit, width, own.values, height, head, 1);
            std::fill_n(below, rest, 0.0);
            cblas_dgemv(CblasColMajor, CblasNoTrans, rest, width, 1, own.values + width, height, head, 1, 1, below, 1);
            for (Index i = 0; i < rest; ++i) x[row[i]] -= below[i];
        } else {
            for (Index i = 0; i < rest; ++i) below[i] = x[row[i]];
            cblas_dgemv(CblasColMajor, CblasTrans, rest, width, -1, own.values + width, height, below, 1, 1, head, 1);
            cblas_dtrsv(CblasColMajor, CblasLower, CblasTrans, CblasUnit, width, own.values, height, head, 1);
        }
    };
    const auto is_small = [](const Block& own) {
        return own.width == 1 || own.width * own.height < least_blas_work / 2;
    };
    for (Index node = 0; node < count(); ++node) {
        const Block own = block(node);
        if (!is_small(own)) substitute(own, true);
        for (Index j = 0; is_small(own) && j < own.width; ++j) {
            const double known = x[own.rows[j]];
            for (Index i = j + 1; i < own.height; ++i) x[own.rows[i]] -= own.values[i + j * own.height] * known;
        }
    }
    for (Index j = 0; j < length(x); ++j) x[j] /= pivots_[j];
    for (Index node = count() - 1; node >= 0; --node) {
        const Block own = block(node);
        if (!is_small(own)) substitute(own, false);
        for (Index j = own.width - 1; is_small(own) && j >= 0; --j) {
            double sum = 0;
            for (Index i = j + 1; i < own.height; ++i) sum += own.values[i + j * own.height] * x[own.rows[i]];
            x[own.rows[j]] -= sum;
        }
    }
}

}  // namespace chorda
