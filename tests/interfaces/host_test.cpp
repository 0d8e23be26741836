#include <cblas.h>
#include <omp.h>

#include <cstdlib>
#include <future>

#include "interfaces/fixtures.hpp"

namespace chorda::testing {
namespace {

// Varies the size, the engine, the decomposition and the thread count.
Vector solve_case(int number) {
    Solver solver;
    solver.set("method", number % 3 == 0 ? "auto" : "admm");
    solver.set("chordal", number % 5 != 0);
    solver.set("threads", number % 10 == 1 ? 2 : 1);
    solver.load(ring_cut(40 + number, number));
    if (solver.solve().status != CHORDA_OPTIMAL) throw std::runtime_error("not solved");
    Vector answer = solver.y();
    for (const double value : solver.x()) answer.push_back(value);
    return answer;
}

// The OpenMP build of OpenBLAS takes its thread count from OpenMP at each large product, and reports the last one.
auto host_settings() {
    constexpr int order = 200;
    const Vector factor(order * order);
    Vector product(order * order);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, order, order, order, 1, factor.data(), order, factor.data(),
                order, 0, product.data(), order);
    return std::vector<int>{omp_get_max_threads(), omp_get_max_active_levels(), omp_get_dynamic(),
                            openblas_get_num_threads()};
}

}  // namespace

TEST_CASE("thirty threads, each with its own solver, give the serial results") {
    constexpr int threads = 30;
    std::promise<void> go;
    const std::shared_future<void> start = go.get_future().share();
    std::vector<std::future<Vector>> results;
    results.reserve(threads);
    for (int number = 0; number < threads; ++number) {
        results.push_back(std::async(std::launch::async, [=] {
            start.wait();
            return solve_case(number);
        }));
    }
    go.set_value();
    for (const auto& result : results) result.wait();
    for (int number = 0; number < threads; ++number) {
        INFO("case " << number);
        CHECK((results[number].get() == solve_case(number)));
    }
}

TEST_CASE("the host's BLAS, OpenMP and random state are as it left them") {
    const std::vector<int> original = host_settings();
    openblas_set_num_threads(3);
    omp_set_num_threads(3);
    omp_set_max_active_levels(4);
    const std::vector<int> chosen = host_settings();
    std::srand(7);
    const int next_random = std::rand();

    for (const int threads : {1, 2}) {
        std::srand(7);
        Solver solver;
        solver.set("threads", threads);
        solver.set("max_iterations", 5);
        solver.load(ring_cut(600, 1));
        solver.solve();
        solver.dual_matrix(0);
        CHECK(host_settings() == chosen);
        CHECK_THROWS(solver.solve({[](const char*) { throw std::runtime_error("stop"); }}));
        CHECK(host_settings() == chosen);
        CHECK(std::rand() == next_random);
    }
    openblas_set_num_threads(original[3]);
    omp_set_num_threads(original[0]);
    omp_set_max_active_levels(original[1]);
}

}  // namespace chorda::testing
