// Algorithms 1 and 2. A step either moves to a point that passes (13.18), or is one step of the dual ascent that looks
// for it. So the monitor's limits reach the inner loop too, and so does its test of S(x): at a stationary point
// (13.18) may never hold.
#include <algorithm>
#include <chrono>
#include <cmath>

#include "base/error.hpp"
#include "composite/majorization/dual_ascent.hpp"
#include "composite/monitor.hpp"
#include "composite/prox/prox.hpp"

namespace chorda::majorization {
namespace {

class Descent final : public composite::Iteration {
public:
    /// Keeps `stationarity` and `moves` of the result up to date.
    Descent(const Problem& problem, const Options& options, const MustEnd& must_end, Result& result)
        : options_(options),
          result_(result),
          majorizer_(problem, options.preset == "paper", must_end),
          dual_(majorizer_, options.preset == "paper") {
        Vector start = problem.start;
        if (problem.g) problem.g->prox(start, square(machine_epsilon));
        majorizer_.move_to(start);
        if (!std::isfinite(majorizer_.objective())) fail("a term or its gradient is not finite at the start");
        begin_search();
        const double first_bound = dual_.bound() < infinity ? dual_.bound() : 0;
        first_size_ = std::abs(majorizer_.objective()) + first_bound;
        unit_ = std::min(1.0, majorizer_.magnitude() + first_bound);
    }

    void step() override { can_move() ? move() : dual_.step(); }

    bool check_due() const override { return can_move() || error() <= options_.tolerance; }
    bool prefers_last() const override { return true; }
    bool stalled() const override {
        constexpr Index patience = 100;
        return majorizer_.prox_failed() || !flaw_.empty() || idle_moves_ > patience || (!can_move() && dual_.stalled());
    }

    void measure(composite::Result& point) override {
        point.x = majorizer_.point();
        point.objective = majorizer_.objective();
        point.error = error();
        result_.stationarity = bound();
    }

    std::string describe() const override {
        return fmt::format("{} variables, {} maxima of {} pieces in all", majorizer_.point().size(),
                           majorizer_.maxima(), majorizer_.pieces().size());
    }

    std::string hint() const override {
        if (majorizer_.prox_failed()) {
            return "the prox of g gave a point that is not its minimizer, or where g is not finite: check both; the "
                   "value of a set must be 0 everywhere";
        }
        return flaw_.empty() && stalled() ? "rounding keeps the error above the tolerance" : flaw_;
    }

private:
    double bound() const { return majorizer_.prox_failed() ? infinity : dual_.bound(); }

    // An F that runs off to minus infinity must not make S look small.
    double error() const {
        const double excess = bound() - majorizer_.rounding();
        if (excess <= 0) return 0;
        return excess / (unit_ + std::min(std::abs(majorizer_.objective()), first_size_));
    }

    /// (13.18), rearranged.
    bool can_move() const {
        return dual_.gain() >= options_.gamma * dual_.bound() && dual_.candidate() != majorizer_.point();
    }

    void begin_search() {
        dual_.start();
        const Vector& y = dual_.candidate();
        if (const auto far = std::ranges::find_if(y, [](double entry) { return !std::isfinite(entry); });
            far != y.end()) {
            flaw_ = fmt::format("the majorizer, and so the objective, falls without bound along entry {} of x",
                                far - y.begin());
        }
    }

    void move() {
        constexpr double rounding = 1e-9;
        const Vector from = majorizer_.point();
        const double promised = majorizer_.objective() - dual_.gain();
        const double magnitude = majorizer_.magnitude();
        majorizer_.move_to(dual_.candidate());
        if (majorizer_.objective() <= promised + rounding * (unit_ + magnitude + majorizer_.magnitude())) {
            idle_moves_ = majorizer_.objective() < lowest_ ? 0 : idle_moves_ + 1;
            lowest_ = std::min(lowest_, majorizer_.objective());
            ++result_.moves;
            return begin_search();
        }
        flaw_ =
            std::isnan(majorizer_.objective())
                ? "a term or its gradient is not finite at the next point: the objective may have no lower bound"
                : fmt::format(
                      "the objective is {:.6g} at the next point, above its majorizer's {:.6g}: check the gradients, "
                      "the Lipschitz constants, and which terms are concave",
                      majorizer_.objective(), promised);
        majorizer_.move_to(from);
    }

    const Options& options_;
    Result& result_;
    Majorizer majorizer_;
    DualAscent dual_;
    double unit_ = 1;  // or less, on small data
    double first_size_ = 0;
    double lowest_ = infinity;
    Index idle_moves_ = 0;  // since F was lowest
    std::string flaw_;
};

void check_call(const Problem& problem, const Options& options) {
    if (options.method != "auto") fail("the method is '{}'; majorization takes only auto", options.method);
    if (!(options.gamma > 0 && options.gamma < 1)) fail("gamma is {}; it must be above 0 and below 1", options.gamma);
    if (problem.start.empty()) fail("the start is missing");
    composite::require_finite(problem.start, "the start");
    if (problem.g) composite::require_size(problem.g->size(), length(problem.start), "g");
}

Status status_of(chorda_status status) {
    if (status == CHORDA_OPTIMAL) return Status::stationary;
    if (status == CHORDA_ITERATION_LIMIT) return Status::iteration_limit;
    if (status == CHORDA_TIME_LIMIT) return Status::time_limit;
    return status == CHORDA_INTERRUPTED ? Status::interrupted : Status::stalled;
}

}  // namespace

const char* name_of(Status status) {
    constexpr const char* names[] = {"stationary", "iteration_limit", "time_limit", "interrupted", "stalled"};
    return names[static_cast<int>(status)];
}

Result solve(const Problem& problem, const Options& options) {
    check_call(problem, options);
    // The set-up may be the one to hear of an interruption, and the monitor must still learn of it.
    composite::Options watched = options;
    bool interrupted = false;
    watched.interrupted = [&] { return interrupted = interrupted || (options.interrupted && options.interrupted()); };
    const MustEnd must_end = [&, started = std::chrono::steady_clock::now()] {
        const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - started;
        return watched.interrupted() || elapsed.count() >= options.time_limit;
    };

    Result result;
    composite::Result found =
        composite::run(Parts::of(problem.objective).maxima.empty() ? "exact majorization" : "inexact majorization",
                       watched, [&] { return std::make_unique<Descent>(problem, options, must_end, result); });
    static_cast<composite::Report&>(result) = static_cast<const composite::Report&>(found);
    result.status = status_of(found.status);
    result.hint = std::move(found.hint);
    result.x = std::move(found.x);
    result.history = std::move(found.history);
    return result;
}

}  // namespace chorda::majorization
