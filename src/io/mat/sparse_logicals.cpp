#include "io/mat/sparse_logicals.hpp"

#include <zlib.h>

#include <cstdint>
#include <optional>
#include <span>

#include "base/memory.hpp"
#include "io/mat/matio_library.hpp"

namespace chorda {
namespace {

constexpr std::size_t mat_tag_size = 8;

// The layout is that of MathWorks, "MAT-File Format", chapter 1.
class MatElements {
public:
    explicit MatElements(bool little_endian) : little_endian_(little_endian) {}

    struct Element {
        std::uint32_t type;
        std::span<char> data;
    };

    /// Takes the next element off the front of `rest`.
    std::optional<Element> take(std::span<char>& rest) const {
        if (rest.size() < mat_tag_size) return {};
        const std::uint32_t type = word(rest.data());
        const bool is_small = type >> 16 != 0;  // its data share the tag's eight bytes
        const std::size_t size = is_small ? 0 : word(rest.data() + 4);
        if (size > rest.size() - mat_tag_size) return {};
        const Element element{type & 0xffff, rest.subspan(mat_tag_size, size)};
        const std::size_t padded = type == MAT_T_COMPRESSED ? size : (size + 7) / 8 * 8;
        rest = rest.subspan(std::min(rest.size(), mat_tag_size + padded));
        return element;
    }

    /// Looks at every matrix among the elements, and at its fields. True if one was changed.
    bool relabel(std::span<char> elements, int depth = 0) const {
        constexpr int deepest = 16;      // far more than any problem's structures nest
        constexpr int sparse_parts = 6;  // flags, shape, name, rows, starts and values
        bool changed = false;
        while (const auto matrix = take(elements)) {
            std::span<char> parts = matrix->data;
            const auto flags = matrix->type == MAT_T_MATRIX ? take(parts) : std::nullopt;
            if (!flags || flags->data.size() < 4) continue;
            char& kind = flags->data[little_endian_ ? 0 : 3];
            char& marks = flags->data[little_endian_ ? 1 : 2];
            if (kind == MAT_C_STRUCT && depth < deepest) changed |= relabel(parts, depth + 1);
            if (kind != MAT_C_UINT8) continue;
            int count = 1;
            while (take(parts)) ++count;
            if (count != sparse_parts) continue;
            kind = MAT_C_SPARSE;
            marks = 0;
            changed = true;
        }
        return changed;
    }

private:
    std::uint32_t word(const char* at) const {
        std::uint32_t value = 0;
        for (int k = 0; k < 4; ++k) value = value << 8 | static_cast<unsigned char>(at[little_endian_ ? 3 - k : k]);
        return value;
    }

    bool little_endian_;
};

// Empty if the stream is damaged.
std::string inflated_element(std::span<const char> compressed) {
    std::string text(2 * compressed.size() + mat_tag_size, '\0');
    while (true) {
        uLongf size = text.size();
        const int outcome = uncompress(reinterpret_cast<Bytef*>(text.data()), &size,
                                       reinterpret_cast<const Bytef*>(compressed.data()), compressed.size());
        if (outcome != Z_BUF_ERROR || size < text.size()) {
            text.resize(outcome == Z_OK ? size : 0);
            return text;
        }
        require_memory(4 * static_cast<double>(text.size()), "a compressed variable");
        text.resize(4 * text.size());
    }
}

}  // namespace

void relabel_sparse_logicals(std::string& bytes) {
    constexpr std::size_t header_size = 128;
    const MatElements elements(bytes[header_size - 2] == 'I');
    std::string result = bytes.substr(0, header_size);
    std::span<char> rest = std::span(bytes).subspan(header_size);
    while (!rest.empty()) {
        const std::span<char> before = rest;
        const auto element = elements.take(rest);
        if (!element) return;
        const std::span<char> whole = before.first(before.size() - rest.size());
        std::string plain = element->type == MAT_T_COMPRESSED ? inflated_element(element->data)
                                                              : std::string(whole.begin(), whole.end());
        if (elements.relabel(plain)) {
            result += plain;
        } else {
            result.append(whole.begin(), whole.end());
        }
    }
    bytes = std::move(result);
}

}  // namespace chorda
