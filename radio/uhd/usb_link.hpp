// What a B2xx's USB carries, in each wire format.
#pragma once

#include <optional>
#include <string>

#include "radio/settings.hpp"

namespace lte_relay::radio {

/// As UHD and the key spell it: "sc16".
[[nodiscard]] std::string name_of(WireFormat format);
[[nodiscard]] int bytes_per_sample(WireFormat format);

/// Samples a second, over all of a device's channels.
struct LinkLoad {
  double received_per_s = 0;
  double sent_per_s = 0;
};

struct UsbLink {
  /// With more than this share of a link in use, a short delay is hardly made up.
  static constexpr double comfortable_share = 0.8;

  /// USB 2 is: its bytes are for both ways together.
  [[nodiscard]] bool is_half_duplex() const;

  /// The bytes a second that count against `bytes_per_s`.
  [[nodiscard]] double needed_bytes_per_s(LinkLoad load, WireFormat format) const;

  /// "61 MB/s both ways together", or "... each way".
  [[nodiscard]] std::string describe(LinkLoad load, WireFormat format) const;

  /// Sentences on how to carry a load that is too much, or nearly so, in `format`.
  [[nodiscard]] std::string advice(LinkLoad load, WireFormat format) const;

  double bytes_per_s = 0;  ///< As the driver rates it.
};

}  // namespace lte_relay::radio
