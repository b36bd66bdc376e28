#include "app/config/link_settings.hpp"

#include <algorithm>
#include <array>

#include "app/config/keys.hpp"
#include "app/config/known_keys.hpp"
#include "core/errors.hpp"
#include "upper/udp/wire.hpp"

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

settings::Draft read_link(std::string_view yaml) {
  if (yaml.size() > most_bytes) throw InputError("SETTINGS: over 4096 bytes; leave out comments and defaults");
  const Document document(yaml, "SETTINGS");
  refuse_unknown_keys(document);
  for (const auto& [key, entry] : document.entries()) {
    if (!is_link_key(key)) document.refuse(key, "is not a setting of a link; give it in the node's file");
  }
  return read_keys(document);
}

}  // namespace

std::vector<udp::LinkKeys> read_link_keys(std::span<const Byte> datagram) {
  std::vector<udp::LinkKeys> read;
  if (datagram.size() < udp::datagram_header.size()) return read;
  std::span<const Byte> rest = datagram.subspan(udp::datagram_header.size());
  while (const std::optional<udp::Message> message = udp::take_message(rest)) {
    if (message->type != udp::Type::settings) continue;
    if (read.size() == udp::most_settings_in_datagram) break;
    try {
      read.push_back({.draft = std::make_shared<const settings::Draft>(read_link(message->text()))});
    } catch (const InputError& error) {
      read.push_back({.error = error.what()});
    }
  }
  return read;
}

}  // namespace lte_relay::config
