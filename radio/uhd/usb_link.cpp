#include "radio/uhd/usb_link.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace lte_relay::radio {
namespace {

constexpr double usb2_signalling_bytes_per_s = 480e6 / 8;

}  // namespace

std::string name_of(WireFormat format) { return fmt::format("sc{}", static_cast<int>(format)); }
int bytes_per_sample(WireFormat format) { return 2 * static_cast<int>(format) / 8; }

bool UsbLink::is_half_duplex() const { return bytes_per_s <= usb2_signalling_bytes_per_s; }

double UsbLink::needed_bytes_per_s(LinkLoad load, WireFormat format) const {
  const auto [received, sent] = load;
  return bytes_per_sample(format) * (is_half_duplex() ? received + sent : std::max(received, sent));
}

std::string UsbLink::describe(LinkLoad load, WireFormat format) const {
  return fmt::format("{:.0f} MB/s {}", needed_bytes_per_s(load, format) / 1e6,
                     is_half_duplex() ? "both ways together" : "each way");
}

// The narrower formats that fit are named, up to the first that leaves room.
std::string UsbLink::advice(LinkLoad load, WireFormat format) const {
  std::string text = is_half_duplex() ? "Use a faster port, such as USB 3, or a narrower cell, or fewer antennas."
                                      : "Use a narrower cell, or fewer antennas.";
  for (const WireFormat narrower : {WireFormat::sc12, WireFormat::sc8}) {
    const double share = needed_bytes_per_s(load, narrower) / bytes_per_s;
    if (narrower >= format || share > 1) continue;
    text += fmt::format(" Or set uhd.wire_format: {}, which fills {:.0f}% of the link and {}.", name_of(narrower),
                        100 * share,
                        narrower == WireFormat::sc12 ? "keeps all 12 bits of the converters"
                                                     : "leaves an SNR of about 30 dB at the best gain");
    if (share <= comfortable_share) break;
  }
  return text;
}

}  // namespace lte_relay::radio
