#pragma once

#include <memory>
#include <span>

#include "control/engine.hpp"
#include "control/settings.hpp"
#include "network/worker.hpp"
#include "problem/structure.hpp"

namespace chorda {

struct MethodEntry {
    std::string_view name;
    std::string_view summary;
    std::string_view takes;  ///< the problems that it takes, in words
    double default_tolerance;

    /// Why it cannot take a presolved problem; empty when it can.
    std::string (*refusal)(const Problem&);

    /// Null for `auto`, which is a choice among the others.
    std::unique_ptr<Engine> (*create)(const Problem&, const Structure&, const Settings&);

    /// Null for a method that runs on the root alone. Any other is created with the ranks in its settings.
    std::unique_ptr<Worker> (*create_worker)(Communicator&) = nullptr;

    bool takes_parts = false;  ///< whether `create` does, with one rank in its settings
};

std::span<const MethodEntry> method_table();

/// Throws an Error that lists the names.
const MethodEntry& find_method(std::string_view name);

/// The incremental method that the settings name, on a conic problem.
std::unique_ptr<Engine> make_incremental(const Problem& problem, const Structure& structure, const Settings& settings);

/// For the methods that go round a ring of ranks.
std::unique_ptr<Worker> make_incremental_worker(Communicator& ranks);

/// For the methods that take linear rows only.
std::string linear_rows_refusal(const Problem& problem);

/// What a claim promises under these settings.
double promised_tolerance(const Settings& settings);

}  // namespace chorda
