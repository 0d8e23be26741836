#pragma once

#include <optional>
#include <string>

#include "control/settings.hpp"
#include "io/solution/solution_file.hpp"
#include "solver/proof.hpp"

namespace chorda::cli {

/// A parsed command line. Each subcommand reads the fields that its options fill.
struct Arguments {
    int (*run)(const Arguments&) = nullptr;  ///< the subcommand; null when the help or the version was printed
    std::string problem;
    ReadOptions reading;
    Settings settings;
    std::optional<std::string> solution;  ///< to check, or to start from
    std::optional<std::string> output;
    std::optional<std::string> history;
    std::optional<std::string> checkpoint;
    std::string model;  ///< its name for fit, and its file for predict
    std::optional<double> lambda;
    std::optional<double> radius;
    Index rank = 0;
    std::optional<double> power;
    std::optional<Index> nodes;
    std::optional<double> shift;
    bool shuffle = true;
    std::optional<std::string> test;
    std::string label;
    DualForm dual = DualForm::automatic;
    bool decompose = false;
    bool presolves = false;  ///< for convert
    bool proves = false;
    bool rounds = false;
    Limits limits;
    Index block = 0;  ///< from 1; zero for the only one
    bool of_slack = false;
    std::optional<double> threshold;
    std::optional<std::string> toward;
    Index order = 0;
    bool is_sparse = true;  ///< of a polynomial's relaxation
    bool json = false;
    bool quiet = false;
};

/// Throws an Error on bad usage.
Arguments parse_arguments(int count, const char* const* words);

}  // namespace chorda::cli
