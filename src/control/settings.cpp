#include "control/settings.hpp"

#include "base/error.hpp"

namespace chorda {

void validate(const Settings& settings) {
    constexpr Index most_threads = 1024;
    if (settings.tolerance && !(*settings.tolerance > 0 && *settings.tolerance < 1)) {
        fail("the tolerance is {}; it must be above 0 and below 1", *settings.tolerance);
    }
    if (!(settings.time_limit >= 0)) fail("the time limit is {}; it must be 0 seconds or more", settings.time_limit);
    if (settings.max_iterations < 0) fail("the iteration limit is {}; it must be 0 or more", settings.max_iterations);
    if (settings.threads < 0 || settings.threads > most_threads) {
        fail("the thread count is {}; it must be from 1 to {}, or 0 for one per core", settings.threads, most_threads);
    }
    if (settings.presolve != "off" && settings.presolve != "on" && settings.presolve != "full") {
        fail("presolve is '{}'; it must be off, on or full", settings.presolve);
    }
    if (settings.linear_solver != "auto" && settings.linear_solver != "direct" && settings.linear_solver != "cg") {
        fail("the linear solver is '{}'; it must be auto, direct or cg", settings.linear_solver);
    }
    if (settings.kkt != "auto" && settings.kkt != "dense" && settings.kkt != "sparse" &&
        settings.kkt != "clique-tree") {
        fail("the KKT solver is '{}'; it must be auto, dense, sparse or clique-tree", settings.kkt);
    }
    if (settings.seed < 0) fail("the seed is {}; it must be 0 or more", settings.seed);
    if (settings.preset != "default" && !settings.as_printed()) {
        fail("the preset is '{}'; it must be default or paper", settings.preset);
    }
}

}  // namespace chorda
