#include "engines/admm/normal_equations.hpp"
#include "engines/interior/barriers.hpp"
#include "linalg/lanczos.hpp"
#include "support/planted.hpp"

namespace chorda::testing {

TEST_CASE("the dense and the sparse KKT solver agree") {
    Random random(GENERATE(1, 2, 3));
    const std::vector<Cone> cones{Cone::zero(3), Cone::nonnegative(7), Cone::second_order(3), Cone::second_order(9),
                                  Cone::psd(5)};
    const Problem problem = plant(cones, 14, Status::optimal, true, 1, random).problem;
    Barriers<double> barriers(problem);
    Vector s = random.vector(problem.rows());
    Vector y = random.vector(problem.rows());
    barriers.for_each([&](const auto& cone) {
        cone.barrier->add_identity(5, cone.of(s));
        cone.barrier->add_identity(7, cone.of(y));
    });
    REQUIRE(barriers.move_to(s, y));
    const auto answer = [&](const std::unique_ptr<KktSolver<double>>& solver) {
        solver->clear(0);
        barriers.assemble(*solver);
        REQUIRE(solver->factor());
        Vector stacked = Random().vector(14 + length(barriers.kept_rows()));
        solver->solve(Span(stacked).first(14), Span(stacked).subspan(14));
        return stacked;
    };
    CHECK(largest_difference(answer(make_dense_kkt(barriers.system())), answer(make_sparse_kkt(barriers.system()))) <
          1e-4);
}

TEST_CASE("partial orthogonality is detected, and every form of the linear step solves its system") {
    // Each of 300 variables has a row of its own, and three rows couple them all.
    Random random;
    std::vector<Triplet> entries;
    for (Index j = 0; j < 300; ++j) {
        for (const Index i : {j, Index{300}, Index{301}, Index{302}}) entries.push_back({i, j, 1 + random.uniform()});
    }
    const SparseMatrix a = SparseMatrix::from_triplets(303, 300, entries);
    const SparseMatrix p(300, 300);
    const Vector weight(303, 0.5);
    const std::string choice = GENERATE("auto", "cg");
    const auto equations = NormalEquations::create({p, a, weight, 1e-6}, choice);
    CHECK(equations->describe() ==
          (choice == "cg" ? "conjugate gradients" : "partial orthogonality, diagonal plus rank 3"));
    equations->factor();
    const Vector expected = random.vector(300);
    Vector rows(303, 0.0);
    add_product(rows, 0.5, a, expected);
    Vector rhs = expected;
    scale(rhs, 1e-6);
    add_transposed_product(rhs, 1, a, rows);
    Vector x(300, 0.0);
    equations->solve(rhs, x, 0);
    CHECK(largest_difference(x, expected) < 1e-8);
}

TEST_CASE("Lanczos finds a lone negative eigenvalue, with or without a kept basis") {
    Random random;
    Vector values = random.vector(200);
    for (double& value : values) value += 1;
    values[77] = -0.1;
    Lanczos lanczos([&](ConstSpan in, Span out) { copy(product(in, values), out); }, random.vector(200));
    const auto least =
        lanczos.least(GENERATE(60, 500), [](const Lanczos::Estimate& estimate) { return estimate.residual < 1e-7; });
    CHECK(least.value == Approx(-0.1));
    CHECK(std::abs(lanczos.vector()[77]) == Approx(1));
}

}  // namespace chorda::testing
