// Which device and channels each side of a node gets.
#pragma once

#include <functional>
#include <stop_token>
#include <uhd/usrp/multi_usrp.hpp>

#include "radio/side.hpp"

namespace lte_relay::radio {

/// A side and its part of a device.
struct Placement {
  Side side;
  uhd::usrp::multi_usrp::sptr usrp;
  std::vector<std::size_t> channels;
  std::stop_token stop;

  /// Polls the device for 1.5 s of its time. True once `done` is, or if a stop is requested.
  [[nodiscard]] bool wait_until(const std::function<bool()>& done) const;

  /// Throws SettingError unless `value` of the key `uhd.KEY` is among `options`.
  void require_choice(const char* key, const std::string& value, const std::vector<std::string>& options) const;
};

/// Adds a side to `placements`, opening its device if no earlier side has. Refuses a plan that the devices cannot do.
void place(const Side& side, const std::stop_token& stop, std::vector<Placement>& placements);

[[nodiscard]] bool is_b2xx(uhd::usrp::multi_usrp& usrp);
[[nodiscard]] bool is_soapy(uhd::usrp::multi_usrp& usrp);

/// Whether all its channels must be in one streamer each way. A B2xx refuses to stream two channels against one, even
/// while its streams are being opened, and a bladeRF has only one stream each way.
[[nodiscard]] bool shares_streams(uhd::usrp::multi_usrp& usrp);

/// The seconds of wall clock that one of the device's takes: 1 for a real one, and 0 in lock-step.
[[nodiscard]] double slowdown_of(uhd::usrp::multi_usrp& usrp);

[[nodiscard]] inline bool has(const std::vector<std::string>& names, const std::string& name) {
  return std::ranges::count(names, name) > 0;
}

}  // namespace lte_relay::radio
