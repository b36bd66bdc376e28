#include "app/config/known_keys.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <numeric>
#include <set>

#include "app/config/keys.hpp"
#include "settings/given.hpp"

namespace lte_relay::config {
namespace {

using Paths = std::set<std::string, std::less<>>;

std::string_view last_part(std::string_view path) { return path.substr(path.rfind('.') + 1); }

std::string_view parent_of(std::string_view path) {
  const std::size_t dot = path.rfind('.');
  return dot == std::string_view::npos ? "" : path.substr(0, dot);
}

// The path as the reference has it, with N for each number.
std::string generic(std::string_view path) {
  std::string_view part = last_part(path);
  if (!part.empty() && part.find_first_not_of("0123456789") == std::string_view::npos) part = "N";
  return path.find('.') == std::string_view::npos ? std::string(part)
                                                  : fmt::format("{}.{}", generic(parent_of(path)), part);
}

struct KnownKeys {
  Paths keys;
  Paths sections;

  KnownKeys() {
    for (const KeyReference& key : key_reference()) {
      add(key.path);
      if (key.path.starts_with("backhaul.") || key.path.starts_with("access.")) add("relays.N." + key.path);
    }
  }

  void add(const std::string& path) {
    keys.insert(path);
    for (auto parent = parent_of(path); !parent.empty(); parent = parent_of(parent)) sections.emplace(parent);
  }
};

int edit_distance(std::string_view a, std::string_view b) {
  std::vector<int> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const unsigned char letter : a) {
    int diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const int replace = diagonal + (std::tolower(letter) != b[j - 1]);
      diagonal = row[j];
      row[j] = std::min({replace, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

std::string remedy(const KnownKeys& known, std::string_view path) {
  const std::string_view name = last_part(path);
  Paths all = known.keys;
  all.insert(known.sections.begin(), known.sections.end());
  std::vector<std::string> siblings, elsewhere;
  for (const std::string& other : all) {
    if (parent_of(other) == parent_of(path)) siblings.emplace_back(last_part(other));
    if (last_part(other) == name && !other.starts_with("relays.")) elsewhere.push_back(other);
  }
  if (siblings.empty()) return fmt::format("{} takes a value, not keys", parent_of(path));
  if (siblings.front() == "N") return "the keys here are numbers";

  const auto distance = [&](const std::string& sibling) {
    // Holding the name whole is as good as a slip of two letters: the unit may have been left off.
    const int edits = edit_distance(name, sibling);
    return name.size() > 2 && sibling.find(name) != std::string::npos ? std::min(edits, 2) : edits;
  };
  const std::string& nearest = *std::ranges::min_element(siblings, {}, distance);
  if (distance(nearest) <= (name.size() < 3 || !elsewhere.empty() ? 1 : 2)) {
    return fmt::format("did you mean {}?", nearest);
  }
  if (!elsewhere.empty()) return fmt::format("did you mean {}?", settings::one_of(elsewhere));
  return fmt::format("use {}", settings::one_of(siblings));
}

// What the standard has and we do not, by the end of the key that a user would try.
std::optional<std::string_view> left_out(std::string_view path) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 9> features = {{
      {"sps", "semi-persistent scheduling"},
      {"tti_bundling", "TTI bundling"},
      {"drx", "discontinuous reception"},
      {"pmch", "the PMCH"},
      {"carrier_aggregation", "carrier aggregation"},
      {"uplink_mimo", "uplink MIMO"},
      {"multi_cluster", "multi-cluster PUSCH"},
      {"aperiodic_srs", "aperiodic SRS"},
      {"srs.aperiodic", "aperiodic SRS"},
  }};
  for (const auto& [ending, feature] : features) {
    if (path == ending || path.ends_with(fmt::format(".{}", ending))) return feature;
  }
  return std::nullopt;
}

}  // namespace

void refuse_unknown_keys(const Document& document) {
  static const KnownKeys known;
  for (const auto& [key, entry] : document.entries()) {
    const std::string path = generic(key);
    const bool is_key = known.keys.contains(path) && last_part(key) != "N";
    const bool is_section = known.sections.contains(path) && last_part(key) != "N";
    if (const auto feature = left_out(key)) {
      document.refuse(key, fmt::format("{} is not supported; remove the key", *feature));
    }
    if (!is_key && !is_section) document.refuse(key, "unknown key; " + remedy(known, path));
    if (!is_section && entry.kind == Entry::Kind::empty && entry.line > 0) {
      document.refuse(key, "has no value; give one, or remove the line");
    }
    if (!is_key && (entry.kind == Entry::Kind::scalar || !entry.items.empty())) {
      document.refuse(key, "is a section; give keys inside it, not a value");
    }
  }
}

}  // namespace lte_relay::config
