#include "app/config/link_settings.hpp"

#include <algorithm>
#include <array>

#include "app/config/keys.hpp"
#include "app/config/known_keys.hpp"
#include "core/errors.hpp"
#include "settings/completion.hpp"

namespace lte_relay::config {
namespace {

constexpr std::size_t most_bytes = 4096;

bool is_link_key(std::string_view key) {
  constexpr std::array others = {"backhaul", "donor", "donor.mbsfn_in_un_subframes", "access",
                                 "access.subframe_offset"};
  constexpr std::array of_the_node = {"attach", "rnti", "address", "distance_m", "radio", "udp", "traffic"};
  constexpr std::string_view section = "backhaul.";
  if (!key.starts_with(section)) return std::ranges::count(others, key) > 0;
  key.remove_prefix(section.size());
  return std::ranges::count(of_the_node, key.substr(0, key.find('.'))) == 0;
}

}  // namespace

BackhaulSettings read_link(std::string_view yaml, const phy::CellConfig& cell, const AccessSettings* access) {
  if (yaml.size() > most_bytes) throw InputError("SETTINGS: over 4096 bytes; leave out comments and defaults");
  const Document document(yaml, "SETTINGS");
  refuse_unknown_keys(document);
  for (const auto& [key, entry] : document.entries()) {
    if (!is_link_key(key)) document.refuse(key, "is not a setting of a link; give it in the node's file");
  }
  return settings::complete_link(read_keys(document), cell, access);
}

}  // namespace lte_relay::config
