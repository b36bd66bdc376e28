// How long packets take from end to end.
#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "upper/packets.hpp"

namespace lte_relay::sim {

/// Percentiles over the packets that arrived, each rounded to 0.1 ms.
struct Delays {
  double p50_ms = 0;
  double p95_ms = 0;
  double p99_ms = 0;
  std::vector<double> percentiles_ms;  ///< The 1st to the 100th.
};

struct PacketFate {
  upper::PacketRoute route;
  std::uint32_t number = 0;
  int bytes = 0;
  double sent_s = 0;
  std::optional<double> arrived_s;  ///< Absent if it was lost.
};

/// For one direction. All times are on one clock.
class DelayMeter {
 public:
  /// `observer`, which may be empty, is told of each packet when it arrives or proves to be lost.
  explicit DelayMeter(std::function<void(const PacketFate&)> observer = {}) : observer_(std::move(observer)) {}

  /// Only the packets that are sent from this time on count. Until it is called, none does.
  void count_from(double time_s);

  void sent(const PacketFate& packet);

  /// Ignores a packet that sent() was not told of. Those sent before it on its route count as lost.
  void arrived(upper::PacketRoute route, std::uint32_t number, double time_s);

  /// By nearest rank. Nothing if no packet has arrived.
  [[nodiscard]] std::optional<Delays> delays() const;

 private:
  std::function<void(const PacketFate&)> observer_;
  std::optional<double> counted_from_s_;
  std::map<std::pair<Address, Address>, std::deque<PacketFate>> under_way_;
  std::map<std::int64_t, std::int64_t> counts_;  // By tenths of a millisecond.
  std::int64_t total_ = 0;
};

}  // namespace lte_relay::sim
