#pragma once

#include <optional>
#include <string>

#include "network/cores.hpp"
#include "transform/scaling.hpp"

namespace chorda {

inline constexpr double default_tolerance = 1e-4;

struct Settings {
    std::string method = "auto";
    std::optional<double> tolerance;  ///< when unset, the method's default
    double time_limit = infinity;     ///< in seconds, set-up included
    Index max_iterations = 1'000'000;
    Index threads = 0;  ///< zero for one per core
    bool chordal = true;
    std::string presolve = "on";         ///< "off", "on", or "full" for searches that may take as long as the solve
    std::string linear_solver = "auto";  ///< of the ADMM engines: "auto", "direct" or "cg"
    std::string kkt = "auto";            ///< of the interior-point engine: "auto", "dense", "sparse" or "clique-tree"
    Index seed = 1;                      ///< of the methods that draw at random
    std::string preset = "default";      ///< "paper" runs a method as printed, without our scaling and restarts
    bool strictly_feasible = false;      ///< for the callers of `make_strictly_feasible`; no engine sees it

    // Users do not set the next two.
    std::optional<double> promise;  ///< replaces the method's default tolerance
    Units units = Units::inferred;  ///< of the engine's scaling

    Communicator* ranks = &one_rank();  ///< the group that shares the work; every rank of it makes the same calls
    Cores cores;                        ///< of that group
    bool may_gather = true;             ///< whether the root has room for the whole of a problem that is in parts

    bool as_printed() const { return preset == "paper"; }
    bool operator==(const Settings&) const = default;
};

/// Throws an Error that says which value is out of range, and what the range is. The method's name is checked by the
/// table of methods.
void validate(const Settings& settings);

}  // namespace chorda
