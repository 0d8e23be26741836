#include "io/text/text_encoding.hpp"

#include <algorithm>
#include <cstdint>

#include "base/error.hpp"

namespace chorda {
namespace {

using namespace std::string_view_literals;

struct Encoding {
    std::size_t width = 1;
    bool big_endian = false;
};

Encoding detect_encoding(std::string_view bytes) {
    if (bytes.starts_with("\xff\xfe\0\0"sv)) return {4, false};
    if (bytes.starts_with("\0\0\xfe\xff"sv)) return {4, true};
    if (bytes.starts_with("\xff\xfe")) return {2, false};
    if (bytes.starts_with("\xfe\xff")) return {2, true};
    // Without a mark, UTF-16 shows in the zero halves of its ASCII characters.
    const std::size_t units = std::min<std::size_t>(bytes.size() / 2, 256);
    std::size_t zeros[2] = {0, 0};
    for (std::size_t k = 0; k < 2 * units; ++k) zeros[k % 2] += bytes[k] == 0 ? 1 : 0;
    if (2 * std::max(zeros[0], zeros[1]) > units && 8 * std::min(zeros[0], zeros[1]) < units) {
        return {2, zeros[0] > zeros[1]};
    }
    return {};
}

void append_utf8(std::string& text, std::uint32_t code) {
    const int tail = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    constexpr std::uint32_t lead[] = {0, 0xc0, 0xe0, 0xf0};
    text += static_cast<char>(lead[tail] | code >> 6 * tail);
    for (int k = tail - 1; k >= 0; --k) text += static_cast<char>(0x80 | (code >> 6 * k & 0x3f));
}

std::string to_utf8(std::string_view bytes, Encoding encoding) {
    std::string text;
    text.reserve(bytes.size() / encoding.width);
    std::uint32_t previous = 0;
    for (std::size_t at = 0; at + encoding.width <= bytes.size(); at += encoding.width) {
        std::uint32_t code = 0;
        for (std::size_t k = 0; k < encoding.width; ++k) {
            const std::size_t next = encoding.big_endian ? k : encoding.width - 1 - k;
            code = code << 8 | static_cast<unsigned char>(bytes[at + next]);
        }
        if (previous >> 10 == 0xd800 >> 10 && code >> 10 == 0xdc00 >> 10) {  // a pair of surrogates
            text.resize(text.size() - 3);
            code = 0x10000 + ((previous & 0x3ff) << 10 | (code & 0x3ff));
        }
        append_utf8(text, code);
        previous = code;
    }
    return text;
}

void replace_typography(std::string& text) {
    constexpr std::pair<std::string_view, std::string_view> replacements[] = {
        {"\xef\xbb\xbf", ""},   {"\xe2\x80\x8b", ""},                           // byte-order mark, zero-width space
        {"\xc2\xa0", " "},      {"\xe2\x80\xaf", " "},  {"\xe2\x80\x89", " "},  // no-break and thin spaces
        {"\xe2\x88\x92", "-"},  {"\xe2\x80\x93", "-"},                          // minus sign, en dash
        {"\xe2\x80\x9c", "\""}, {"\xe2\x80\x9d", "\""},                         // curly quotes
    };
    std::size_t kept = 0;
    for (std::size_t at = 0; at < text.size();) {
        std::string_view from = std::string_view(text).substr(at, 1);
        std::string_view to = from;
        for (const auto& [pattern, plain] : replacements) {
            if (text[at] != pattern[0] || !std::string_view(text).substr(at).starts_with(pattern)) continue;
            from = pattern;
            to = plain;
        }
        if (!to.empty()) text[kept++] = to[0];
        at += from.size();
    }
    text.resize(kept);
}

const char* packing_of(std::string_view text) {
    constexpr std::pair<std::string_view, const char*> archives[] = {
        {"PK\x03\x04", "zip"},        {"BZh", "bzip2"},         {"\xfd\x37zXZ", "xz"},
        {"\x28\xb5\x2f\xfd", "zstd"}, {"\x1f\x9d", "compress"}, {"\x1f\x8b", "gzip, twice"}};
    for (const auto& [magic, program] : archives) {
        if (text.starts_with(magic)) return program;
    }
    return nullptr;
}

}  // namespace

std::string decode_text(std::string bytes, const std::string& name) {
    if (const Encoding encoding = detect_encoding(bytes); encoding.width > 1) bytes = to_utf8(bytes, encoding);
    if (const char* program = packing_of(bytes)) fail("{}: the file is packed with {}; unpack it first", name, program);
    bytes = simplify_text(std::move(bytes));
    refuse_zero_bytes(bytes, name);
    return bytes;
}

bool starts_as_plain_text(std::string_view head) {
    return detect_encoding(head).width == 1 && packing_of(head) == nullptr;
}

void refuse_zero_bytes(std::string_view text, const std::string& name, std::int64_t lines_before) {
    if (const std::size_t zero = text.find('\0'); zero != std::string_view::npos) {
        fail("{}:{}: a zero byte; the file is binary or damaged, and not in a format that can be read", name,
             lines_before + 1 + std::count(text.begin(), text.begin() + zero, '\n'));
    }
}

std::string simplify_text(std::string bytes) {
    if (bytes.ends_with('\x1a')) bytes.pop_back();  // DOS's end-of-file mark
    unsigned char all_bits = 0;
    for (const char byte : bytes) all_bits |= static_cast<unsigned char>(byte);
    if (all_bits >= 0x80) replace_typography(bytes);
    for (std::size_t at = bytes.find('\r'); at != std::string::npos; at = bytes.find('\r', at + 1)) {
        if (bytes[at + 1] != '\n' && bytes[at + 1] != '\r') bytes[at] = '\n';  // classic Mac OS
    }
    return bytes;
}

std::size_t utf8_length(std::string_view text) {
    const auto lead = static_cast<unsigned char>(text[0]);
    if (lead < 0x80) return 1;
    const std::size_t size = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
    if (lead < 0xc2 || lead > 0xf4 || text.size() < size) return 0;
    unsigned code = lead & 0x7fU >> size;
    for (const unsigned char next : text.substr(1, size - 1)) {
        if (next >> 6 != 2) return 0;
        code = code << 6 | (next & 0x3fU);
    }
    constexpr unsigned least[] = {0, 0, 0x80, 0x800, 0x10000};
    return code >= least[size] && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff) ? size : 0;
}

std::string with_utf8_for_windows_1252(std::string text) {
    if (std::ranges::all_of(text, [](unsigned char byte) { return byte < 0x80; })) return text;
    // From 0x80. The rest of the page is Latin-1.
    constexpr std::u16string_view page = u"€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";
    std::string converted;
    converted.reserve(text.size());
    for (std::string_view rest = text; !rest.empty();) {
        const std::size_t size = utf8_length(rest);
        const auto byte = static_cast<unsigned char>(rest[0]);
        converted += rest.substr(0, size);
        if (size == 0) append_utf8(converted, byte < 0xa0 ? page[byte - 0x80] : byte);
        rest.remove_prefix(std::max<std::size_t>(size, 1));
    }
    replace_typography(converted);
    return converted;
}

std::string printable(std::string_view text) {
    std::string shown;
    while (!text.empty()) {
        const std::size_t size = utf8_length(text);
        const std::string_view character = text.substr(0, std::max<std::size_t>(size, 1));
        const bool is_control = character < " " || (character >= "\x7f" && character < "\xc2\xa0");
        for (const char byte : character) {
            shown += size == 0 || is_control ? fmt::format("\\x{:02x}", static_cast<unsigned char>(byte))
                                             : std::string(1, byte);
        }
        text.remove_prefix(character.size());
    }
    return shown;
}

}  // namespace chorda
