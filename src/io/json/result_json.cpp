#include "io/json/result_json.hpp"

#include <fmt/core.h>

#include <cmath>

namespace chorda {
namespace {

// The bytes of the character that `text` starts with, or 0 if they are not well-formed UTF-8.
std::size_t utf8_length(std::string_view text) {
    const auto lead = static_cast<unsigned char>(text[0]);
    if (lead < 0x80) return 1;
    const std::size_t size = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
    if (lead < 0xc2 || lead > 0xf4 || text.size() < size) return 0;
    unsigned code = lead & 0x7fU >> size;
    for (const unsigned char next : text.substr(1, size - 1)) {
        if (next >> 6 != 2) return 0;
        code = code << 6 | (next & 0x3fU);
    }
    constexpr unsigned least[] = {0, 0, 0x80, 0x800, 0x10000};
    return code >= least[size] && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff) ? size : 0;
}

}  // namespace

std::string json_string(std::string_view text) {
    std::string quoted = "\"";
    while (!text.empty()) {
        const std::size_t size = utf8_length(text);
        if (size == 0 || static_cast<unsigned char>(text[0]) < ' ') {
            quoted += fmt::format("\\u{:04x}", size == 0 ? 0xfffd : int{text[0]});
        } else {
            if (text[0] == '"' || text[0] == '\\') quoted += '\\';
            quoted += text.substr(0, size);
        }
        text.remove_prefix(size == 0 ? 1 : size);
    }
    return quoted + '"';
}

std::string json_number(double value) { return std::isfinite(value) ? fmt::format("{}", value) : "null"; }

Figures measure_figures(const Measures& measures) {
    return {{"primal_objective", measures.primal_objective},
            {"dual_objective", measures.dual_objective},
            {"primal_residual", measures.primal_residual},
            {"dual_residual", measures.dual_residual},
            {"gap", measures.gap},
            {"ray_residual", measures.ray_residual}};
}

Figures result_figures(const Solution& solution, const Convention& convention) {
    Figures figures = measure_figures(as_stated(solution.measures, convention));
    figures.emplace_back("iterations", static_cast<double>(solution.iterations));
    figures.emplace_back("seconds", solution.seconds);
    figures.emplace_back("setup_seconds", solution.setup_seconds);
    figures.emplace_back("faces", static_cast<double>(solution.faces()));
    return figures;
}

std::string result_json(const Solution& solution, const Convention& convention, const std::string& further) {
    std::string object = fmt::format(R"({{"status": "{}", "method": {})",
                                     name_of(as_stated(solution.status, convention)), json_string(solution.method));
    if (solution.point.layout) object += fmt::format(R"(, "cone_proof": "{}")", solution.cone_proof());
    for (const auto& [name, value] : result_figures(solution, convention)) {
        object += fmt::format(R"(, "{}": {})", name, json_number(value));
    }
    object += fmt::format(R"(, "least_tolerance": {}, "diagnosis": {})", json_number(solution.least_tolerance),
                          solution.diagnosis.empty() ? "null" : json_string(solution.diagnosis));
    return object + further + '}';
}

}  // namespace chorda
