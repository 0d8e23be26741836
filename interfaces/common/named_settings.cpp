#include "common/named_settings.hpp"

#include <charconv>
#include <cmath>

#include "base/error.hpp"
#include "base/names.hpp"
#include "solver/method_table.hpp"

namespace chorda {
namespace {

struct Given {
    std::string_view name;
    const SettingValue& value;

    std::string text() const {
        if (const auto* found = std::get_if<std::string>(&value)) return *found;
        fail("the setting {} is {}, but it takes a name", name, std::get<double>(value));
    }

    double number() const {
        if (const auto* found = std::get_if<double>(&value)) return *found;
        const auto& digits = std::get<std::string>(value);
        double result = 0;
        const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), result);
        if (error == std::errc() && end == digits.data() + digits.size()) return result;
        fail("the setting {} is '{}', but it takes a number", name, digits);
    }

    Index whole_number() const {
        constexpr double plenty = 1e18;  // stands for infinity
        const double result = number();
        if (result != std::floor(result)) fail("the setting {} is {}, but it takes a whole number", name, result);
        return static_cast<Index>(std::fmax(-plenty, std::fmin(result, plenty)));
    }

    bool truth() const {
        const auto is = [&](const SettingValue& other) { return value == other; };
        if (is(1.0) || is("1") || is("true")) return true;
        if (is(0.0) || is("0") || is("false")) return false;
        fail("the setting {} takes true, false, 1 or 0", name);
    }
};

struct NamedSetting {
    std::string_view name;
    void (*assign)(Settings&, const Given&);
};

constexpr NamedSetting named_settings[] = {
    {"method", [](Settings& settings, const Given& given) { settings.method = find_method(given.text()).name; }},
    {"tolerance", [](Settings& settings, const Given& given) { settings.tolerance = given.number(); }},
    {"time_limit", [](Settings& settings, const Given& given) { settings.time_limit = given.number(); }},
    {"max_iterations", [](Settings& settings, const Given& given) { settings.max_iterations = given.whole_number(); }},
    {"threads", [](Settings& settings, const Given& given) { settings.threads = given.whole_number(); }},
    {"chordal", [](Settings& settings, const Given& given) { settings.chordal = given.truth(); }},
    {"presolve", [](Settings& settings, const Given& given) { settings.presolve = given.text(); }},
    {"linear_solver", [](Settings& settings, const Given& given) { settings.linear_solver = given.text(); }},
    {"kkt", [](Settings& settings, const Given& given) { settings.kkt = given.text(); }},
    {"seed", [](Settings& settings, const Given& given) { settings.seed = given.whole_number(); }},
    {"preset", [](Settings& settings, const Given& given) { settings.preset = given.text(); }},
    {"strictly_feasible", [](Settings& settings, const Given& given) { settings.strictly_feasible = given.truth(); }},
};

}  // namespace

Settings with_setting(Settings settings, std::string_view name, const SettingValue& value) {
    const NamedSetting* setting = find_named(named_settings, name);
    if (setting == nullptr) fail("there is no setting '{}'; the settings are {}", name, names_of(named_settings));
    setting->assign(settings, {name, value});
    validate(settings);
    return settings;
}

Settings with_settings(Settings settings, const NamedSettings& values) {
    for (const auto& [name, value] : values) settings = with_setting(std::move(settings), name, value);
    return settings;
}

}  // namespace chorda
