#pragma once

#include <string>

#include "problem/solution.hpp"

namespace chorda {

/// The result as a JSON object on one line, without a newline, as the problem's author would state it.
/// Any further members start with a comma.
std::string result_json(const Solution& solution, const Convention& convention, const std::string& further = {});

using Figures = std::vector<std::pair<const char*, double>>;

/// The numeric fields of that object, by name, and those of them that are measures.
Figures result_figures(const Solution& solution, const Convention& convention);
Figures measure_figures(const Measures& measures);

/// Text as a JSON string, with its quotes. Bytes that are not UTF-8 become U+FFFD.
std::string json_string(std::string_view text);

/// The shortest digits that read back exactly; null when the number is not finite.
std::string json_number(double value);

}  // namespace chorda
