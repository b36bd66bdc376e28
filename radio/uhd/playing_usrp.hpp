// The whole way through UHD and its threads, without the cost of simulating the air.
#pragma once

#include <span>

#include "radio/playback.hpp"
#include "radio/side.hpp"

namespace lte_relay::radio {

/// Opens a virtual USRP on the wall clock, with a side for each playback. It copies the loops into the host's buffers
/// and the host's samples out of them, as UHD's converters do, and keeps a device's rules on time.
[[nodiscard]] Radios open_playing_usrp(std::span<const Playback> playbacks);

}  // namespace lte_relay::radio
