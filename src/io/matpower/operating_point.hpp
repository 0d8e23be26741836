#pragma once

#include "io/json/result_json.hpp"
#include "io/problem_file.hpp"

namespace chorda {

/// What an answer to the relaxation of a MATPOWER case says of the network, in MW, MVAr, per-unit voltages and degrees.
struct OperatingPoint {
    double lower_bound = not_a_number;  ///< only an optimum has one
    Index cliques = 0;
    Index rank_one_cliques = 0;
    double eigenvalue_ratio = 0;  ///< the largest of any clique: its second eigenvalue over its first
    double largest_mismatch = 0;  ///< in MVA

    /// Per bus that is not isolated. The mismatch is generation less load less what the voltages send into the network.
    Vector bus, vm, va, p_mismatch, q_mismatch;

    /// Per row of the table of generators; zero for one that is out of service.
    Vector pg, qg;

    Figures figures() const;
    std::vector<std::pair<const char*, const Vector*>> arrays() const;

    /// Both, as further members of a JSON object. Each starts with a comma.
    std::string json_members() const;
};

/// None for any other file, or for a ray.
std::optional<OperatingPoint> operating_point(const ProblemFile& file, const Solution& solution);

}  // namespace chorda
