#include "io/writers.hpp"

#include <cmath>

#include "io/text/text_output.hpp"

namespace chorda {

double unpacked_entry(double packed, Position position) {
    if (position.row == position.column) return packed;
    const auto digits = [](double value) {
        char text[number_width];
        return std::to_chars(text, text + number_width, value).ptr - text;
    };
    const double quotient = packed / sqrt2;
    double best = quotient;
    for (const double direction : {-infinity, infinity}) {
        const double other = std::nextafter(quotient, direction);
        if (other * sqrt2 == packed && (best * sqrt2 != packed || digits(other) < digits(best))) best = other;
    }
    return best;
}

}  // namespace chorda
