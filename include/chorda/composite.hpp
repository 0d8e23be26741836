// What all methods for composite problems share: their options and their result. C++20.
#ifndef CHORDA_COMPOSITE_HPP
#define CHORDA_COMPOSITE_HPP

#include <chorda/communicator.hpp>
#include <chorda/functions.hpp>
#include <functional>
#include <string>
#include <string_view>

namespace chorda::composite {

/// The figures of one point. Each problem form defines its violation and its error.
struct Report {
    Index iteration = 0;
    double seconds = 0;
    double objective = 0;
    double violation = 0;  ///< of the constraints
    double error = 0;      ///< relative; the tolerance applies to it
};

struct Options {
    std::string method = "auto";
    double tolerance = 1e-4;
    double time_limit = std::numeric_limits<double>::infinity();  ///< in seconds
    Index max_iterations = 1'000'000;
    Index threads = 0;               ///< zero for one per core
    Index seed = 1;                  ///< of the methods that draw at random
    std::string preset = "default";  ///< "paper" runs a method as printed, without our scaling and restarts
    Communicator* ranks = nullptr;   ///< for a method that can share its work; every rank then makes the same call

    // Each may be empty. They are called on the thread that called solve, and their exceptions pass through it.
    std::function<void(std::string_view line)> log;
    std::function<bool(const Report&)> should_stop;  ///< asked at each report, which is a Result with its x
    std::function<bool()> interrupted;               ///< asked at every step
};

/// With CHORDA_OPTIMAL the error of x and y, recomputed from the problem's own pieces, is within the tolerance.
/// Otherwise they are the best finite point that was seen.
struct Result : Report {
    chorda_status status = CHORDA_STALLED;
    std::string method;
    std::string hint;  ///< why there is no claim and what may help, when that is known
    Vector x;
    Vector y;  ///< the multipliers, if the form has any
    std::vector<Report> history;
};

}  // namespace chorda::composite

#endif
