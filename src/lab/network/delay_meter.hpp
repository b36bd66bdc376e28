// How long packets take from end to end.
#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>

#include "upper/packets.hpp"

namespace lte_relay::sim {

/// Percentiles over the packets that arrived, each rounded to 0.1 ms.
struct Delays {
  double p50_ms = 0;
  double p95_ms = 0;
  double p99_ms = 0;
};

/// For one direction. All times are on one clock.
class DelayMeter {
 public:
  void sent(upper::PacketRoute route, std::uint32_t number, double time_s);

  /// Ignores a packet that sent() was not told of. Those sent before it on its route count as lost.
  void arrived(upper::PacketRoute route, std::uint32_t number, double time_s);

  /// By nearest rank. Nothing if no packet has arrived.
  [[nodiscard]] std::optional<Delays> delays() const;

 private:
  struct Packet {
    std::uint32_t number;
    double sent_s;
  };

  std::map<std::pair<Address, Address>, std::deque<Packet>> under_way_;
  std::map<std::int64_t, std::int64_t> counts_;  // By tenths of a millisecond.
  std::int64_t total_ = 0;
};

}  // namespace lte_relay::sim
