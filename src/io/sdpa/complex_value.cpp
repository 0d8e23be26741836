#include "io/sdpa/complex_value.hpp"

#include <cmath>

#include "io/text/text_output.hpp"

namespace chorda {
namespace {

// The diagonal of a computed Hermitian matrix may have this much of an imaginary part, beside its real one.
constexpr double diagonal_rounding = 1e-13;

std::optional<Complex> parse_complex(std::string_view field) {
    field.remove_suffix(1);
    std::size_t sign = field.find_last_of("+-");
    while (sign != std::string_view::npos && sign > 0 &&
           std::string_view("eEdD").find(field[sign - 1]) != std::string_view::npos)
        sign = field.find_last_of("+-", sign - 1);
    const std::size_t split = sign == std::string_view::npos ? 0 : sign;
    const std::optional<double> real = split == 0 ? 0 : parse_number(field.substr(0, split));
    const std::optional<double> imaginary = parse_number(field.substr(split));
    if (!real || !imaginary || !std::isfinite(*real) || !std::isfinite(*imaginary)) return std::nullopt;
    return Complex(*real, *imaginary);
}

}  // namespace

void read_entry_value(TextScanner& scanner, FileEntry& entry) {
    const std::string_view field = scanner.peek();
    if (!field.ends_with('j') && !field.ends_with('i')) {
        entry.value = scanner.number("the value");
        return;
    }
    const std::optional<Complex> value = parse_complex(scanner.field());
    if (!value) scanner.fail_expecting("the value", field);
    if (entry.row == entry.column && std::abs(value->imag()) > diagonal_rounding * std::abs(value->real()))
        scanner.fail("the entry ({0}, {0}) is {1}, but the diagonal of a Hermitian matrix is real", entry.row + 1,
                     field);
    entry.value = value->real();
    entry.imaginary = entry.row == entry.column ? 0 : value->imag();
}

void write_entry_line(OutputFile& output, Index matrix, Index cone, Position position, Complex value) {
    if (value.imag() == 0)
        return write_line(output, matrix, cone + 1, position.column + 1, position.row + 1, value.real());
    output.write(fmt::format("{} {} {} {} {}{:+}j\n", matrix, cone + 1, position.column + 1, position.row + 1,
                             value.real() + 0.0, -value.imag()));
}

}  // namespace chorda
