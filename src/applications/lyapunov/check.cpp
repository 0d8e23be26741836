// Why the three conditions suffice. Let F(x) be the hull of the velocities. By Clarke, Ledyaev, Stern and Wolenski's
// theorem on weak decrease, some solution of dx/dt in F(x) lowers V at the rate δ if each proximal subgradient ζ of V
// has a velocity w with ζ'w <= -δ.
// - Inside a triangle ζ is the gradient, and Theorem 2 of the paper bounds ζ'w over a sector.
// - A concave kink has no ζ. At a convex one ζ lies between the two gradients, and one input must serve both.
// - At a vertex, which the paper argues from pictures, the ζ form a polygon whose rim is subgradients of the edges.
//   The ζ that fail form a convex set that holds 0 and misses that rim. So it misses the polygon, unless 0 is inside
//   it and the vertex is a local minimum.
// Such a solution stays in the mesh if it starts below the least value on the boundary.
#include "applications/lyapunov/check.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::lyapunov {
namespace {

constexpr double check_rounding = 64 * machine_epsilon;

struct Gradient {
    State value;
    double doubt;  // a bound on its rounding error

    /// A bound above the product with every velocity within `spread` of w.
    double rate(const State& w, double spread) const {
        return inner(value, w) + magnitude(value) * spread + doubt * (magnitude(w) + spread);
    }
};

Gradient gradient_on(const Domain& domain, Index triangle, const Vector& values) {
    const auto& corners = domain.triangles[triangle].corners;
    const State first = domain.corner(triangle, 1) - domain.corner(triangle, 0);
    const State second = domain.corner(triangle, 2) - domain.corner(triangle, 0);
    const double area = cross(first, second);
    const State along_first = (values[corners[1]] - values[corners[0]]) / area * State{second[1], -second[0]};
    const State along_second = (values[corners[2]] - values[corners[0]]) / area * State{-first[1], first[0]};
    const double skew = magnitude(first) * magnitude(second) / area;
    const double doubt = check_rounding * skew * (magnitude(along_first) + magnitude(along_second));
    return {along_first + along_second, doubt + std::numeric_limits<double>::min()};  // underflow is not relative
}

class DecreaseCheck {
public:
    DecreaseCheck(const Problem& problem, const Domain& domain, const Vector& values)
        : problem_(problem), domain_(domain) {
        for (Index t = 0; t < length(domain.triangles); ++t) gradients_.push_back(gradient_on(domain, t, values));
    }

    std::array<Sector, 3> inspect(Index triangle) {
        const double lipschitz = lipschitz_on(problem_, domain_.box_of(triangle));
        std::array<State, 3> middles;
        std::array<Sector, 3> sectors;
        for (Index j = 0; j < 3; ++j) {
            middles[j] = 0.5 * (domain_.corner(triangle, j + 1) + domain_.corner(triangle, j + 2));
            sectors[j].velocities = velocities_at(problem_, middles[j]);
        }
        for (Index j = 0; j < 3; ++j) {
            auto& [velocities, rates] = sectors[j];
            const Index next = (j + 1) % 3;
            for (Index l = 0; l < length(velocities); ++l) {
                test_bound(lipschitz, middles[j], middles[next], velocities[l], sectors[next].velocities[l]);
                rates.push_back(sector_rate(triangle, j, middles[j], velocities[l], lipschitz));
            }
            if (!all_finite(rates)) fail("V's rate overflows near {}", text_of(middles[j]));
            const double best = *std::ranges::min_element(rates);
            if (!domain_.triangles[triangle].in_hole && best > worst_rate) {
                std::tie(worst_rate, worst_place) = std::pair{best, middles[j]};
            }
        }
        return sectors;
    }

    const State& gradient(Index triangle) const { return gradients_[triangle].value; }

    double worst_rate = -infinity;
    State worst_place{};

private:
    // Samples cannot prove the bound, but they catch many a wrong one.
    static void test_bound(double lipschitz, const State& x, const State& y, const State& at_x, const State& at_y) {
        constexpr double noise = 1e-9;
        const double change = magnitude(at_x - at_y);
        if (change > lipschitz * magnitude(x - y) + noise * (magnitude(at_x) + magnitude(at_y))) {
            fail("the Lipschitz bound {:.6g} is wrong: from {} to {} the dynamics change at the rate {:.6g}", lipschitz,
                 text_of(x), text_of(y), change / magnitude(x - y));
        }
    }

    double sector_rate(Index triangle, Index side, const State& middle, const State& w, double lipschitz) const {
        const State apex = domain_.corner(triangle, side) - middle;
        const double half_side = magnitude(domain_.corner(triangle, side + 1) - middle);
        const double shift = check_rounding * (magnitude(middle) + half_side);
        const Gradient& own = gradients_[triangle];
        const double rate = own.rate(w, lipschitz * (std::max(half_side, magnitude(apex) / 3) + shift));
        const Index neighbour = domain_.triangles[triangle].neighbours[side];
        if (neighbour == Domain::outside) return rate;
        const Gradient& other = gradients_[neighbour];
        const bool concave = inner(own.value - other.value, apex) < -(own.doubt + other.doubt) * magnitude(apex);
        return concave ? rate : std::max(rate, other.rate(w, lipschitz * (half_side + shift)));
    }

    const Problem& problem_;
    const Domain& domain_;
    std::vector<Gradient> gradients_;
};

// Lemma 2: with V(0) = 0 and no other local minimum, V is positive.
std::string flaw_of_shape(const Domain& domain, const Vector& values) {
    if (values[domain.origin] != 0) return fmt::format("V is {:.4g} at the origin, not 0", values[domain.origin]);
    for (Index k = 0; k < length(values); ++k) {
        const auto is_lower = [&](Index i) { return values[i] < values[k]; };
        if (k != domain.origin && std::none_of(domain.adjacent[k].begin(), domain.adjacent[k].end(), is_lower)) {
            return fmt::format("V has a local minimum at {}", text_of(domain.vertices[k]));
        }
    }
    return {};
}

}  // namespace

CheckedFunction check(const Problem& problem, const Domain& domain, const Vector& values) {
    CheckedFunction checked;
    DecreaseCheck decrease(problem, domain, values);
    for (Index t = 0; t < length(domain.triangles); ++t) {
        checked.sectors.push_back(decrease.inspect(t));
        checked.gradients.push_back(decrease.gradient(t));
    }

    Verdict& verdict = checked.verdict;
    verdict.decrease = -decrease.worst_rate;
    verdict.inner_level = -infinity;
    verdict.outer_level = infinity;
    for (const Index k : domain.hole) verdict.inner_level = std::max(verdict.inner_level, values[k]);
    for (const Index k : domain.boundary) verdict.outer_level = std::min(verdict.outer_level, values[k]);

    verdict.flaw = flaw_of_shape(domain, values);
    if (verdict.flaw.empty() && !(verdict.decrease > 0)) {
        verdict.flaw = fmt::format("no input is sure to decrease V near {}", text_of(decrease.worst_place));
    }
    if (verdict.flaw.empty() && verdict.inner_level >= verdict.outer_level) {
        verdict.flaw = fmt::format("V is {:.4g} on the boundary and {:.4g} in the hole, so no level set parts them",
                                   verdict.outer_level, verdict.inner_level);
    }
    verdict.verified = verdict.flaw.empty();
    return checked;
}

}  // namespace chorda::lyapunov
