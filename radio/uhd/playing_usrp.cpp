#include "radio/uhd/playing_usrp.hpp"

#include <fmt/core.h>

#include "radio/uhd/usrp.hpp"
#include "radio/uhd/usrp_radio.hpp"

namespace lte_relay::radio {

Radios open_playing_usrp(std::span<const Playback> playbacks) {
  constexpr double any_carrier_hz = 1e9;  // Nothing is sent on it, or heard.
  std::vector<Side> sides;
  for (const Playback& playback : playbacks) {
    sides.push_back({.key = fmt::format("side {} of the virtual USRP", sides.size() + 1),
                     .settings = {.uhd = {.device_args = "type=virtual,air=none"}},
                     .sample_rate_hz = playback.sample_rate_hz,
                     .receive_hz = any_carrier_hz,
                     .transmit_hz = any_carrier_hz,
                     .receive_channels = playback.loop.channels(),
                     .transmit_channels = playback.transmit_channels});
  }
  Radios radios = open_usrps(sides, {});
  for (std::size_t i = 0; i < radios.size(); ++i) dynamic_cast<UsrpRadio&>(*radios[i]).play(playbacks[i]);
  return radios;
}

}  // namespace lte_relay::radio
