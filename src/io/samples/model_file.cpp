#include "io/samples/model_file.hpp"

#include <nlohmann/json.hpp>

#include "base/error.hpp"
#include "io/json/result_json.hpp"
#include "io/text/input_file.hpp"
#include "io/text/text_encoding.hpp"

namespace chorda {
namespace {

constexpr int model_format_version = 1;

template <typename Items, typename Spell>
void write_model_list(OutputFile& output, const char* name, const Items& items, const Spell& spell) {
    output.write(fmt::format(",\n \"{}\": [", name));
    for (Index k = 0; k < length(items); ++k) output.write((k > 0 ? ", " : "") + spell(items[k]));
    output.write("]");
}

template <typename Value>
void read_model_member(const nlohmann::json& object, const char* name, Value& value, const char* kind,
                       const std::string& path) {
    if (!object.contains(name)) fail("{}: the model has no \"{}\"; `chorda fit --output` writes a model", path, name);
    try {
        object[name].get_to(value);
    } catch (const nlohmann::json::exception&) {
        fail("{}: \"{}\" must be {}", path, name, kind);
    }
}

}  // namespace

void write_model(OutputFile& output, const LinearModel& model) {
    output.write(fmt::format(R"({{"format_version": {}, "model": {}, "lambda": {}, "intercept": {})",
                             model_format_version, json_string(model.name), json_number(model.lambda),
                             json_number(model.intercept)));
    if (model.power) output.write(", \"power\": " + json_number(*model.power));
    if (model.first_index == 0) output.write(", \"first_index\": 0");
    if (!model.label_column.empty()) output.write(", \"label_column\": " + json_string(model.label_column));
    if (!model.classes.empty()) write_model_list(output, "classes", model.classes, json_string);
    if (!model.feature_names.empty()) write_model_list(output, "feature_names", model.feature_names, json_string);
    write_model_list(output, "weights", model.weights, json_number);
    output.write("}\n");
    output.commit();
}

LinearModel read_model(const std::string& path) {
    nlohmann::json object;
    try {
        object = nlohmann::json::parse(decode_text(expand_gzip(read_bytes(path), path), path));
    } catch (const nlohmann::json::exception& error) {
        const std::string_view cause = error.what();
        fail("{}: a model must be JSON:{}", path, cause.substr(cause.find(']') + 1));
    }
    double version = 0;
    read_model_member(object, "format_version", version, "a number", path);
    if (version != model_format_version) {
        fail("{}: format_version is {}, but this version of Chorda reads {}", path, version, model_format_version);
    }
    LinearModel model;
    read_model_member(object, "model", model.name, "text", path);
    read_model_member(object, "weights", model.weights, "a list of numbers", path);
    read_model_member(object, "intercept", model.intercept, "a number", path);
    read_model_member(object, "lambda", model.lambda, "a number", path);
    if (object.contains("first_index")) read_model_member(object, "first_index", model.first_index, "0 or 1", path);
    if (model.first_index != 0 && model.first_index != 1) fail("{}: \"first_index\" must be 0 or 1", path);
    if (object.contains("classes")) read_model_member(object, "classes", model.classes, "a list of texts", path);
    if (object.contains("label_column")) read_model_member(object, "label_column", model.label_column, "text", path);
    if (object.contains("feature_names")) {
        read_model_member(object, "feature_names", model.feature_names, "a list of texts", path);
        if (model.feature_names.size() != model.weights.size())
            fail("{}: there must be a feature name per weight", path);
    }
    return model;
}

}  // namespace chorda
