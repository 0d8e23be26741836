// The mesh, and the check on functions whose verdict is known.
#include "support/catch.hpp"

#include "applications/lyapunov/domain.hpp"
#include "applications/lyapunov/systems.hpp"
#include "base/random.hpp"
#include "support/files.hpp"

namespace chorda::lyapunov {
namespace {

using namespace systems;

double taxicab(const State& x) { return std::abs(x[0]) + std::abs(x[1]); }

template <typename Formula>
Verdict verdict_on(const Problem& problem, const Formula& formula) {
    return Function(problem, tabulate(problem.mesh, formula)).verdict();
}

TEST_CASE("a graded mesh tiles its rectangle, and halves its cells with each level") {
    const Index cells = GENERATE(2, 4, 6, 10);
    const Index levels = GENERATE(2, 5);
    const Domain domain(integrator(graded_mesh({2, 3}, cells, levels)));
    double area = 0;
    for (Index t = 0; t < length(domain.triangles); ++t) {
        area += cross(domain.corner(t, 1) - domain.corner(t, 0), domain.corner(t, 2) - domain.corner(t, 0)) / 2;
    }
    CHECK(area == Approx(24).epsilon(1e-12));
    CHECK(length(domain.boundary) == 8 * cells);
    CHECK(2 * domain.vertices.size() == domain.triangles.size() + domain.boundary.size() + 2);  // Euler
    double nearest = infinity;
    for (const Index k : domain.adjacent[domain.origin]) nearest = std::min(nearest, magnitude(domain.vertices[k]));
    CHECK(nearest == Approx(2.0 / (cells << (levels - 1))));
}

TEST_CASE("the 1-norm is verified for an integrator, with its exact figures") {
    const Problem problem = integrator(graded_mesh({1, 1}, 4, 1));
    const Function function(problem, tabulate(problem.mesh, taxicab));
    CHECK(function.verdict().verified);
    CHECK(function.verdict().decrease == Approx(1).epsilon(1e-12));
    CHECK_FALSE(verdict_on(problem, [](const State& x) { return 1e-320 * taxicab(x); }).verified);  // underflow
}

TEST_CASE("V and its feedback are read at any state of the mesh") {
    const Problem problem = integrator(graded_mesh({1, 1}, 4, 3));
    const Function function(problem, tabulate(problem.mesh, taxicab));
    REQUIRE(function.verdict().verified);
    CHECK(function.verdict().inner_level == 0.125);
    CHECK(function.verdict().outer_level == 1);
    Random random(1);
    for (Index k = 0; k < 500; ++k) {
        const State x{random.symmetric(), random.symmetric()};
        const Vector& u = function.feedback(x);
        REQUIRE(function.value(x) == Approx(taxicab(x)).epsilon(1e-13));
        REQUIRE(u[0] * x[0] + u[1] * x[1] < 0);
    }
    CHECK(function.value({1, -1}) == 2);
    CHECK_THROWS_WITH(function.value({1.001, 0}), containing("outside the mesh"));
    CHECK_THROWS_WITH(function.feedback({not_a_number, 0}), containing("outside the mesh"));

    const testing::TemporaryFolder folder;
    function.write_csv(folder.path("v.csv"));
    const std::string text = testing::file_content(folder.path("v.csv"));
    CHECK_THAT(text, Catch::Matchers::StartsWith("x1,x2,V\n") && containing("\n-1,0.25,1.25\n"));
    CHECK(std::ranges::count(text, '\n') == length(problem.mesh.vertices) + 1);
}

TEST_CASE("what (12.19c) admits as printed is no certificate") {
    // Some input lowers it everywhere, and each inner vertex has a higher neighbour.
    const Verdict verdict =
        verdict_on(integrator(graded_mesh({1, 1}, 4, 1)), [](const State& x) { return -taxicab(x); });
    CHECK(verdict.decrease > 0);
    CHECK_FALSE(verdict.verified);
    CHECK_THAT(verdict.flaw, containing("local minimum"));
}

TEST_CASE("a convex kink needs one input for both sides, and a concave one does not") {
    // Only x₂ can be steered, and the valley of |x₂| is never left.
    Problem problem = integrator(graded_mesh({1, 1}, 4, 1));
    problem.inputs = {{0, -1}, {0, 1}};
    CHECK(verdict_on(problem, taxicab).decrease < 0);
    CHECK_THAT(verdict_on(problem, taxicab).flaw, containing("no input is sure"));
    CHECK(verdict_on(problem, [](const State& x) { return -std::abs(x[1]); }).decrease == Approx(1));
}

TEST_CASE("a function that solutions can descend out of the mesh is no certificate") {
    const Verdict verdict = verdict_on(integrator(graded_mesh({1, 1}, 4, 1)),
                                       [](const State& x) { return 10 * std::abs(x[0]) + std::abs(x[1]); });
    CHECK(verdict.decrease > 0);
    CHECK_THAT(verdict.flaw, containing("no level set"));
}

TEST_CASE("what the dynamics do between the midpoints counts") {
    // It is an integrator at every midpoint, and stands still between them.
    Problem problem = integrator(graded_mesh({1, 1}, 4, 1));
    const double pace = 8 * std::acos(-1);
    problem.dynamics = [=](const State& x, const Vector& u) {
        return square(std::cos(pace * x[0])) * State{u[0], u[1]};
    };
    problem.lipschitz = constant_bound(pace);
    CHECK_FALSE(verdict_on(problem, taxicab).verified);
}

TEST_CASE("a bad problem is refused with its cause") {
    const auto check_changed = [](const std::function<void(Problem&)>& change) {
        Problem problem = runaway(graded_mesh({1, 1}, 2, 1));
        change(problem);
        return verdict_on(problem, taxicab);
    };
    const auto refuses = [&](const char* cause, const std::function<void(Problem&)>& change) {
        CHECK_THROWS_WITH(check_changed(change), containing(cause));
    };
    refuses("dynamics are missing", [](Problem& p) { p.dynamics = nullptr; });
    refuses("no inputs", [](Problem& p) { p.inputs.clear(); });
    refuses("input 1 has the size 2", [](Problem& p) { p.inputs[1] = {1, 1}; });
    refuses("Lipschitz bound 0.5 is wrong", [](Problem& p) { p.lipschitz = constant_bound(0.5); });
    refuses("Lipschitz bound is -1", [](Problem& p) { p.lipschitz = constant_bound(-1); });
    refuses("must be finite",
            [](Problem& p) { p.dynamics = [](const State& x, const Vector&) { return infinity * x; }; });
    refuses("hole reaches", [](Problem& p) { p.hole_radius = 2; });
    refuses("has the vertex 25", [](Problem& p) { p.mesh.triangles[3][0] = 25; });
    refuses("triangle 3 is flat", [](Problem& p) { p.mesh.triangles[3][0] = p.mesh.triangles[3][1]; });
    refuses("overlap", [](Problem& p) { p.mesh.triangles.push_back(p.mesh.triangles[0]); });
    refuses("has one triangle", [](Problem& p) { p.mesh.triangles.erase(p.mesh.triangles.begin()); });
    refuses("vertex 25 is in no triangle", [](Problem& p) { p.mesh.vertices.push_back({5, 5}); });
    refuses("no vertex of the mesh is the origin", [](Problem& p) { p.mesh.vertices[0] = {0.01, 0}; });
    CHECK_THROWS_WITH(Function(artstein(), {0, 1}), containing("size 2"));
    CHECK_THROWS_WITH(graded_mesh({1, 1}, 3), containing("even number"));
    CHECK_THROWS_WITH(graded_mesh({1, 0}), containing("extent"));
    CHECK_THROWS_WITH(graded_mesh({1, 1}, Index{1} << 40), containing("needs"));
    CHECK_THAT(verdict_on(artstein(), [](const State& x) { return 1 + taxicab(x); }).flaw, containing("at the origin"));
}

}  // namespace
}  // namespace chorda::lyapunov
