#include "transform/faces/face.hpp"
#include "transform/hiding.hpp"
#include "transform/stages.hpp"
#include "verify/verifier.hpp"

namespace chorda::testing {
namespace {

constexpr Index inner_order = 5;

double whole_number(Random& random) { return static_cast<double>(random.below(7) - 3); }

/// A block whose two sides have an interior, in whole numbers.
DenseModel regular_block(Random& random) {
    DenseModel model;
    model.add_cone(Cone::psd(inner_order));
    for (Index j = 0; j <= 6; ++j) {
        if (j > 0) model.add_variable(0);
        model.cones[0].for_each_position([&](Index i, Position at) {
            const bool is_diagonal = at.row == at.column;
            model.columns[j][i] = at.packing() * (j == 0 && is_diagonal ? 20 : whole_number(random));
            if (j > 0 && is_diagonal) model.c[j - 1] -= model.columns[j][i];
        });
    }
    return model;
}

/// Borders the block with vertices on which y must vanish. Each is shown to by a variable that is semidefinite only
/// once the last has gone. The old matrices get entries in the border, which then count for nothing.
DenseModel bordered(DenseModel model, Index links, Random& random) {
    const Index given = length(model.columns);
    for (Index k = 0; k < links; ++k) model.add_variable(0);
    model.rewrite_block(0, inner_order + links, [&](const DenseMatrix& inner, Index j) {
        DenseMatrix matrix = padded(inner, inner_order + links);
        const Index own = inner_order + j - given;
        for (Index i = inner_order; i < (j < given ? matrix.rows : own); ++i) {
            for (Index l = 0; l < matrix.rows; ++l) matrix(i, l) = matrix(l, i) = whole_number(random);
        }
        if (j >= given) matrix(own, own) = -2;
        return matrix;
    });
    return model;
}

/// The same problem for the other side, so that the face is one of the slack. Its variables are the entries of a
/// matrix, with or without the √2.
Problem with_sides_exchanged(const Problem& problem, bool is_packed) {
    Problem dual = dualize(problem)->result();
    dual.convention = {};
    const std::vector<Position> places = problem.layout->cone(0).positions();
    for (Index j = 0; !is_packed && j < dual.variables(); ++j) {
        dual.c[j] = std::round(dual.c[j] * places[j].packing());
        for (Index k = dual.a.start[j]; k < dual.a.start[j + 1]; ++k) {
            dual.a.value[k] *= places[j].packing();
            if (dual.a.row[k] != j) dual.a.value[k] = std::round(dual.a.value[k]);
        }
    }
    return dual;
}

/// The side that has the face must be feasible on the data as given, whether or not the other could be lifted.
void recheck_own_side(const Problem& given, const Solution& solution, bool of_slack, double objective) {
    REQUIRE(solution.status == Status::optimal);
    if (solution.faces() == 0) recheck(given, solution, 1e-5);
    const Point& point = solution.point;
    const Problem problem = with_layout(given, point.layout);
    Vector residual = of_slack ? problem.slack_at(point.x) : problem.c;
    of_slack ? add_scaled(residual, -1, point.s) : add_transposed_product(residual, 1, problem.a, point.y);
    CHECK(norm(residual) <= 1e-5 * (1 + norm(of_slack ? problem.b : problem.c)));
    for (Index k = 0; k < point.layout->count(); ++k) {
        if (of_slack || !point.layout->cone(k).is_zero())
            CHECK(in_cone(point.layout->cone(k), point.layout->part(of_slack ? point.s : point.y, k), 1e-9));
    }
    CHECK((of_slack ? dot(problem.c, point.x) : -dot(problem.b, point.y)) ==
          Approx(of_slack ? -objective : objective).epsilon(1e-4));
    CHECK(verify(given, point, Status::optimal, 1.1e-5).holds);
}

/// A block of order 2 or 3 with one variable, whose matrix is minus the given lower triangle.
Problem with_one_matrix(const Vector& lower, double cost = 0) {
    ProblemBuilder builder;
    const Cone block = Cone::psd(length(lower) == 3 ? 2 : 3);
    builder.add_cone(block);
    builder.add_cost(builder.add_variables(1), cost);
    block.for_each_position([&](Index i, Position at) { builder.add_psd_entry(0, at.row, at.column, 0, -lower[i]); });
    return builder.build();
}

std::optional<Narrowing> examine_alone(const Problem& problem) {
    const CertificateSpace space(problem, false);
    return Face(space).examine({FaceChain::Entry::of_variable(0, 1)});
}

}  // namespace

TEST_CASE("a face is found on either side, by signs or by a linear program") {
    Random random(GENERATE(1, 2, 3));
    const bool of_slack = GENERATE(false, true);
    const Index links = GENERATE(1, 2, 5);
    const std::string disguise = GENERATE("signs", "diagonal", "dominant");
    const DenseModel regular = regular_block(random);
    const double objective = LoggedSolve(regular.problem(), {.tolerance = 1e-9}).solution.measures.primal_objective;
    DenseModel model = bordered(regular, links, random);
    const Index order = inner_order + links;

    // A change of variables spreads the first certificate over three of them, and one of basis over two vertices.
    for (const Index j : {1, 2}) {
        if (disguise == "signs") break;
        model.rewrite_block(0, order, [&, other = DenseMatrix()](DenseMatrix matrix, Index column) mutable {
            if (column == j) other = matrix;
            if (column == 7) add_scaled(matrix.values, static_cast<double>(j + 1), other.values);
            return matrix;
        });
        model.c[6] += static_cast<double>(j + 1) * model.c[j - 1];
    }
    DenseMatrix turn(order, order);
    add_to_diagonal(turn, 1);
    if (disguise == "dominant") turn(inner_order, 0) = -1;
    model.turn_block(0, turn);
    model.turn_block(0, signed_permutation(order, random));
    model.cones[0].for_each_position([&](Index i, Position at) {
        for (Vector& column : model.columns) column[i] = at.packing() * std::round(column[i] / at.packing());
    });

    const Problem problem = of_slack ? with_sides_exchanged(model.problem(), disguise == "signs") : model.problem();
    const LoggedSolve solve(problem, {.tolerance = 1e-5, .presolve = disguise == "signs" ? "on" : "full"});
    CAPTURE(of_slack, links, disguise, solve.log);
    CHECK(solve.says(std::to_string(links) + (links == 1 ? " dimension removed" : " dimensions removed")));
    recheck_own_side(problem, solve.solution, of_slack, objective);
    if (links == 1 && disguise != "dominant") CHECK(solve.solution.faces() == 0);
}

TEST_CASE("a problem that is infeasible without a ray is proved so by its chain, and only by the whole of it") {
    Random random(GENERATE(1, 2));
    const bool of_slack = GENERATE(false, true);
    DenseModel model = bordered(regular_block(random), 4, random);
    model.c.back() = -1;
    const Problem problem = of_slack ? with_sides_exchanged(model.problem(), GENERATE(false, true)) : model.problem();
    const Solution solution = LoggedSolve(problem, {}).solution;
    const Status status = of_slack ? Status::primal_infeasible : Status::dual_infeasible;
    REQUIRE(solution.status == status);
    REQUIRE(solution.faces() == 3);
    CHECK(verify(problem, solution.point, status, 1e-4).holds);
    for (Index k = 0; k < 6; ++k) {
        FaceChain chain = *solution.point.faces;
        k < 3 ? void(chain.links.erase(chain.links.begin() + k)) : void(chain.links[k - 3][0].value *= -1);
        Point tampered = solution.point;
        tampered.faces = std::make_shared<const FaceChain>(chain);
        CHECK(!verify(problem, tampered, status, 1e-4).holds);
    }
}

TEST_CASE("the check of a link is exact") {
    const double above = std::nextafter(1.0, 2.0);
    CHECK(examine_alone(with_one_matrix({1, -1, 1})).value().kernel.size() == 2);
    CHECK(examine_alone(with_one_matrix({above, -1, 1})).value().kernel.empty());
    CHECK(!examine_alone(with_one_matrix({1, above, 1})));
    CHECK(!examine_alone(with_one_matrix({1, 1e-200, 0})));
    CHECK(!examine_alone(with_one_matrix({1, 0, -1e-200})));
    CHECK(!examine_alone(with_one_matrix({1, 0, 1}, 1e-200)));
    CHECK(examine_alone(with_one_matrix({1, 0, 1}, -1e-200)).value().is_ray());

    // Definite but not dominant; of rank one; and a rounding away from that, which is indefinite.
    CHECK(examine_alone(with_one_matrix({1, 0.9, 0.9, 1, 0.9, 1})).value().kernel.empty());
    CHECK(examine_alone(with_one_matrix({1, -1, 1, 1, -1, 1})).value().mixes);
    CHECK(!examine_alone(with_one_matrix({1, -1, 1, 1, -1, std::nextafter(1.0, 0.0)})));
}

TEST_CASE("a bisection is solved on its face, and lifted off it") {
    constexpr Index order = 70;
    Random random(2);
    DenseModel model(max_cut(order, 7, random));
    const Index balance = model.add_variable(0);
    model.cones[0].for_each_position([&](Index i, Position at) { model.columns[balance][i] = -at.packing(); });
    const LoggedSolve solve(model.problem(), {.method = GENERATE("interior", "auto"), .tolerance = 1e-8});
    CAPTURE(solve.log);
    CHECK((solve.says("1 dimension removed") && !solve.says("double-double")));
    CHECK(solve.solution.faces() == 0);
    recheck(model.problem(), solve.solution, 1e-8);
}

}  // namespace chorda::testing
