#include "solver/method_table.hpp"

#include "base/error.hpp"
#include "base/names.hpp"
#include "engines/admm/admm.hpp"
#include "engines/interior/interior.hpp"
#include "engines/interior/led_kkt.hpp"
#include "engines/low_rank/low_rank.hpp"
#include "engines/newton_cg/newton_cg.hpp"
#include "engines/ranks/led_engine.hpp"
#include "solver/adapters/saddle.hpp"
#include "solver/working_set/engine.hpp"

namespace chorda {
namespace {

// Each method is asked by default for the digits that it reaches in a fair time.
constexpr double interior_tolerance = 1e-7, newton_cg_tolerance = 1e-6, incremental_tolerance = 1e-3,
                 subgradient_tolerance = 1e-2;

std::string takes_everything(const Problem& /*problem*/) { return {}; }

template <AdmmForm form>
std::unique_ptr<Engine> create_admm(const Problem& problem, const Structure& structure, const Settings& settings) {
    return make_admm(problem, structure, settings, form);
}

template <MakeEngine make>
std::unique_ptr<Engine> create_on_cliques(const Problem& problem, const Structure& structure,
                                          const Settings& settings) {
    const Index ranks = settings.ranks->size();
    return ranks > 1 ? lead_ranks(problem, admm_cliques(structure, ranks), settings, make)
                     : make(problem, structure, settings);
}

std::unique_ptr<Engine> create_low_rank(const Problem& problem, const Structure& structure, const Settings& settings) {
    if (settings.ranks->size() > 1 && low_rank_suits_ranks(problem)) {
        Dissection dissection(shard_of(problem), one_rank(), settings.ranks->size());
        if (dissection.is_thin()) return lead_ranks(problem, std::move(dissection.division), settings, make_low_rank);
    }
    return make_low_rank(problem, structure, settings);
}

template <MakeEngine make>
std::unique_ptr<Worker> create_part_worker(Communicator& ranks) {
    return make_part_worker(ranks, make);
}

template <MakeEngine make>
constexpr MethodEntry clique_entry(std::string_view name, std::string_view summary, std::string_view takes,
                                   double tolerance = default_tolerance) {
    return {name, summary, takes, tolerance, takes_everything, create_on_cliques<make>, create_part_worker<make>, true};
}

constexpr MethodEntry saddle_entry(std::string_view name, std::string_view summary) {
    return {name,
            summary,
            "every feasible problem",
            default_tolerance,
            takes_everything,
            composite::primal_dual::make_conic};
}

constexpr MethodEntry entries[] = {
    {"auto", "picks an engine by predicted cost, and hands over when that one falls behind", "every problem",
     default_tolerance, takes_everything, nullptr, nullptr, true},
    clique_entry<create_admm<AdmmForm::homogeneous>>("admm", "homogeneous self-dual ADMM on the cliques",
                                                     "every problem"),
    clique_entry<create_admm<AdmmForm::primal>>("admm-primal", "plain ADMM on the cliques of the dual matrix",
                                                "every feasible problem"),
    clique_entry<create_admm<AdmmForm::dual>>("admm-dual", "plain ADMM on the cliques of the slack",
                                              "every feasible problem"),
    {"interior", "primal-dual predictor-corrector method, for high accuracy", "every problem", interior_tolerance,
     takes_everything, make_interior, make_interior_worker},
    clique_entry<make_newton_cg>(
        "newton-cg", "semismooth Newton steps from ADMM's point, for six digits where a factor would not fit",
        "every problem", newton_cg_tolerance),
    {"low-rank", "L-BFGS on a factor of the dual matrix or the slack, with a Newton finish, for large cliques",
     "nonnegative and PSD cones, and equations on a matrix variable, with a linear objective", default_tolerance,
     low_rank_refusal, create_low_rank, create_part_worker<make_low_rank>, true},
    {"working-set", "interior-point solves on the constraints that scans find violated",
     "every problem without a large sparse block; meant for very many rows or small cones", interior_tolerance,
     working_set_refusal, make_working_set},
    saddle_entry("snca", "Condat-Vu (Chambolle-Pock without P); never factors"),
    saddle_entry("spca", "AFBA, sequential with a primal correction; never factors"),
    saddle_entry("sdca", "AFBA, sequential with a dual correction; never factors"),
    saddle_entry("ppca", "AFBA, parallel with a primal correction; never factors"),
    saddle_entry("pdca", "AFBA, parallel with a dual correction; never factors"),
    saddle_entry("ppdca", "AFBA, parallel with both corrections; never factors"),
    saddle_entry("sama", "smoothing alternating minimization; never factors"),
    saddle_entry("sadmm", "smoothing ADMM; never factors"),
    saddle_entry("sfdr", "forward Douglas-Rachford, which only multiplies by P"),
    {"block-pda", "block-coordinate primal-dual method; a step is an epoch", "every feasible problem with a diagonal P",
     default_tolerance, composite::primal_dual::block_pda_refusal, composite::primal_dual::make_conic},
    {"pdig", "primal-dual incremental gradient, a block of rows at a time",
     "every feasible problem; meant for very many rows or small cones", incremental_tolerance, takes_everything,
     make_incremental, make_incremental_worker},
    {"air-ig", "incremental gradient on the squared violation, with a vanishing objective",
     "every feasible problem; meant for very many rows or small cones", incremental_tolerance, takes_everything,
     make_incremental, make_incremental_worker},
    {"pair-ig", "the same steps as air-ig on conic data; see the C++ API for equilibria", "every feasible problem",
     incremental_tolerance, takes_everything, make_incremental, make_incremental_worker},
    {"huber", "random incremental gradient on a Huber penalty", "feasible linear and quadratic programs",
     incremental_tolerance, linear_rows_refusal, make_incremental},
    {"mirror-descent", "subgradient steps that switch between the objective and the worst row",
     "feasible linear and quadratic programs", subgradient_tolerance, linear_rows_refusal, make_incremental},
};

}  // namespace

std::span<const MethodEntry> method_table() { return entries; }

const MethodEntry& find_method(std::string_view name) {
    if (const MethodEntry* entry = find_named(entries, name)) return *entry;
    fail("there is no method '{}'; the methods are {}", name, names_of(entries));
}

double promised_tolerance(const Settings& settings) {
    return settings.tolerance.value_or(settings.promise.value_or(find_method(settings.method).default_tolerance));
}

}  // namespace chorda
