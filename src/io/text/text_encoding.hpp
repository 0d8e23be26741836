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

}  // namespace chorda
