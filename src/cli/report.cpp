#include "cli/report.hpp"

#include <fmt/format.h>

#include <cmath>
#include <cstdio>

#include "base/error.hpp"
#include "io/text/text_encoding.hpp"

namespace chorda::cli {
namespace {

bool logging = true;

}  // namespace

void print_nothing() {
    logging = false;
    if (std::freopen("/dev/null", "w", stdout) == nullptr) fail("cannot open /dev/null");
}

void log_line(std::string_view line) {
    if (logging) std::fprintf(stderr, "%s\n", printable(line).c_str());
}

void print_field(std::string_view label, std::string_view value) { fmt::print("{:<18}{}\n", label, printable(value)); }

void print_measures(const Measures& measures) {
    for (const auto& [label, value] :
         {std::pair{"primal objective", measures.primal_objective}, {"dual objective", measures.dual_objective}}) {
        if (!std::isnan(value)) print_field(label, fmt::format("{:.10g}", value));
    }
    for (const auto& [label, value] : {std::pair{"primal residual", measures.primal_residual},
                                       {"dual residual", measures.dual_residual},
                                       {"gap", measures.gap},
                                       {"ray residual", measures.ray_residual}}) {
        if (!std::isnan(value)) print_field(label, fmt::format("{:.2e}", value));
    }
}

std::string describe_faces(Index links) {
    return fmt::format("{} (the figures are those on the face that {} proved)", links,
                       links == 1 ? "a certificate has" : "these certificates have");
}

void write_history(OutputFile& output, const std::vector<Progress>& history) {
    output.write("iteration,seconds,primal_objective,dual_objective,primal_residual,dual_residual,gap\n");
    for (const auto& [iteration, seconds, measures] : history) {
        output.write(fmt::format("{}", iteration));
        for (const double value : {seconds, measures.primal_objective, measures.dual_objective,
                                   measures.primal_residual, measures.dual_residual, measures.gap}) {
            output.write(std::isfinite(value) ? fmt::format(",{}", value) : ",");
        }
        output.write("\n");
    }
    output.commit();
}

std::string counted(Index count, std::string_view noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace chorda::cli
