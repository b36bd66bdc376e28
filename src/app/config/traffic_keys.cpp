#include "app/config/traffic_keys.hpp"

#include <algorithm>
#include <cctype>

namespace lte_relay::config {
namespace {

struct DeviceName : Text {
  [[nodiscard]] static std::optional<std::string> parse(std::string_view text) {
    const std::string_view stem = text.ends_with("%d") ? text.substr(0, text.size() - 2) : text;
    const auto plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '-' || c == '_'; };
    if (stem.empty() || text.size() > 15 || !std::ranges::all_of(stem, plain)) return std::nullopt;
    return std::string(text);
  }
  [[nodiscard]] static std::string allowed() { return "up to 15 letters, digits, - and _, which may end in %d"; }
};

}  // namespace

void traffic_keys(const Section& s, TrafficSettings& settings) {
  using enum TrafficKind;
  s.key("kind", settings.kind, Choice<TrafficKind>{{{"checked", checked}, {"tun", tun}, {"none", none}}},
        "Where the node's own IP packets start and end: test packets that are checked, a TUN device, or nowhere. In "
        "sim it is always checked. With attach: usim the default is tun.");
  s.key("device", settings.device, DeviceName{},
        "The name of the TUN device to create. %d stands for the first free number.");
  s.key("prefix_length", settings.prefix_length, Integer{1, 32},
        "The prefix length of the network around the node's address that is routed into the device.");
}

}  // namespace lte_relay::config
