#include "tools/command.hpp"

#include <fmt/format.h>

#include <charconv>

#include "core/errors.hpp"

namespace lte_relay::tools {
namespace {

template <typename Number>
std::optional<Number> parse(const std::string& name, const std::optional<std::string>& text, Number lowest,
                            Number highest, std::string_view kind) {
  if (!text) return std::nullopt;
  Number value{};
  const char* const end = text->data() + text->size();
  const auto [stop, error] = std::from_chars(text->data(), end, value);
  if (error != std::errc{} || stop != end || !(lowest <= value && value <= highest)) {
    throw InputError(fmt::format("{}: {:?} will not do; give {} from {} to {}", name, *text, kind, lowest, highest));
  }
  return value;
}

}  // namespace

std::vector<std::string> Arguments::all(const std::string& name) const {
  return has(name) ? values_.at(name) : std::vector<std::string>{};
}

std::optional<std::string> Arguments::text(const std::string& name) const {
  if (!has(name)) return std::nullopt;
  return values_.at(name).back();
}

std::optional<double> Arguments::number(const std::string& name, double lowest, double highest) const {
  return parse(name, text(name), lowest, highest, "a number");
}

std::optional<std::int64_t> Arguments::integer(const std::string& name, std::int64_t lowest,
                                               std::int64_t highest) const {
  return parse(name, text(name), lowest, highest, "a whole number");
}

config::Configuration Arguments::configuration() const {
  return config::Configuration::load(text(has("CONFIG") ? "CONFIG" : "--config"), all("--set"));
}

Option set_option() {
  return {"--set", "KEY=VALUE", "Override a key, as in --set donor.prb=50; an empty value removes it",
          Option::Count::repeated};
}

}  // namespace lte_relay::tools
