#include "io/json/result_json.hpp"
#include "io/text/text_encoding.hpp"

#include <fmt/format.h>

#include <cmath>

namespace chorda {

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

std::string json_list(ConstSpan values) { return json_items(values, json_number); }

std::string json_rows(ConstSpan values, Index rows) {
    std::string text = "[";
    for (Index i = 0; i < rows; ++i)
        text.append(i > 0 ? ", " : "")
            .append(json_list(values.subspan(i * length(values) / rows, length(values) / rows)));
    return text + "]";
}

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
