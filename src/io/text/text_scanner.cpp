#include "io/text/text_scanner.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <cmath>
#include <cstring>

namespace chorda {

std::optional<double> parse_number(std::string_view field) {
    if (field.starts_with('+') && !field.starts_with("+-")) field.remove_prefix(1);
    double value = 0;
    const auto [stop, error] = fast_float::from_chars(field.data(), field.data() + field.size(), value);
    if (error == std::errc::invalid_argument) return std::nullopt;
    const std::size_t used = stop - field.data();
    if (used == field.size()) return value;
    if ((*stop != 'D' && *stop != 'd') || field.substr(0, used).find_first_of("Ee") != std::string_view::npos) {
        return std::nullopt;
    }
    std::string respelled(field);
    respelled[used] = 'e';
    return parse_number(respelled);
}

std::string quoted_field(std::string_view field) {
    constexpr std::size_t longest = 40;
    std::string text = "'";
    for (const char character : field.substr(0, longest))
        text += character >= ' ' && character <= '~' ? character : '?';
    return text + (field.size() > longest ? "...'" : "'");
}

bool equal_ignoring_case(std::string_view left, std::string_view right) {
    const auto upper = [](char letter) { return letter >= 'a' && letter <= 'z' ? letter - 'a' + 'A' : letter; };
    return std::equal(left.begin(), left.end(), right.begin(), right.end(),
                      [&](char a, char b) { return upper(a) == upper(b); });
}

TextScanner::TextScanner(std::string_view text, std::string_view name, Syntax syntax, Index lines_before)
    : name_(name),
      line_start_(text.data()),
      cursor_(text.data()),
      line_end_(text.data()),
      next_line_(text.data()),
      end_(text.data() + text.size()),
      line_number_(lines_before) {
    for (const unsigned char character : std::string_view(" \t\r\f\v")) kinds_[character] = Kind::separator;
    for (const unsigned char character : syntax.separators) kinds_[character] = Kind::separator;
    for (const unsigned char character : syntax.comment_marks) kinds_[character] = Kind::comment;
}

bool TextScanner::next_line() {
    while (next_line_ != end_) {
        line_start_ = cursor_ = next_line_;
        const auto* newline = static_cast<const char*>(std::memchr(cursor_, '\n', end_ - cursor_));
        line_end_ = newline != nullptr ? newline : end_;
        next_line_ = newline != nullptr ? newline + 1 : end_;
        ++line_number_;
        if (has_field()) return true;
    }
    cursor_ = line_end_;
    return false;
}

void TextScanner::require_line(std::string_view what) {
    if (!next_line()) fail("the file ends where {} should be", what);
}

std::string_view TextScanner::field() {
    if (!has_field()) return {};
    const char* start = cursor_;
    while (!ends_field(cursor_)) ++cursor_;
    return {start, static_cast<std::size_t>(cursor_ - start)};
}

std::string_view TextScanner::peek() {
    const std::string_view next = field();
    cursor_ -= next.size();
    return next;
}

double TextScanner::number(std::string_view what) {
    if (has_field()) {
        double value = 0;
        const auto [stop, error] = fast_float::from_chars(cursor_, line_end_, value);
        if (error == std::errc() && ends_field(stop) && std::isfinite(value)) {
            cursor_ = stop;
            return value;
        }
    }
    const std::string_view text = field();
    const std::optional<double> value = parse_number(text);
    if (!value) fail_expecting(what, text);
    if (!std::isfinite(*value)) fail("{} is {}, not a finite number", what, quoted_field(text));
    return *value;
}

Index TextScanner::integer(std::string_view what, Index least, Index most) {
    if (has_field()) {
        const char* stop = cursor_;
        const char* limit = cursor_ + std::min<std::ptrdiff_t>(line_end_ - cursor_, 18);  // cannot overflow
        Index value = 0;
        for (; stop != limit && *stop >= '0' && *stop <= '9'; ++stop) value = 10 * value + (*stop - '0');
        if (ends_field(stop) && value >= least && value <= most) {
            cursor_ = stop;
            return value;
        }
    }
    const std::string_view text = field();
    const std::optional<double> value = parse_number(text);
    if (!value) fail_expecting(what, text);
    if (*value != std::floor(*value)) fail("{} is {}, not a whole number", what, quoted_field(text));
    if (most < least) fail("{} is {}, but the header declares none", what, quoted_field(text));
    if (*value < static_cast<double>(least) || *value > static_cast<double>(most)) {
        fail("{} is {}, outside the range {} to {}{}", what, quoted_field(text), least, most,
             *value == 0 && least == 1 ? "; indices start at 1 in this format, so a 0-based file needs renumbering"
                                       : "");
    }
    return static_cast<Index>(*value);
}

void TextScanner::finish_line(std::string_view after) {
    if (!has_field()) return;
    const bool after_comma = cursor_ != line_start_ && cursor_[-1] == ',';
    fail("unexpected {} after {}{}", quoted_field(field()), after,
         after_comma ? "; if the comma is a decimal mark, write a point instead" : "");
}

void TextScanner::require_room(Index count, Index bytes_each, std::string_view items) const {
    if (count * bytes_each <= bytes_left() + 1) return;
    fail("the header promises {} {}, which need at least {} bytes, but only {} follow", count, items,
         count * bytes_each, bytes_left());
}

void TextScanner::fail_expecting(std::string_view what, std::string_view found) const {
    if (found.empty()) fail("the line ends where {} should be", what);
    const bool has_comma = found.find(',') != std::string_view::npos;
    fail("expected {}, found {}{}", what, quoted_field(found), has_comma ? "; the decimal mark must be a point" : "");
}

void TextScanner::fail_with(const std::string& cause) const {
    chorda::fail("{}:{}: {}", name_, std::max<Index>(line_number_, 1), cause);
}

}  // namespace chorda
