#include "app/config/section.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "app/config/units.hpp"
#include "core/in_quotes.hpp"
#include "settings/hidden_keys.hpp"

namespace lte_relay::config {
namespace {

std::string as_written(const Entry& entry) {
  constexpr std::size_t longest = 60;
  if (entry.kind == Entry::Kind::section) return "a section";
  const std::string text = settings::without_keys(
      entry.kind == Entry::Kind::list ? fmt::format("[{}]", fmt::join(entry.items, ", ")) : entry.text);
  return in_quotes(text.size() > longest ? text.substr(0, longest) + "..." : text);
}

// For a frequency or rate that was refused, and is far too low to be one in hertz.
std::string unit_hint(std::string_view name, const Entry& entry) {
  double value = 0;
  const char* const end = entry.text.data() + entry.text.size();
  const bool is_bare = std::from_chars(entry.text.data(), end, value).ptr == end;
  if (!name.ends_with("_hz") || !is_bare || !(0 < value && value <= 1e4)) return "";
  const char* unit = name.ends_with("rate_hz") ? "Msps" : value < 10 ? "GHz" : "MHz";
  return fmt::format("; a bare number is in Hz, so did you mean \"{:g} {}\"?", value, unit);
}

}  // namespace

Section Section::operator[](std::string_view name) const {
  Section inner = *this;
  inner.path_ = path(name);
  return inner;
}

std::string Section::path(std::string_view name) const {
  return path_.empty() ? std::string(name) : fmt::format("{}.{}", path_, name);
}

const Entry* Section::find(std::string_view name) const { return document_ ? document_->find(path(name)) : nullptr; }

bool Section::is_none(std::string_view name) const {
  const Entry& entry = *find(name);
  if (entry.kind == Entry::Kind::section) return false;
  if (!same_word(entry.text, "none")) refuse(name, entry, "keys inside it, or none");
  return true;
}

std::vector<int> Section::numbers(int highest) const {
  std::vector<int> found;
  for (const std::string& name : document_->children(path_)) {
    const auto number = Integer{0, highest}.parse(name);
    if (!number || std::to_string(*number) != name) {
      document_->refuse(path(name), fmt::format("the keys here are the numbers 0 to {}", highest));
    }
    found.push_back(*number);
  }
  std::ranges::sort(found);
  return found;
}

void Section::note_as_written() const {
  for (const auto& [key, entry] : noted_->entries()) {
    if (!key.starts_with(path_ + '.')) continue;
    const bool is_secret = is_secret_key(key.substr(key.rfind('.') + 1));
    if (entry.kind == Entry::Kind::scalar) (*values_)[key] = is_secret ? "hidden" : entry.text;
    if (entry.kind == Entry::Kind::list) (*values_)[key] = fmt::format("[{}]", fmt::join(entry.items, ", "));
  }
}

void Section::list(std::string_view name, std::string values, std::string default_value, std::string_view help,
                   Shape shape) const {
  reference_->push_back({path(name), std::move(values), std::move(default_value), std::string(help), std::move(shape)});
}

Entry Section::with_plain_numbers(std::string_view name, Entry entry) {
  entry.text = plain_number(name, entry.text);
  for (std::string& item : entry.items) item = plain_number(name, item);
  return entry;
}

void Section::refuse(std::string_view name, const Entry& entry, std::string_view allowed) const {
  if (is_secret_key(name)) document_->refuse(path(name), fmt::format("this will not do; give {}", allowed));
  document_->refuse(path(name),
                    fmt::format("{} will not do; give {}{}", as_written(entry), allowed, unit_hint(name, entry)));
}

}  // namespace lte_relay::config
