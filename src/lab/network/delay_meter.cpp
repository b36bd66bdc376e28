#include "lab/network/delay_meter.hpp"

#include <cmath>

namespace lte_relay::sim {

void DelayMeter::sent(upper::PacketRoute route, std::uint32_t number, double time_s) {
  under_way_[{route.source, route.destination}].push_back({number, time_s});
}

void DelayMeter::arrived(upper::PacketRoute route, std::uint32_t number, double time_s) {
  std::deque<Packet>& packets = under_way_[{route.source, route.destination}];
  while (!packets.empty() && static_cast<std::int32_t>(number - packets.front().number) > 0) packets.pop_front();
  if (packets.empty() || packets.front().number != number) return;
  ++counts_[std::llround((time_s - packets.front().sent_s) * 1e4)];
  ++total_;
  packets.pop_front();
}

std::optional<Delays> DelayMeter::delays() const {
  if (total_ == 0) return std::nullopt;
  const auto percentile = [this](int percent) {
    auto bin = counts_.begin();
    for (std::int64_t below = bin->second; 100 * below < percent * total_;) below += (++bin)->second;
    return static_cast<double>(bin->first) / 10;
  };
  return Delays{percentile(50), percentile(95), percentile(99)};
}

}  // namespace lte_relay::sim
