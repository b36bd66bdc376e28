#include "app/config/schema.hpp"

#include <fmt/format.h>

#include <cctype>
#include <nlohmann/json.hpp>

#include "app/config/keys.hpp"

namespace lte_relay::config {
namespace {

using Json = nlohmann::ordered_json;

// YAML takes a number with a unit or an underscore, and often one with an exponent, for text.
constexpr std::string_view written_number = "^[-+]?\\.?[0-9]";

Json text_like(std::string_view pattern) { return {{"type", "string"}, {"pattern", pattern}}; }

Json in_any_case(const std::vector<std::string>& words) {
  std::string pattern;
  for (const char letter : fmt::format("{}", fmt::join(words, "|"))) {
    const auto upper = static_cast<char>(std::toupper(letter));
    const auto lower = static_cast<char>(std::tolower(letter));
    pattern += upper != lower ? fmt::format("[{}{}]", lower, upper) : letter == '.' ? "\\." : std::string(1, letter);
  }
  return text_like("^(" + pattern + ")$");
}

// An editor offers these. YAML reads a bare word such as 0.4 as a number.
Json choices_of(const Shape& shape) {
  Json choices = Json::array();
  for (const std::string& word : shape.choices) choices.push_back(Json::accept(word) ? Json::parse(word) : Json(word));
  return {{"enum", choices}};
}

Json forms_of_value(const Shape& shape) {
  switch (shape.type) {
    case Shape::Type::integer:
    case Shape::Type::number: {
      const Json range = {{"type", shape.type == Shape::Type::integer ? "integer" : "number"},
                          {"minimum", shape.lowest},
                          {"maximum", shape.highest}};
      return Json::array({shape.choices.empty() ? range : choices_of(shape), text_like(written_number)});
    }
    case Shape::Type::boolean:
      return Json::array({{{"type", "boolean"}}, in_any_case({"true", "false", "yes", "no", "on", "off"})});
    case Shape::Type::word:
      return Json::array({choices_of(shape), in_any_case(shape.choices)});
    case Shape::Type::bits:
      return Json::array(
          {text_like(fmt::format("^[01]{{{},{}}}$", shape.lowest, shape.highest)), {{"type", "integer"}}});
    case Shape::Type::text:
    case Shape::Type::section:
      break;
  }
  return Json::array({{{"type", {"string", "number"}}}});
}

Json value_schema(const Shape& shape) {
  Json forms = forms_of_value(shape);
  if (shape.longest_list > 0) {
    forms.push_back(
        {{"type", "array"}, {"items", {{"anyOf", forms}}}, {"minItems", 1}, {"maxItems", shape.longest_list}});
  }
  if (!shape.absent.empty()) forms.insert(forms.end(), {Json{{"const", shape.absent}}, in_any_case({shape.absent})});
  return {{"anyOf", forms}};
}

void make_section(Json& schema) {
  if (!schema.contains("type")) schema["type"] = {"object", "null"};
  schema["additionalProperties"] = false;
}

// The schema of a key within a section. Numbered keys may also be written as a list.
Json& child(Json& section, const std::string& name) {
  make_section(section);
  return name == "N" ? section["patternProperties"]["^[0-9]+$"] : section["properties"][name];
}

void allow_lists(Json& schema) {
  if (!schema.is_object()) return;
  for (Json& inner : schema) allow_lists(inner);
  if (!schema.contains("patternProperties")) return;
  schema["type"].push_back("array");
  const Json item = schema["patternProperties"].front();
  schema["items"] = item;
}

void add_key(const KeyReference& key, Json& root) {
  Json* schema = &root;
  for (std::size_t at = 0; at != std::string::npos;) {
    const std::size_t dot = key.path.find('.', at);
    schema = &child(*schema, key.path.substr(at, dot - at));
    at = dot == std::string::npos ? dot : dot + 1;
  }
  (*schema)["description"] = fmt::format("{} Takes {}. Default: {}.", key.help, key.values, key.default_value);
  if (key.shape.type == Shape::Type::section) {
    schema->update({{"type", {"object", "null", "string"}}, {"pattern", in_any_case({key.shape.absent})["pattern"]}});
  } else {
    schema->update(value_schema(key.shape));
  }
}

}  // namespace

std::string json_schema() {
  Json root = {{"$schema", "http://json-schema.org/draft-07/schema#"}, {"title", "lte-relay configuration"}};
  for (const KeyReference& key : key_reference()) add_key(key, root);

  Json relays;
  Json& relay = child(relays, "N");
  for (const std::string name : {"backhaul", "access"}) child(relay, name) = {{"$ref", "#/properties/" + name}};
  root["properties"]["relays"]["anyOf"].push_back(relays);
  allow_lists(root["properties"]["relays"]["anyOf"].back());
  allow_lists(root);
  return root.dump(2) + '\n';
}

}  // namespace lte_relay::config
