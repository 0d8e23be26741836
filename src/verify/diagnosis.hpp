#pragma once

#include "verify/verifier.hpp"

namespace chorda {

/// What is known about a solve that has ended without a claim.
struct Symptoms {
    Status ending;
    double tolerance;
    const Verdict& best;
    double unit_spread;  ///< of the natural units
    double least_ray_residual;
    bool has_sharp_ray;  ///< one that holds in natural units, and fails the plain test
};

/// Plain sentences for the user: the test that failed, the tolerance that the point does meet, the likely cause, and
/// what to try. docs/troubleshooting.md has a section for each cause.
std::string diagnose(const Symptoms& symptoms, const Convention& convention);

/// Whether x or y is far larger than the data.
bool has_run_out(const OwnScale& detail);

}  // namespace chorda
