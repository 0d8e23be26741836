// Times a step of each AFBA case, restarts included, against its own products and projections: benchmark_afba FILE
// The file must have no sparse PSD block.
#include <algorithm>
#include <chrono>

#include "base/error.hpp"
#include "base/threads.hpp"
#include "composite/primal_dual/restarted.hpp"
#include "io/problem_file.hpp"
#include "solver/adapters/saddle.hpp"
#include "transform/variable_bounds.hpp"

namespace {

using namespace chorda::composite::primal_dual;

template <typename Work>
double microseconds_of(const Work& work) {
    constexpr int repeats = 300;
    const auto start = std::chrono::steady_clock::now();
    for (int k = 0; k < repeats; ++k) work();
    return std::chrono::duration<double, std::micro>(std::chrono::steady_clock::now() - start).count() / repeats;
}

void time_case(const Saddle& saddle, const std::string& name) {
    Restarted method(saddle, {name});
    method.start({chorda::Vector(saddle.primal_size(), 0.0), chorda::Vector(saddle.dual_size(), 0.0)}, 1);
    double step = chorda::infinity;
    double parts = chorda::infinity;
    for (int round = 0; round < 5; ++round) {
        step = std::min(step, microseconds_of([&] { method.step(); }));
        const Pair point = method.point();
        Pair work = point;
        const auto products_and_projections = [&] {
            for (int k = 0; k < (name == "ppdca" ? 2 : 1); ++k) {
                saddle.map->apply(point.x, work.y);
                saddle.map->apply_transposed(point.y, work.x);
            }
            if (saddle.f) saddle.f->add_gradient(point.x, 1, work.x);
            saddle.g->prox(work.x, 1);
            saddle.h_conjugate->prox(work.y, 1);
        };
        parts = std::min(parts, microseconds_of(products_and_projections));
    }
    fmt::print("{:6} {:9.2f} us a step, {:.2f} times its products and projections\n", name, step, step / parts);
}

}  // namespace

int main(int count, char** words) try {
    if (count != 2) chorda::fail("usage: benchmark_afba FILE");
    const chorda::ThreadTeam team(1);
    const chorda::Problem problem = chorda::read_problem(words[1]).problem;
    const chorda::VariableBounds bounds(problem, {});
    for (const chorda::Cone& cone : bounds.result().layout->cones()) {
        if (cone.is_sparse()) chorda::fail("{} has a sparse PSD block", words[1]);
    }
    const Saddle saddle = conic_saddle(bounds.result(), bounds.lower(), bounds.upper(), 1e-9);
    for (const char* name : {"snca", "spca", "sdca", "ppca", "pdca", "ppdca"}) time_case(saddle, name);
    return 0;
} catch (const std::exception& error) {
    std::fputs(error.what(), stderr);
    return 2;
}
