#include "io/writers.hpp"

#include <cmath>

#include "io/text/text_output.hpp"

namespace chorda {

std::vector<RowPlace> row_places(const Layout& layout) {
    std::vector<RowPlace> places;
    places.reserve(layout.rows());
    for (Index k = 0; k < layout.count(); ++k) {
        const Cone& cone = layout.cone(k);
        if (cone.is_psd()) {
            cone.for_each_position([&](Index, Position position) { places.push_back({k, position}); });
        } else {
            for (Index i = 0; i < cone.size; ++i) places.push_back({k, Position::of(i, i)});
        }
    }
    return places;
}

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
