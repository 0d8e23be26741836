// The table of the decentralized methods, and the two ways in.
#include <cmath>

#include "base/error.hpp"
#include "base/names.hpp"
#include "composite/decentralized/method.hpp"
#include "composite/decentralized/steps.hpp"

namespace chorda::decentralized {
namespace {

// What a problem may have, and a method may take.
enum Trait : unsigned { directed = 1, varying = 2, nonsmooth = 4, coupled = 8, own_steps = 16 };

struct Entry {
    std::string_view name;
    Goal goal;
    unsigned takes;
    std::optional<Weights> weights;  // unless the options choose them
    NetworkFactory* make;
    StepRule* step;
};

// `auto` is the first that takes the problem.
constexpr Entry entries[] = {
    {"extra", Goal::consensus, 0, {}, make_extra, extra_step},
    {"admm", Goal::consensus, nonsmooth, Weights::laplacian, make_admm, admm_step},
    {"diging", Goal::consensus, varying, {}, make_diging, diging_step},
    {"aug-dgm", Goal::consensus, varying | own_steps, {}, make_aug_dgm, aug_dgm_step},
    {"push-diging", Goal::consensus, directed | varying, Weights::push, make_push_diging, push_diging_step},
    {"mirror-p-extra", Goal::allocation, nonsmooth | coupled | own_steps, {}, make_mirror_p_extra, mirror_p_extra_step},
    {"mirror-extra", Goal::allocation, 0, {}, make_mirror_pg_extra, mirror_pg_extra_step},
    {"mirror-pg-extra", Goal::allocation, nonsmooth | own_steps, {}, make_mirror_pg_extra, mirror_pg_extra_step},
    {"mirror-push-diging", Goal::allocation, directed | varying | nonsmooth | coupled, Weights::push,
     make_mirror_push_diging, mirror_push_diging_step},
};

using Needs = std::vector<std::pair<Trait, std::string>>;

Needs needs_of(const Network& network, const Nodes& nodes) {
    Needs needs;
    if (network.directed) needs.emplace_back(directed, "a directed network");
    if (varies(network)) needs.emplace_back(varying, "a network that varies");
    const auto detect = [&](Trait trait, std::string_view part, bool (*test)(const Node&)) {
        const std::optional<Index> node = nodes.first_with(test);
        if (node) needs.emplace_back(trait, fmt::format("the {} of node {}", part, *node));
    };
    detect(nonsmooth, "g", [](const Node& node) { return node.g != nullptr; });
    detect(coupled, "coupling", [](const Node& node) { return node.coupling != nullptr; });
    detect(own_steps, "own step", [](const Node& node) { return node.step.has_value(); });
    return needs;
}

// What the method lacks, in words; empty when it takes the problem.
std::string lack_of(const Entry& entry, const Needs& needs) {
    std::string lack;
    for (const auto& [trait, words] : needs) {
        if ((entry.takes & trait) == 0) lack += (lack.empty() ? "" : " or ") + words;
    }
    return lack;
}

Entry choose(const Network& network, const Nodes& nodes, std::string_view name) {
    const Needs needs = needs_of(network, nodes);
    std::vector<Entry> fitting;
    std::ranges::copy_if(entries, std::back_inserter(fitting),
                         [&](const Entry& entry) { return entry.goal == nodes.goal(); });
    const Entry* named = find_named(fitting, name);
    if (named == nullptr && name != "auto")
        fail("there is no method '{}' for this problem; they are auto, {}", name, names_of(fitting));
    const auto able = std::ranges::find_if(fitting, [&](const Entry& entry) { return lack_of(entry, needs).empty(); });
    if (able == fitting.end())
        fail("no method takes {}", join(needs, " together with ", [](const auto& need) { return need.second; }));
    if (named == nullptr) return *able;
    if (const std::string lack = lack_of(*named, needs); !lack.empty()) {
        fail("{} cannot take {}; use {}", name, lack, able->name);
    }
    return *named;
}

Weights named_weights(std::string_view name) {
    if (name == "lazy") return Weights::lazy;
    if (name == "metropolis") return Weights::metropolis;
    if (name == "laplacian") return Weights::laplacian;
    fail("weights is '{}'; it must be lazy, metropolis or laplacian", name);
}

// The sums behind a default step depend on the number of ranks in their last bits. Three digits do not.
double shortened(double value) {
    const double unit = std::pow(10.0, std::floor(std::log10(value)) - 2);
    return std::round(value / unit) * unit;
}

std::unique_ptr<NetworkMethod> make_entry(const Entry& entry, const Network& network, const Nodes& nodes,
                                          const Options& options) {
    if (options.step && !(*options.step > 0 && *options.step < infinity)) {
        fail("step is {}; it must be positive and finite", *options.step);
    }
    Mixer mixer(network, entry.weights.value_or(named_weights(options.weights)), options.seed, nodes.ranks());
    const double step = options.step ? *options.step : shortened(entry.step(survey(network, nodes, mixer, options)));
    return entry.make({nodes, options, std::move(mixer), step});
}

Result solve_for(Goal goal, const Problem& problem, const Options& options) {
    const Nodes nodes(problem, goal, *composite::checked_settings(options).ranks);
    const Entry entry = choose(problem.network, nodes, options.method);
    Result result;
    static_cast<composite::Result&>(result) = composite::run(entry.name, options, [&] {
        std::unique_ptr<NetworkMethod> method = make_entry(entry, problem.network, nodes, options);
        result.step = method->step_length();
        return method;
    });
    return result;
}

}  // namespace

std::unique_ptr<NetworkMethod> make_method(const Network& network, const Nodes& nodes, const Options& options) {
    return make_entry(choose(network, nodes, options.method), network, nodes, options);
}

Result solve_consensus(const Problem& problem, const Options& options) {
    return solve_for(Goal::consensus, problem, options);
}

Result solve_allocation(const Problem& problem, const Options& options) {
    return solve_for(Goal::allocation, problem, options);
}

}  // namespace chorda::decentralized
