#pragma once

#include <string>

#include "base/names.hpp"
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

/// The items in brackets, each as describe(item) gives it.
template <typename Items, typename Describe>
std::string json_items(const Items& items, const Describe& describe) {
    return std::string("[").append(join(items, ", ", describe)).append("]");
}

/// A list of such numbers, and a list of so many equal runs of them.
std::string json_list(ConstSpan values);
std::string json_rows(ConstSpan values, Index rows);

}  // namespace chorda
