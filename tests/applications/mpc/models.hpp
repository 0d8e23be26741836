#pragma once

#include <chorda/mpc.hpp>
#include <cmath>

#include "base/random.hpp"

namespace chorda::testing {

inline mpc::Matrix random_block(Index rows, Index columns, double size, Random& random) {
    Vector values = random.vector(rows * columns);
    for (double& value : values) value *= size;
    return mpc::Matrix::dense(rows, columns, values);
}

/// Dense dynamics whose spectral radius is about one, and unit weights.
inline mpc::Stage random_stage(Index states, Index inputs, Random& random) {
    return {.a = random_block(states, states, std::sqrt(2.5 / static_cast<double>(states)), random),
            .b = random_block(states, inputs, 1, random),
            .v = random.vector(states),
            .q = {{1}},
            .r = {{1}}};
}

inline mpc::Model coupled_ring(Index horizon, Random& random) {
    std::vector<mpc::Model> parts;
    std::vector<mpc::Coupling> couplings;
    for (Index k = 0; k < 3; ++k) {
        parts.push_back({horizon, {random_stage(2, 1, random)}});
        couplings.push_back({k, (k + 1) % 3, random_block(2, 2, 0.2, random), random_block(2, 1, 0.2, random)});
    }
    return mpc::couple(parts, couplings);
}

inline constexpr const char* model_kinds[] = {"plain",  "bounded", "lasso",       "scenarios",
                                              "pinned", "varying", "many inputs", "coupled"};

/// Each kind is feasible from any state.
inline mpc::Model random_model(const std::string& kind, Index horizon, Random& random) {
    if (kind == "coupled") return coupled_ring(horizon, random);
    const Index states = kind == "scenarios" ? 2 : 4;
    const Index inputs = kind == "many inputs" ? 5 : kind == "pinned" ? 2 : 1;
    mpc::Model model{horizon, {random_stage(states, inputs, random)}};
    mpc::Stage& stage = model.stages[0];
    if (kind == "bounded" || kind == "scenarios" || kind == "many inputs") {
        stage.u_min = {-0.3};
        stage.u_max = {0.2};
    }
    if (kind == "lasso") {
        stage.e = random_block(2, states, 1, random);
        stage.f = random_block(2, inputs, 1, random);
    } else if (kind == "pinned") {
        model.terminal.x_min = model.terminal.x_max = {0};
    } else if (kind == "varying") {
        stage.c = random_block(1, states, 1, random);
        stage.d = {{1}};
        stage.upper = {0.1};
        while (length(model.stages) < horizon) model.stages.push_back(random_stage(states, inputs, random));
    } else if (kind == "scenarios") {
        model.stages.resize(4, mpc::Stage(stage));
        for (const Index k : {0, 2})
            model.stages[k].outcomes = {{.probability = 0.3, .a = random_block(states, states, 1, random)},
                                        {.probability = 0.7, .v = random.vector(states)}};
    }
    return model;
}

/// Every layout, with every root and every number of segments.
inline std::vector<mpc::Options> all_layouts(Index horizon) {
    std::vector<mpc::Options> all;
    for (const char* name : {"auto", "backward", "forward", "middle", "parallel", "merged", "graph"})
        all.push_back({.layout = name});
    for (Index k = 0; k <= horizon; ++k) all.push_back({.layout = "middle", .root = k});
    for (Index k = 1; k <= horizon; ++k) {
        for (const char* name : {"parallel", "merged"}) all.push_back({.layout = name, .segments = k});
    }
    return all;
}

}  // namespace chorda::testing
