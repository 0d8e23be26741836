#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "base/error.hpp"
#include "base/types.hpp"

namespace chorda {

/// The largest count or index that a text file may hold.
inline constexpr Index largest_index = std::numeric_limits<std::int32_t>::max();

/// What a format ignores, besides white space.
struct Syntax {
    std::string_view separators;
    std::string_view comment_marks;  ///< each hides the rest of its line
};

/// A number in any locale, with an optional plus sign and an E or D exponent. It may be infinite or NaN.
std::optional<double> parse_number(std::string_view field);

/// A field in quotes, shortened and made printable, for a message.
std::string quoted_field(std::string_view field);

bool equal_ignoring_case(std::string_view left, std::string_view right);

/// Walks through text by lines and fields, without allocating. Copy it to look ahead.
/// `what` names the field that is expected, for messages: "the block number".
class TextScanner {
public:
    /// Starts before the first line. The text and the name must outlive it.
    TextScanner(std::string_view text, std::string_view name, Syntax syntax, Index lines_before = 0);

    /// Moves to the next line that has a field. False at the end of the text.
    bool next_line();

    /// The same, but the end of the text is an error.
    void require_line(std::string_view what);

    /// Whether this line has another field.
    bool has_field() {
        while (cursor_ != line_end_ && kind_of(*cursor_) == Kind::separator) ++cursor_;
        return cursor_ != line_end_ && kind_of(*cursor_) == Kind::text;
    }

    /// For a list that may run over several lines: moves to the next if this one has no more.
    void reach_field(std::string_view what) {
        if (!has_field()) require_line(what);
    }

    /// The next field of this line; empty when it has none.
    std::string_view field();
    std::string_view peek();

    /// The next field of this line, which must be a finite number.
    double number(std::string_view what);

    /// The next field of this line, which must be a whole number from `least` to `most`; "2.0" counts as one.
    Index integer(std::string_view what, Index least = 0, Index most = largest_index);

    /// Refuses anything more on this line.
    void finish_line(std::string_view after);

    /// Refuses a header that promises more items than the rest of the text has room for.
    void require_room(Index count, Index bytes_each, std::string_view items) const;

    std::string_view line() const { return {line_start_, static_cast<std::size_t>(line_end_ - line_start_)}; }
    Index line_number() const { return line_number_; }
    Index bytes_left() const { return end_ - cursor_; }
    std::string_view name() const { return name_; }

    /// Throws an Error that names the file and this line.
    template <typename... Arguments>
    [[noreturn]] void fail(fmt::format_string<Arguments...> format, Arguments&&... arguments) const {
        fail_with(fmt::format(format, std::forward<Arguments>(arguments)...));
    }

    [[noreturn]] void fail_expecting(std::string_view what, std::string_view found) const;

private:
    enum class Kind : unsigned char { text, separator, comment };

    Kind kind_of(char character) const { return kinds_[static_cast<unsigned char>(character)]; }
    bool ends_field(const char* at) const { return at == line_end_ || kind_of(*at) != Kind::text; }
    [[noreturn]] void fail_with(const std::string& cause) const;

    std::array<Kind, 256> kinds_{};
    std::string_view name_;
    const char* line_start_;
    const char* cursor_;
    const char* line_end_;
    const char* next_line_;
    const char* end_;
    Index line_number_;
};

}  // namespace chorda
