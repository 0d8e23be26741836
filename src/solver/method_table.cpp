#include "solver/method_table.hpp"

#include "linalg/error.hpp"
#include "methods/admm/admm.hpp"
#include "methods/interior/interior.hpp"
#include "methods/low_rank/low_rank.hpp"

namespace chorda {
namespace {

std::string takes_everything(const Problem& /*problem*/) { return {}; }

template <AdmmForm form>
std::unique_ptr<Method> create_admm(const Problem& problem, const Structure& structure, const Settings& settings) {
    return make_admm(problem, structure, settings, form);
}

constexpr MethodEntry entries[] = {
    {"auto", "picks an engine by predicted cost, and hands over when that one falls behind", "every problem", default_tolerance,
     takes_everything, nullptr},
    {"admm", "homogeneous self-dual ADMM on the cliques", "every problem", default_tolerance, takes_everything,
     create_admm<AdmmForm::homogeneous>},
    {"admm-primal", "plain ADMM on the cliques of the dual matrix", "every feasible problem", default_tolerance, takes_everything,
     create_admm<AdmmForm::primal>},
    {"admm-dual", "plain ADMM on the cliques of the slack", "every feasible problem", default_tolerance, takes_everything,
     create_admm<AdmmForm::dual>},
    {"interior", "primal-dual predictor-corrector method, for high accuracy",
     "zero, nonnegative, box, second-order and real PSD cones", 1e-7, interior_refusal, make_interior},
    {"low-rank", "L-BFGS on a factor of the dual matrix, for large cliques", "nonnegative and real PSD cones, with a linear objective",
     default_tolerance, low_rank_refusal, make_low_rank},
};

}  // namespace

std::span<const MethodEntry> method_table() { return entries; }

const MethodEntry& find_method(std::string_view name) {
    std::string names;
    for (const MethodEntry& entry : entries) {
        if (entry.name == name) return entry;
        names += fmt::format("{}{}", names.empty() ? "" : ", ", entry.name);
    }
    fail("there is no method '{}'; the methods are {}", name, names);
}

}  // namespace chorda
