#pragma once

#include <charconv>
#include <type_traits>

#include "io/text/output_file.hpp"

namespace chorda {

/// Room for any double or 64-bit integer, and one separator.
inline constexpr int number_width = 26;

/// Writes a number in the shortest digits that read back exactly, in any locale, and then `separator`.
template <typename Number>
char* put_number(char* at, Number value, char separator) {
    if constexpr (std::is_floating_point_v<Number>) value += 0.0;  // no "-0"
    at = std::to_chars(at, at + number_width - 1, value).ptr;
    *at = separator;
    return at + 1;
}

template <typename Number>
void write_number(OutputFile& output, Number value, char separator) {
    char text[number_width];
    output.write({text, put_number(text, value, separator)});
}

/// Numbers with spaces between them, and a newline.
template <typename... Numbers>
void write_line(OutputFile& output, Numbers... values) {
    char text[number_width * sizeof...(values)];
    char* end = text;
    ((end = put_number(end, values, ' ')), ...);
    end[-1] = '\n';
    output.write({text, end});
}

}  // namespace chorda
