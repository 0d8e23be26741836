// Times the warm projection against LAPACK's dsyevd, on one thread, on the iterates of a real ADMM solve.
// The warm kernels depend on their last input, so they see every iterate, with the accuracy that the solve asked for.
// LAPACK has no memory, so it may be timed on a sample: every STRIDE-th iterate.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>

#include "base/instruction_set.hpp"
#include "cones/product_cone.hpp"
#include "cones/rules.hpp"
#include "control/monitor.hpp"
#include "engines/admm/admm.hpp"
#include "io/problem_file.hpp"
#include "io/text/text_scanner.hpp"
#include "linalg/vector_ops.hpp"
#include "transform/presolve/presolve.hpp"
#include "transform/stages.hpp"

namespace chorda {
namespace {

class Stopwatch {
public:
    template <typename Work>
    void time(const Work& work) {
        const auto started = std::chrono::steady_clock::now();
        work();
        seconds_ += std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
        ++calls_;
    }
    Index calls() const { return calls_; }
    double mean_microseconds() const { return 1e6 * seconds_ / static_cast<double>(calls_); }

private:
    double seconds_ = 0;
    Index calls_ = 0;
};

class Comparison {
public:
    explicit Comparison(Index stride) : stride_(stride) {}

    void observe(const std::vector<Cone>& cones, ConstSpan input, double accuracy) {
        if (!product_) product_.emplace(cones);
        const bool is_sampled = warm_time_.calls() % stride_ == 0;
        warm_.assign(input.begin(), input.end());
        warm_time_.time([&] { product_->project_on_dual(warm_, accuracy); });
        if (!is_sampled) return;

        exact_.assign(input.begin(), input.end());
        lapack_time_.time([&] { project_exactly(cones); });
        add_scaled(exact_, -1, warm_);
        const double error = norm(exact_);
        if (error == 0) return;
        relative_error_ = std::max(relative_error_, error / norm(input));
        share_of_allowed_ = std::max(share_of_allowed_, error / (accuracy * std::sqrt(length(input))));
    }

    void print() const {
        if (!product_) fail("the solve ended before its first projection");
        const KernelCounts counts = product_->counts();
        fmt::print("matrices        {} by batched Jacobi, {} by a tracked eigenspace, {} by LAPACK; {} kernels\n",
                   counts.jacobi, counts.tracked, counts.lapack, name_of(instruction_set()));
        fmt::print("warm            {:.1f} us a projection, over {}\n", warm_time_.mean_microseconds(),
                   warm_time_.calls());
        fmt::print("dsyevd          {:.1f} us a projection, over {}\n", lapack_time_.mean_microseconds(),
                   lapack_time_.calls());
        fmt::print("ratio           {:.2f}\n", lapack_time_.mean_microseconds() / warm_time_.mean_microseconds());
        fmt::print("largest error   {:.2e} of the input's norm; {:.2g} times what was asked for\n", relative_error_,
                   share_of_allowed_);
    }

private:
    void project_exactly(const std::vector<Cone>& cones) {
        Index first = 0;
        for (const Cone& cone : cones) {
            const Span part = Span(exact_).subspan(first, cone.size);
            cone.is_block() ? lapack_.project(cone, part) : project_on_dual(cone, part);
            first += cone.size;
        }
    }

    Index stride_;
    std::optional<ProductCone> product_;
    ExactPsdProjection lapack_;
    Vector warm_;
    Vector exact_;
    Stopwatch warm_time_;
    Stopwatch lapack_time_;
    double relative_error_ = 0;
    double share_of_allowed_ = 0;
};

void compare_on(const std::string& path, double tolerance, Index stride) {
    const Settings settings{.method = "admm", .tolerance = tolerance, .threads = 1};
    validate(settings);
    const ThreadTeam team(settings.threads);
    const Problem source = read_problem(path).problem;
    validate(source);
    const Pipeline presolved = presolve(source, PresolveOptions::off());
    const Problem& problem = presolved.result();
    const Structure structure(problem.layout, true);

    Comparison comparison(stride);
    const auto engine = make_admm(problem, structure, settings, AdmmForm::homogeneous,
                                  [&](const std::vector<Cone>& cones, ConstSpan input, double accuracy) {
                                      comparison.observe(cones, input, accuracy);
                                  });
    const Callbacks silent;
    Monitor monitor(problem, settings, tolerance, silent);
    engine->start({});
    monitor.run(*engine, settings.method, presolved);
    const Solution solution = monitor.finish();

    fmt::print("problem         {}\n", describe_blocks(*engine->problem().layout));
    fmt::print("solve           {} after {} steps\n", name_of(as_stated(solution.status, problem.convention)),
               solution.iterations);
    comparison.print();
}

double parse_positive(std::string_view text, const char* what) {
    const double value = parse_number(text).value_or(0);
    if (!(value > 0 && value <= 1e9)) fail("{} is {}; it must be a positive number", what, quoted_field(text));
    return value;
}

}  // namespace
}  // namespace chorda

int main(int count, char** words) {
    try {
        if (count < 2 || count > 4) chorda::fail("usage: benchmark_projection FILE [TOLERANCE=1e-4 [STRIDE=1]]");
        const double tolerance = count > 2 ? chorda::parse_positive(words[2], "the tolerance") : 1e-4;
        const double stride = count > 3 ? chorda::parse_positive(words[3], "the stride") : 1;
        chorda::compare_on(words[1], tolerance, static_cast<chorda::Index>(std::ceil(stride)));
        return 0;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "benchmark_projection: %s\n", error.what());
        return 2;
    }
}
