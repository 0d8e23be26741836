// The whole program is out of CBC's reach on a useful mesh. So linear programs and new choices of the binaries take
// turns first, and CBC gets the places where they are stuck, in windows that grow until one is the whole program.
#include <algorithm>

#include "applications/lyapunov/cbc.hpp"
#include "applications/lyapunov/conditions.hpp"
#include "applications/lyapunov/program.hpp"
#include "base/error.hpp"
#include "control/supervisor.hpp"
#include "solver/solver.hpp"

namespace chorda::lyapunov {
namespace {

Indices edges_from(const Domain& domain, Index centre) {
    Indices distances(domain.vertices.size(), -1);
    distances[centre] = 0;
    Indices queue{centre};
    for (Index next = 0; next < length(queue); ++next) {
        for (const Index k : domain.adjacent[queue[next]]) {
            if (distances[k] >= 0) continue;
            distances[k] = distances[queue[next]] + 1;
            queue.push_back(k);
        }
    }
    return distances;
}

class Search : Supervisor {
public:
    Search(const Problem& problem, const Options& options, const Settings& settings, const Callbacks& callbacks)
        : Supervisor(settings, callbacks), problem_(problem), options_(options), conditions_(problem, options) {}

    Result run() {
        if (options_.optimize && !Cbc().complaint().empty()) fail("optimize needs CBC, but {}", Cbc().complaint());
        log(fmt::format("lyapunov: {} triangles, {} vertices, {} inputs", problem_.mesh.triangles.size(),
                        problem_.mesh.vertices.size(), problem_.inputs.size()));
        Seed seed = make_seed(problem_, conditions_, [this] { return must_end(); });
        values_ = std::move(seed.values);
        check_values();
        alternate(std::move(seed.choices));
        if (!satisfied() && !must_end()) branch();
        if (!satisfied()) best_->hint = ending();
        log(best_->hint);
        best_->seconds = seconds();
        return *best_;
    }

private:
    bool must_end() { return ended() || reaches_limit(); }
    double seconds_left() const { return std::max(0.0, options_.time_limit - seconds()); }
    double negligible() const { return 1e-5 * options_.decrease; }

    bool satisfied() const {
        return best_->function.verdict().verified &&
               (!options_.optimize || best_->decrease_slack + best_->slope_slack <= negligible());
    }

    std::string ending() const {
        std::string cause = "CBC did not finish the whole program";
        if (proved_) cause = "CBC found that no function on this mesh has lower slacks";
        if (ended()) cause = status_ == Status::interrupted ? "the search was interrupted" : "the time ran out";
        if (best_->function.verdict().verified) return cause;
        return cause +
               ". That proves nothing about the system: a finer mesh, a larger hole, a tighter Lipschitz bound, more "
               "inputs or a guess may help";
    }

    /// Moves to the solution, and returns it; nothing if there is none.
    Vector solve_linear(const Program& program, double tolerance) {
        if (must_end()) return {};
        Solver solver(
            conic_form(program.linear()),
            {.method = "interior", .tolerance = tolerance, .time_limit = seconds_left(), .threads = options_.threads});
        const Solution solution = solver.solve({.interrupted = [this] { return must_end(); }});
        if (solution.status != Status::optimal && solution.status != Status::stalled) return {};
        values_ = program.values_of(solution.point.x);
        return solution.point.x;
    }

    /// Linear programs and new choices take turns. Neither turn can raise the elastic objective, so they soon agree on
    /// a conflict. Its shortfall then gets dearer, which hands it on to the other rows of the conflict until one of
    /// them has a better choice.
    void alternate(Choices choices) {
        constexpr double tolerance = 1e-5;
        constexpr double required_decrease = 0.9;
        constexpr Index patience = 8;
        Vector prices(conditions_.facets.size() + values_.size(), 1);
        std::optional<Choices> unsettled = choices;
        double least = infinity;
        for (Index idle = 0; idle < patience && least > 0 && !satisfied();) {
            const Program program(conditions_, values_, choices, {.prices = prices});
            const Vector x = solve_linear(program, tolerance);
            if (x.empty()) break;
            const double shortfall = raise_prices(prices, program.shortfalls_of(x));
            log(fmt::format("{:7.2f} s  elastic program: shortfall {:.4g}", seconds(), shortfall));
            choices = conditions_.choose(values_);
            idle = shortfall < required_decrease * least ? 0 : idle + 1;
            if (shortfall < least) std::tie(least, unsettled) = std::pair{shortfall, choices};
            if (idle > 0 && unsettled) settle(*std::exchange(unsettled, {}));
        }
        if (unsettled) settle(*unsettled);
    }

    /// Returns the sum of the shortfalls that are not the solver's noise.
    double raise_prices(Vector& prices, const Vector& shortfalls) const {
        constexpr double markup = 4;
        constexpr double highest_price = 1000;
        const double noise = 1e-4 * options_.max_slope;
        double sum = 0;
        for (Index k = 0; k < length(prices); ++k) {
            if (shortfalls[k] <= noise) continue;
            sum += shortfalls[k];
            prices[k] *= markup;
        }
        if (*std::ranges::max_element(prices) > highest_price) {
            for (double& price : prices) price = std::sqrt(price);
        }
        return sum;
    }

    /// Solves (12.19) with its binaries fixed, which leaves no Γ to blur the rows, and has the result checked.
    void settle(const Choices& choices) {
        constexpr double tolerance = 1e-9;
        if (!solve_linear(Program(conditions_, values_, choices, {}), tolerance).empty()) check_values();
    }

    void check_values() {
        slacks_ = conditions_.slacks(values_);
        const Function function(problem_, values_);
        const Verdict& verdict = function.verdict();
        log(fmt::format("{:7.2f} s  e1 {:.6f}  e2 {:.6f}  {}", seconds(), slacks_.decrease, slacks_.slope,
                        verdict.verified ? fmt::format("verified, decrease {:.4g}", verdict.decrease) : verdict.flaw));
        if (!best_ || std::pair{!verdict.verified, slacks_.sum()} <
                          std::pair{!best_->function.verdict().verified, best_->decrease_slack + best_->slope_slack}) {
            best_ = {function, slacks_.decrease, slacks_.slope};
        }
    }

    Choices exact_choices() const {
        return conditions_.choose(values_, options_.decrease - conditions_.slacks(values_).decrease);
    }

    void branch() {
        const Cbc cbc;
        if (!cbc.complaint().empty()) fail("linear programs alone found no function, and {}", cbc.complaint());
        values_ = best_->function.values();
        slacks_ = conditions_.slacks(values_);
        // A window's gain shows only when every place that needs the same slack has been mended.
        constexpr Index patience = 16;
        double least = slacks_.sum();
        for (Index radius = 0, idle = 0; !satisfied() && !must_end(); ++idle) {
            Indices distances = edges_from(conditions_.domain, slacks_.worst_vertex);
            const bool whole = radius >= *std::max_element(distances.begin(), distances.end());
            const bool better = repair_window(cbc, std::move(distances), radius, whole);
            if (whole) return;
            if (slacks_.sum() < least - negligible()) std::tie(least, idle) = std::pair{slacks_.sum(), 0};
            radius = better && idle < patience ? 0 : std::max<Index>(1, 2 * radius);
        }
    }

    /// Frees the binaries within a radius, and V further out. Returns whether that lowered the slacks there.
    bool repair_window(const Cbc& cbc, Indices distances, Index radius, bool whole) {
        constexpr Index collar = 3;
        constexpr Index nodes_per_edge = 50;
        constexpr double time_fraction = 0.8;  // CBC overruns its limit, and its solution is lost at ours
        const Program program(conditions_, values_, exact_choices(),
                              {std::move(distances), 2 * radius + collar, radius});
        const Index nodes = whole ? std::numeric_limits<int>::max() : nodes_per_edge * (radius + 1);
        const auto [x, optimal] =
            cbc.solve(program.linear(), time_fraction * seconds_left(), nodes, [this] { return must_end(); });
        proved_ = whole && optimal;
        const double objective = x.empty() ? infinity : program.linear().objective(x);
        log(fmt::format("{:7.2f} s  CBC within {} edges of {}: {}", seconds(), radius,
                        text_of(conditions_.domain.vertices[slacks_.worst_vertex]),
                        x.empty() ? "no solution" : fmt::format("{:.6f}", objective)));
        if (objective >= slacks_.sum() - negligible()) return false;
        values_ = program.values_of(x);
        settle(exact_choices());
        return true;
    }

    const Problem& problem_;
    const Options& options_;
    Conditions conditions_;
    Vector values_;
    Slacks slacks_;  // of values_
    std::optional<Result> best_;
    bool proved_ = false;
};

}  // namespace

Result solve(const Problem& problem, const Options& options) {
    const Settings settings{.time_limit = options.time_limit, .threads = options.threads};
    validate(settings);
    const Callbacks callbacks{.log = options.log, .interrupted = options.interrupted};
    return Search(problem, options, settings, callbacks).run();
}

}  // namespace chorda::lyapunov
