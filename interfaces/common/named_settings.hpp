#pragma once

#include <string>
#include <variant>

#include "control/settings.hpp"

namespace chorda {

/// Text may spell a number, true or false.
using SettingValue = std::variant<double, std::string>;

/// Throws an Error for an unknown name, or for a value of the wrong kind or out of range.
Settings with_setting(Settings settings, std::string_view name, const SettingValue& value);

using NamedSettings = std::vector<std::pair<std::string, SettingValue>>;

Settings with_settings(Settings settings, const NamedSettings& values);

}  // namespace chorda
