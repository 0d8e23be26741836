#include "composite/incremental/blocks.hpp"

#include <cmath>
#include <utility>

#include "base/random.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite {

Indices even_block_starts(const Indices& entries_before_row, const Indices& cone_starts, Index wanted) {
    const Index rows = length(entries_before_row) - 1;
    const Index work = entries_before_row.back() + rows;
    Indices starts{0};
    Index next = 1;
    for (Index row = 1; row < rows; ++row) {
        const Index due = (entries_before_row[row] + row) * wanted / work;
        if (due < next || (row > cone_starts[0] && !std::ranges::binary_search(cone_starts, row))) continue;
        starts.push_back(row);
        next = due + 1;
    }
    return starts;
}

Blocks::Blocks(const IncrementalProblem& source, bool scaled, Index nonzeros_each, Communicator& ranks)
    : problem(source),
      totals(totals_of(source, ranks)),
      rows(source.a ? transpose(entries_of(*source.a)) : SparseMatrix(source.size, 0)),
      b(source.b),
      row_factor(b.size(), 1.0),
      metric(source.size, 1.0),
      linear_count(linear_rows(source)),
      columns_(rows.row.begin(), rows.row.end()),
      quadratic_(source.p ? entries_of(*source.p) : SparseMatrix(source.size, source.size)),
      cost_(source.c.empty() ? Vector(source.size, 0.0) : source.c),
      is_box_(domain_bounds(source, lower_, upper_)),
      cone_start_{linear_count} {
    for (const Set& cone : problem.cones) cone_start_.push_back(cone_start_.back() + cone->size());
    nonzeros = sum_over(ranks, static_cast<double>(rows.nonzeros()));
    partition(block_work(nonzeros_each, quadratic_.nonzeros(), problem.size), ranks);
    find_supports();
    if (scaled) equilibrate();
    Vector work(problem.size, 0.0);
    double largest = 0;
    for (Index i = 0; i < count(); ++i) {
        const double own = block_norm(i, work);
        if (scaled && own > 0) multiply_rows(start_[i], start_[i + 1], 1 / own);
        largest = std::max(largest, own);
    }
    largest = max_over(ranks, largest);
    if (!scaled && largest > 0) largest_norm_ = largest;
}

// A rank with nothing of its own has no block, unless it is the root and no rank has one.
void Blocks::partition(Index nonzeros_each, Communicator& ranks) {
    const Index owners = std::max({length(problem.terms), length(problem.constraints), length(problem.maps)});
    start_ = problem.block_starts;
    if (start_.empty() && rows.columns > 0) {
        const bool by_owners = std::max({totals.terms, totals.constraints, totals.maps}) > 1 && owners > 0;
        const Index work = rows.nonzeros() + rows.columns;
        start_ =
            even_block_starts(rows.start, cone_start_, by_owners && nonzeros_each > 1 ? owners : work / nonzeros_each);
    }
    Index blocks = std::max(length(start_), owners);
    if (!on_any(ranks, blocks > 0) && ranks.is_root()) blocks = 1;
    start_.resize(blocks + 1, rows.columns);
    ring = Ring(ranks, blocks);
}

void Blocks::find_supports() {
    const Index owners = std::max({length(problem.terms), length(problem.constraints), length(problem.maps)});
    Indices last_block(problem.size, -1);
    column_weight_.assign(problem.size, 0.0);
    support_start_ = {0};
    for (Index i = 0; i < count(); ++i) {
        const auto touch = [&](Index j) {
            if (last_block[j] == i) return;
            last_block[j] = i;
            support_.push_back(j);
            column_weight_[j] += 1;
        };
        for (Index j = 0; (!is_box_ || i < owners) && j < problem.size; ++j) touch(j);
        for (Index k = rows.start[start_[i]]; k < rows.start[start_[i + 1]]; ++k) touch(rows.row[k]);
        support_start_.push_back(length(support_));
    }
    sum_over(ring.ranks(), column_weight_);
    // The last block moves the coordinates that no block touches.
    for (Index j = 0; j < problem.size; ++j) {
        if (column_weight_[j] == 0 && ring.holds_last()) support_.push_back(j);
        column_weight_[j] = 1 / std::max(column_weight_[j], 1.0);
    }
    support_start_.back() = length(support_);
}

void Blocks::multiply_rows(Index first, Index last, double factor) {
    for (Index k = rows.start[first]; k < rows.start[last]; ++k) rows.value[k] *= factor;
    for (Index row = first; row < last; ++row) {
        b[row] *= factor;
        row_factor[row] *= factor;
    }
}

// A cone's rows share the factor of its longest.
void Blocks::normalize_rows() {
    const auto normalize = [&](Index first, Index last) {
        double longest = 0;
        for (Index row = first; row < last; ++row) {
            double sum = 0;
            for (Index k = rows.start[row]; k < rows.start[row + 1]; ++k)
                sum += square(rows.value[k]) * metric[rows.row[k]];
            longest = std::max(longest, sum);
        }
        if (longest > 0 && longest < infinity) multiply_rows(first, last, 1 / std::sqrt(longest));
    };
    for (Index row = 0; row < linear_count; ++row) normalize(row, row + 1);
    for (Index k = 0; k < length(problem.cones); ++k) normalize(cone_start_[k], cone_start_[k + 1]);
}

// A coordinate's step is the inverse of its largest squared norm within a block. Other domains and the pieces that are
// only known by their values need equal steps.
void Blocks::equilibrate() {
    normalize_rows();
    if (!is_box_ || totals.terms + totals.constraints + totals.maps > 0) return;
    Vector own(problem.size, 0.0);
    for (int round = 0; round < 2; ++round) {
        Vector largest(problem.size, 0.0);
        for (Index i = 0; i < count(); ++i) {
            for (Index k = rows.start[start_[i]]; k < rows.start[start_[i + 1]]; ++k)
                own[rows.row[k]] += square(rows.value[k]);
            for (const Index j : support(i)) largest[j] = std::max(largest[j], std::exchange(own[j], 0));
        }
        max_over(ring.ranks(), largest);
        for (Index j = 0; j < problem.size; ++j) metric[j] = largest[j] > 1e-200 ? 1 / largest[j] : 1;
        normalize_rows();
    }
}

// By power iterations, which approach it from below. The steps that are derived from it leave room for that.
double Blocks::block_norm(Index block, Vector& work) const {
    Random random(ring.first_block() + block);
    Vector y = random.vector(size(block));
    double estimate = 0;
    for (int step = 0; step < 50; ++step) {
        const double y_norm = norm(y);
        if (y_norm == 0) return 0;
        add_adjoint(block, y, 1 / y_norm, work);
        for (const Index j : support(block)) work[j] *= metric[j];
        for (Index k = 0; k < size(block); ++k) {
            const Index row = start_[block] + k;
            y[k] = 0;
            for (Index q = rows.start[row]; q < rows.start[row + 1]; ++q) y[k] += rows.value[q] * work[rows.row[q]];
        }
        for (const Index j : support(block)) work[j] = 0;
        const double last = std::exchange(estimate, norm(y));
        if (size(block) == 1 || (step >= 3 && estimate < (ring.blocks() > 100 ? 1.05 : 1.001) * last)) break;
    }
    return std::sqrt(estimate);
}

double Blocks::curvature() const {
    Vector sums(problem.size, 0.0);
    quadratic_.for_each([&](Index i, Index j, double value) {
        sums[j] += std::abs(value) * std::sqrt(metric[i] * column_weight_[i] * metric[j] * column_weight_[j]);
    });
    double largest = 0;
    for (const Smooth& term : problem.terms)
        largest = std::max(largest, term->lipschitz() < infinity ? term->lipschitz() : 0);
    return max_over(ring.ranks(), largest) + max_abs(sums);
}

double Blocks::gradient_norm(ConstSpan gradient) const { return std::sqrt(dot(product(gradient, metric), gradient)); }

// The mean size of the right sides, or of the bounds where all of those are zero.
double Blocks::coordinate_size() const {
    double sum = 0;
    double entries = 0;
    const auto add = [&](double value) {
        if (value == 0 || std::isinf(value)) return;
        sum += std::abs(value);
        entries += 1;
    };
    for (const double value : b) add(value);
    sum = sum_over(ring.ranks(), sum);
    entries = sum_over(ring.ranks(), entries);
    if (entries > 0) return sum / entries;
    for (Index j = 0; j < problem.size; ++j) {
        for (const double bound : {lower_[j], upper_[j]}) add(bound / std::sqrt(metric[j]));
    }
    if (!is_box_) add(problem.domain->radius(problem.size) / std::sqrt(static_cast<double>(problem.size)));
    return entries > 0 ? sum / entries : 1;
}

void Blocks::residuals(Index block, const Vector& x, double factor, Span out) const {
    const Index first = start_[block];
    for (Index k = 0; k < length(out); ++k) out[k] = factor * residual(first + k, x);
}

void Blocks::project_on_dual(Index block, Span y) {
    const Index first = start_[block];
    const Index last = start_[block + 1];
    for (Index row = std::max(first, problem.equalities); row < std::min(last, linear_count); ++row) {
        y[row - first] = std::max(y[row - first], 0.0);
    }
    if (last <= linear_count) return;
    for (Index k = std::ranges::lower_bound(cone_start_, first) - cone_start_.begin(); cone_start_[k] < last; ++k) {
        project_on_dual_cone(*problem.cones[k], y.subspan(cone_start_[k] - first, cone_start_[k + 1] - cone_start_[k]),
                             work_);
    }
}

void Blocks::add_adjoint(Index block, ConstSpan y, double factor, Vector& gradient) const {
    for (Index k = 0; k < length(y); ++k) add_row(start_[block] + k, factor * y[k], gradient);
}

void Blocks::add_objective(Index block, const Vector& x, double factor, Vector& gradient) const {
    for (const Index j : support(block)) {
        double slope = cost_[j];
        if (problem.l1_weight > 0) slope += problem.l1_weight * sign_of(x[j]);
        for (Index k = quadratic_.start[j]; k < quadratic_.start[j + 1]; ++k)
            slope += quadratic_.value[k] * x[quadratic_.row[k]];
        gradient[j] += factor * column_weight_[j] * slope;
    }
    if (block < length(problem.terms)) problem.terms[block]->add_gradient(x, factor, gradient);
}

void Blocks::descend(Index block, double step, Vector& gradient, Vector& x) const {
    for (const Index j : support(block)) {
        x[j] = std::min(std::max(x[j] - step * metric[j] * std::exchange(gradient[j], 0), lower_[j]), upper_[j]);
    }
    if (!is_box_ && all_finite(x)) problem.domain->project(x);
}

}  // namespace chorda::composite
