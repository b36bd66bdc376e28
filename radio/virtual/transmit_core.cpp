#include "radio/virtual/transmit_core.hpp"

#include <algorithm>
#include <cmath>

namespace lte_relay::radio {

std::optional<SampleCount> TransmitCore::run_until(SampleCount count) {
  if (state_ != State::in_burst || count <= busy_until_) return std::nullopt;
  state_ = rules_.drops_packet_after_underflow ? State::dropping : State::idle;
  return busy_until_;
}

// The timestamp is read only when the core is idle, and comparing it takes clock cycles. So a packet that is stamped
// for the very moment at which the core gets to it is late, and with it any burst that follows another without a gap.
TransmitCore::Fate TransmitCore::take(const Packet& packet) {
  using enum Fate::Kind;
  const SampleCount ready = std::max(busy_until_, packet.arrival);
  const bool is_late = state_ == State::idle && packet.timestamp && *packet.timestamp <= ready;
  if (is_late || state_ == State::dropping) {
    state_ = State::idle;
    busy_until_ = ready + static_cast<SampleCount>(std::ceil(packet.length / rules_.discard_speed));
    return {is_late ? late : dropped, ready};
  }
  const Fate fate = is_in_burst() ? Fate{continues_burst, ready} : Fate{starts_burst, packet.timestamp.value_or(ready)};
  busy_until_ = fate.at + packet.length;
  state_ = packet.ends_burst ? State::idle : State::in_burst;
  return fate;
}

}  // namespace lte_relay::radio
