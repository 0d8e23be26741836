#include "verify/rays.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/least_norm.hpp"
#include "linalg/shared_vectors.hpp"
#include "transform/symmetries.hpp"

namespace chorda {
namespace {

constexpr struct {
    double sharp = 1e-9;  ///< the residual in natural units, with its rounding error

    /// A ray whose residual is only rounding can get no sharper, so more is allowed. A curved cone can hide the square
    /// root of that error, and is allowed less than a polyhedron.
    double at_rounding = 1e-8, sharp_polyhedral = 1e-7;

    double cancellation = 1e-4, polyhedral_cancellation = 1e-8;
    double exact = 1e-14;  ///< a ray that leaves a curved cone by no more than this need not cancel

    /// Of b'y or c'x over the size of its terms. Rounding the data of a problem without an interior gives a few ulps.
    double least_descent = 100 * machine_epsilon;

    double worth_sharpening = 1e-2;
    double useful_round = 0.2;  ///< a round that leaves more of the residual is the last
    int most_rounds = 6;
    Index steps_per_round = 100;
    double round_reduction = 1e-7;
} ray_limits;

// Entries that should be zero are noise, and noise does not cancel. These relative levels are tried as its size.
constexpr double noise_levels[] = {0, 1e-12, 1e-9, 1e-6, 1e-3};

/// What is common to the two kinds of ray. It holds the ray in the given units, where the plain test is made.
class RayTest {
public:
    RayTest(const NaturalProblem& natural, bool primal)
        : natural_(natural),
          problem_(natural.scaled()),
          ranks_(problem_.ranks()),
          rows_(problem_.row_halo()),
          columns_(problem_.column_halo()),
          primal_(primal),
          polyhedral_(on_all(ranks_, std::ranges::all_of(problem_.layout->cones(), &Cone::is_separable))),
          plain_(natural.given()),
          scaled_residuals_(problem_),
          data_norm_(primal ? norm(rows_, forcing_part(*problem_.layout, problem_.b)) : norm(columns_, problem_.c)) {}

    void take(Point point) {
        ray = std::move(point);
        if (!primal_) ray.s = natural_.given().slack_at(ray.x, PointKind::dual_ray);
        natural_.move_into_cones(ray, primal_);
        measure();
    }

    bool holds() const { return plain_residual <= ray_tolerance && is_sharp(); }

    /// Whether it passes the tests in natural units.
    bool is_sharp() const {
        if (!(residual <= ray_limits.sharp_polyhedral) || !descends_beyond_rounding()) return false;
        const TermSizes terms(problem_, scaled_);
        const double descent = primal_ ? -dot(rows_, problem_.b, scaled_.y) : -dot(columns_, problem_.c, scaled_.x);
        const double rounding =
            machine_epsilon * norm_over(ranks_, norm(primal_ ? terms.columns : terms.rows)) * data_norm_ / descent;
        const double blunt = polyhedral_ ? ray_limits.sharp_polyhedral : ray_limits.at_rounding;
        const double limit = residual <= 10 * rounding ? blunt : ray_limits.sharp;
        if (!(descent > 0 &&
              (residual + rounding <= limit || (primal_ && residual <= limit && exact_residual() <= limit))))
            return false;
        return (!polyhedral_ && residual <= ray_limits.exact) ||
               uncancelled(terms) <= (polyhedral_ ? ray_limits.polyhedral_cancellation : ray_limits.cancellation);
    }

    /// False when there was nothing to clear.
    bool clear_noise(double level) {
        Point cleared = scaled_;
        const Layout& layout = *ray.layout;
        const double floor = level * max_abs(ranks_, primal_ ? scaled_.y : scaled_.x);
        for (Index k = 0; primal_ && k < layout.count(); ++k)
            rules_of(layout.cone(k))
                .clear_below(layout.cone(k), layout.part(scaled_.y, k), floor, layout.part(cleared.y, k));
        for (double& value : cleared.x) value = std::abs(value) < floor ? 0 : value;
        if (on_all(ranks_, cleared.x == scaled_.x && cleared.y == scaled_.y)) return false;
        take(natural_.to_given(std::move(cleared)));
        return true;
    }

    void sharpen() {
        for (int round = 0; round < ray_limits.most_rounds && !holds() && residual <= ray_limits.worth_sharpening;
             ++round) {
            const double before = residual;
            const Point change = natural_.to_given(primal_ ? multiplier_change() : variable_change());
            Point next = ray;
            add_scaled(primal_ ? next.y : next.x, -1, primal_ ? change.y : change.x);
            take(std::move(next));
            if (!(residual < ray_limits.useful_round * before)) break;
        }
        if (primal_ && is_sharp() && !holds()) cancel_exactly();
    }

    Point ray;
    double plain_residual = infinity;
    double residual = infinity;  ///< in natural units

private:
    void measure() {
        plain_.measure(ray);
        plain_residual = primal_ ? plain_.primal_ray_residual() : plain_.dual_ray_residual();
        scaled_ = natural_.to_scaled(ray);
        scaled_residuals_.measure(scaled_);
        residual = primal_ ? scaled_residuals_.primal_ray_residual(false) : scaled_residuals_.dual_ray_residual();
    }

    bool descends_beyond_rounding() const {
        double sum = 0;
        double sizes = 0;
        for (const double term : primal_ ? product(natural_.given().b, ray.y) : product(natural_.given().c, ray.x)) {
            sum += term;
            sizes += std::abs(term);
        }
        sizes = sum_over(ranks_, sizes);
        return -sum_over(ranks_, sum) > ray_limits.least_descent * sizes;
    }

    // Of a primal ray, from sums on the given data that have no rounding error to allow for.
    double exact_residual() const {
        const Problem& given = natural_.given();
        const auto y = converted<DoubleDouble>(ray.y);
        std::vector<DoubleDouble> sums(given.variables());
        add_transposed_product(sums, 1, given.a, y);
        columns_.collect(sums);
        const Vector sizes = column_norms(problem_.a, columns_);
        for (Index j = 0; j < given.variables(); ++j) sums[j] *= natural_.scaling().column[j] / (sizes[j] + tiny);
        const double descent = -rounded(sum_over(ranks_, dot(given.b, y)));
        return descent > 0 ? norm_over(ranks_, norm(sums)) * data_norm_ / descent : infinity;
    }

    // The worst sum over its terms: of a column of A'y or of Px, or of a constraint's part of Ax + s. The ray is exact
    // for data with that relative error, whatever the units.
    double uncancelled(const TermSizes& terms) const {
        Vector sums(problem_.variables(), 0.0);
        primal_ ? add_transposed_product(sums, 1, problem_.a, scaled_.y)
                : add_symmetric_product(sums, 1, problem_.p, scaled_.x);
        columns_.collect(sums);
        double worst = 0;
        for (Index j = 0; j < length(sums); ++j)
            worst = std::max(worst, std::abs(sums[j]) / (terms.columns[j] + terms.quadratic[j] + tiny));
        if (primal_) return max_over(ranks_, worst);
        sums = scaled_.s;
        add_product(sums, 1, problem_.a, scaled_.x);
        for_each_constraint(*problem_.layout, [&](const Constraint& one) {
            if (const double own = one.norm(terms.rows); own > 0) worst = std::max(worst, one.norm(sums) / own);
        });
        return max_over(ranks_, worst);
    }

    // Each entry moves in proportion to the size of its cone's unit, which keeps zeros and signs.
    Point multiplier_change() const {
        const Symmetries symmetries(*problem_.layout);
        Vector units(symmetries.count, 0.0);
        for (Index i = 0; i < problem_.rows(); ++i) {
            double& unit = units[symmetries.rows[i].first];
            if (symmetries.rows[i].first == symmetries.rows[i].second) unit = std::max(unit, std::abs(scaled_.y[i]));
        }
        const Vector weight = symmetries.row_factors(units);
        SparseMatrix weighted = problem_.a;
        scale_entries(weighted, weight, Vector(problem_.variables(), 1.0));
        Vector target(problem_.variables(), 0.0);
        add_transposed_product(target, 1, natural_.given().a, ray.y);
        columns_.add_up(target);
        target = product(target, natural_.scaling().column);
        const Vector steps = least_norm_solution(weighted, target, ray_limits.steps_per_round,
                                                 ray_limits.round_reduction, rows_, columns_);
        return {{}, product(steps, weight), {}, ray.layout};
    }

    // Makes Px zero, and Ax on the constraints whose slack is no more than noise. A cone that is missed
    // elsewhere is approached along the normal.
    Point variable_change() const {
        Vector image(problem_.rows(), 0.0);
        add_product(image, 1, problem_.a, scaled_.x);
        Vector misses = image;
        add_scaled(misses, 1, scaled_.s);
        Vector target(problem_.variables(), 0.0);
        add_symmetric_product(target, 1, problem_.p, scaled_.x);
        const double noise =
            100 * std::max(max_abs(ranks_, misses), max_abs(target) / (max_abs(problem_.p.value) + tiny));
        Indices place(problem_.rows(), -1);
        Vector weight(problem_.rows(), 1.0);
        Halo equations(ranks_);
        for_each_constraint(*problem_.layout, [&](const Constraint& one) {
            const bool at_tip = one.largest(scaled_.s) <= noise;
            const double miss = one.norm(misses);
            if (!at_tip && miss == 0) return;
            if (!at_tip && one.split != nullptr) equations.append_common(length(target));
            if (!at_tip) target.push_back(miss);
            for (Index i = one.first; i < one.first + one.size; ++i) {
                at_tip ? target.push_back(image[i]) : void(weight[i] = misses[i] / miss);
                place[i] = length(target) - 1;
            }
        });
        std::vector<Triplet> entries;
        const auto add = [&](Index equation, Index j, double value) {
            if (equation >= 0) entries.push_back({j, equation, value * scaled_.x[j]});
        };
        both_triangles(problem_.p).for_each(add);
        problem_.a.for_each([&](Index i, Index j, double value) { add(place[i], j, weight[i] * value); });
        const auto weighted = SparseMatrix::from_triplets(problem_.variables(), length(target), entries);
        return {product(least_norm_solution(weighted, target, ray_limits.steps_per_round, ray_limits.round_reduction,
                                            columns_, equations),
                        scaled_.x)};
    }

    // The plain test multiplies A'y by ‖b‖, which far bounds make so large that rounding fails it. But a bound on one
    // variable can take up what is left of that variable's column.
    void cancel_exactly() {
        const Problem& given = natural_.given();
        const SparseMatrix& a = given.a;
        Indices entries(given.rows(), 0);
        for (const Index i : a.row) ++entries[i];
        Point next = ray;
        const std::vector<bool> is_shared = columns_.shared(given.variables());
        for (Index j = 0; j < given.variables(); ++j) {
            if (is_shared[j]) continue;
            const auto sum = [&] {
                double total = 0;
                for (Index k = a.start[j]; k < a.start[j + 1]; ++k) total += a.value[k] * next.y[a.row[k]];
                return total;
            };
            for (Index k = a.start[j + 1] - 1; k >= a.start[j] && sum() != 0; --k) {
                const Index i = a.row[k];
                if (entries[i] != 1 || a.value[k] == 0) continue;
                const Cone& cone = given.layout->cone(given.layout->cone_of(i));
                const double wanted = next.y[i] - sum() / a.value[k];
                if (cone.is_zero() || (cone.is_nonnegative() && wanted >= 0)) next.y[i] = wanted;
            }
        }
        ray = std::move(next);
        measure();
    }

    const NaturalProblem& natural_;
    const Problem& problem_;  // the scaled one
    Communicator& ranks_;
    const Halo& rows_;
    const Halo& columns_;
    bool primal_;
    bool polyhedral_;
    Residuals plain_;
    Residuals scaled_residuals_;
    double data_norm_;
    Point scaled_;
};

}  // namespace

Verdict verify_ray(const NaturalProblem& natural, Point ray, bool primal, bool is_rough) {
    // Scaled so that b'y or c'x is -1.
    const Problem& problem = natural.given();
    const double descent = -sum_over(problem.ranks(), primal ? dot(problem.b, ray.y) : dot(problem.c, ray.x));
    if (!(descent > 0)) return {};
    ray.factors.clear();
    scale(ray.y, primal ? 1 / descent : 0);
    scale(ray.x, primal ? 0 : 1 / descent);
    fill(ray.s, 0);
    if (!is_finite(ray)) return {};

    RayTest test(natural, primal);
    test.take(std::move(ray));
    Verdict verdict{.error = test.plain_residual, .point = test.ray};
    const bool is_promising =
        test.residual <= ray_limits.worth_sharpening && (is_rough || verdict.error <= ray_tolerance);
    bool is_sharp = false;
    for (const double level : noise_levels) {
        if (!is_promising || verdict.holds) break;
        if (level > 0 && !test.clear_noise(level)) continue;
        test.sharpen();
        if (test.holds()) verdict = {.holds = true, .error = test.plain_residual, .point = std::move(test.ray)};
        if (!(test.residual <= ray_limits.worth_sharpening)) break;
        is_sharp = is_sharp || verdict.holds || test.is_sharp();
    }
    verdict.is_sharp = is_sharp;
    verdict.measures.ray_residual = verdict.error;
    return verdict;
}

}  // namespace chorda
