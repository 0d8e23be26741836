#include "parts/fixtures.hpp"
#include "problem/clique_copies.hpp"
#include "problem/membership.hpp"
#include "problem/structure.hpp"
#include "transform/scaling.hpp"

namespace chorda::testing {
namespace {

LayoutPtr small_cliques(const Problem& problem) {
    return Structure(problem.layout, true).extend([](Index) {
        return [](CliqueSizes clique) { return 50 + cube(static_cast<double>(clique.order)); };
    });
}

}  // namespace

TEST_CASE("the parts of a problem add up to it") {
    Random random;
    const std::string family = GENERATE("linear", "sparse", "mixed", "graph");
    const Problem whole = compress_blocks(
        family == "graph" ? GraphProblem{"grid", 200, true, 5, 10, true}.build()
                          : plant(cone_family(family, random), 12, Status::optimal, true, 30, random).problem);
    for (const Index count : {2, 3, 9}) {
        CAPTURE(family, count);
        Problem again;
        on_parts(count, whole, [&](const Problem& part) {
            Problem gathered = gather_problem(part.ranks(), shard_of(part));
            if (part.ranks().is_root()) again = std::move(gathered);
        });
        CHECK(again.layout->cones() == whole.layout->cones());
        CHECK(again.a == whole.a);
        CHECK(again.p == whole.p);
        CHECK(again.b == whole.b);
        CHECK(again.c == whole.c);
    }
}

TEST_CASE("no rank has much more than its share of a long graph, however it is numbered") {
    const Problem whole = GraphProblem{GENERATE("ring", "shuffled", "arrow"), 4000}.build();
    Indices rows(8);
    on_parts(8, whole, [&](const Problem& part) { rows[part.ranks().rank()] = part.rows(); });
    CHECK(std::ranges::max(rows) < whole.rows() / 7);
}

// A y whose cliques are PSD has a completion only then.
TEST_CASE("the ranks' cliques make one chordal pattern") {
    const Problem whole = GraphProblem{GENERATE(from_range(graph_shapes)), GENERATE(45, 200)}.build();
    for (const Index count : {2, 3, 8}) {
        Point joined;
        on_parts(count, whole, [&](const Problem& part) {
            Point gathered = gather_point(with_all_parts(with_layout(part, small_cliques(part))));
            if (part.ranks().is_root()) joined = std::move(gathered);
        });
        const Cone& block = joined.layout->cone(0);
        CHECK((!block.is_sparse() || exact_clique_tree(block) != nullptr));
        CHECK(std::ranges::count(match_rows(*whole.layout, *joined.layout), -1) == 0);
    }
}

TEST_CASE("the proof along the tree finds a slack's least eigenvalue") {
    const std::string shape = GENERATE(from_range(graph_shapes));
    const Problem whole = GraphProblem{shape, GENERATE(45, 150), GENERATE(false, true)}.build();
    const Point point{Vector(whole.variables()), Vector(whole.rows()), whole.b, whole.layout};
    const double expected = slack_violation(complete_blocks(point));
    REQUIRE(expected > 0.1);
    for (const Index count : {2, 3, 8}) {
        CAPTURE(shape, count);
        Vector found(count);
        on_parts(count, whole, [&](const Problem& part) {
            found[part.ranks().rank()] =
                slack_violation({Vector(part.variables()), Vector(part.rows()), part.b, part.layout});
        });
        CHECK(std::ranges::min(found) >= expected * (1 - 1e-12));
        CHECK(std::ranges::max(found) <= expected * 1.002);
    }
}

TEST_CASE("a definite slack splits into PSD cliques over the ranks") {
    const Problem whole = GraphProblem{GENERATE(from_range(graph_shapes)), 150, GENERATE(false, true)}.build();
    Vector errors(5);
    on_parts(5, whole, [&](const Problem& given) {
        const Problem part = with_layout(given, small_cliques(given));
        Point point{Vector(part.variables()), Vector(part.rows()), part.b, part.layout};
        move_slack_into_cones(point);
        CliqueCopies copies(part.layout);
        const Vector split = copies.split(point.s);
        Vector sum;
        copies.sum(split, sum);
        add_scaled(sum, -1, point.s);
        errors[part.ranks().rank()] = max_abs(sum) + slack_violation({{}, {}, split, make_layout(copies.cones())});
    });
    CHECK(max_abs(errors) < 1e-9);
}

TEST_CASE("the scaling of the parts is that of the whole") {
    const double bound = GENERATE(as<double>(), double{infinity}, 1e9, 1e18);
    const double spread = GENERATE(1.0, 1e4);
    const Problem whole = GraphProblem{"shuffled", 150, true, bound, spread, true}.build();
    const Scaling expected = Scaling::standard(whole, Units::inferred);
    REQUIRE((spread == 1 ? expected.has_far_bounds == (bound < infinity) : expected.refitted));
    Point found;
    Scaling figures;
    on_parts(3, whole, [&](const Problem& part) {
        const Scaling own = Scaling::standard(part, Units::inferred);
        Point gathered = gather_point({own.column, own.row, own.row, part.layout}, whole.layout);
        if (part.ranks().is_root()) std::tie(found, figures) = std::pair(std::move(gathered), own);
    });
    CHECK_THAT(found.x, Catch::Matchers::Approx(expected.column).epsilon(1e-4));
    CHECK_THAT(found.y, Catch::Matchers::Approx(expected.row).epsilon(1e-4));
    CHECK(figures.has_far_bounds == expected.has_far_bounds);
    CHECK(figures.primal == Approx(expected.primal).epsilon(1e-4));
    CHECK(figures.dual == Approx(expected.dual).epsilon(1e-4));
}

}  // namespace chorda::testing
