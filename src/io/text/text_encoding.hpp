#pragma once

#include <cstdint>
#include <string>

namespace chorda {

/// Text as editors save it, made plain: UTF-16 and UTF-32 decoded, no byte-order mark, lines that end in \n or \r\n,
/// and ASCII in place of typographic spaces, quotes and minus signs. Other bytes pass through, since only comments and
/// names can hold them. Refuses binary data.
std::string decode_text(std::string bytes, const std::string& name);

/// Whether a file with these first 512 bytes is neither packed nor wide. Its lines can then be decoded apart, by the
/// two functions below.
bool starts_as_plain_text(std::string_view head);

std::string simplify_text(std::string bytes);
void refuse_zero_bytes(std::string_view text, const std::string& name, std::int64_t lines_before = 0);

/// The bytes of the character that a text starts with, or 0 if they are not well-formed UTF-8.
std::size_t utf8_length(std::string_view text);

/// Takes each byte that is not part of a UTF-8 character for Windows-1252, in which spreadsheets save.
std::string with_utf8_for_windows_1252(std::string text);

/// For a terminal: control characters, and bytes that are not UTF-8, become escapes such as \x1b.
std::string printable(std::string_view text);

}  // namespace chorda
