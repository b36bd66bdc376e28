#pragma once

#include <memory>
#include <string>
#include <vector>

#include "radio/radio.hpp"
#include "radio/setting_error.hpp"
#include "radio/settings.hpp"

namespace lte_relay::radio {

/// What one side of a node needs of its radio, with the defaults filled in.
struct Side {
  std::string key;  ///< Its section of the configuration, for messages: "backhaul.radio".
  Settings settings;
  double sample_rate_hz = 0;  ///< Unless `settings` gives it, a USRP that lacks this rate takes another.
  double receive_hz = 0;
  double transmit_hz = 0;
  int receive_channels = 1;
  int transmit_channels = 1;  ///< With 0 the side only listens.
  std::string receive_key;    ///< The keys that gave the two carriers, which may be another side's.
  std::string transmit_key;
  double bandwidth_hz = 0;  ///< What its rate must pass. With 0 that is all of `sample_rate_hz`.

  /// Blames a key of this side, such as "uhd.channels".
  [[nodiscard]] SettingError mistake(const std::string& own_key, const std::string& text) const {
    return {{key + "." + own_key}, text};
  }
};

/// A radio for each Side, in the same order.
using Radios = std::vector<std::unique_ptr<Radio>>;

}  // namespace lte_relay::radio
