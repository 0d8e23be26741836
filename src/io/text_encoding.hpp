#pragma once

#include <string>

namespace chorda {

/// Text as editors save it, made plain: UTF-16 and UTF-32 decoded, no byte-order mark, lines that end in \n or \r\n,
/// and ASCII in place of typographic spaces, quotes and minus signs. Other bytes pass through, since only comments and
/// names can hold them. Refuses binary data.
std::string decode_text(std::string bytes, const std::string& name);

}  // namespace chorda
