#pragma once

#include <algorithm>
#include <functional>
#include <string>

namespace chorda {

/// The text of each item, with a separator between them.
template <typename Items, typename Text = std::identity>
std::string join(Items&& items, std::string_view separator, const Text& text = {}) {
    std::string all;
    for (const auto& item : items) all.append(all.empty() ? "" : separator).append(std::invoke(text, item));
    return all;
}

// A table is any range of entries that have a `name`.

/// Null when there is no such entry.
template <typename Table>
auto find_named(Table&& table, std::string_view name) {
    const auto found = std::ranges::find_if(table, [&](const auto& entry) { return entry.name == name; });
    return found == std::ranges::end(table) ? nullptr : &*found;
}

/// For the message that refuses an unknown name.
template <typename Table>
std::string names_of(Table&& table) {
    return join(table, ", ", [](const auto& entry) { return entry.name; });
}

}  // namespace chorda
