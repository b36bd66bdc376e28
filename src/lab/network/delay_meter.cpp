#include "lab/network/delay_meter.hpp"

#include <cmath>

namespace lte_relay::sim {

void DelayMeter::count_from(double time_s) {
  counted_from_s_ = time_s;
  counts_.clear();
  total_ = 0;
}

void DelayMeter::sent(const PacketFate& packet) {
  under_way_[{packet.route.source, packet.route.destination}].push_back(packet);
}

void DelayMeter::arrived(upper::PacketRoute route, std::uint32_t number, double time_s) {
  std::deque<PacketFate>& packets = under_way_[{route.source, route.destination}];
  for (; !packets.empty() && static_cast<std::int32_t>(number - packets.front().number) >= 0; packets.pop_front()) {
    PacketFate& packet = packets.front();
    if (packet.number == number) packet.arrived_s = time_s;
    if (observer_) observer_(packet);
    if (!packet.arrived_s || !counted_from_s_ || packet.sent_s < *counted_from_s_) continue;
    ++counts_[std::llround((time_s - packet.sent_s) * 1e4)];
    ++total_;
  }
}

std::optional<Delays> DelayMeter::delays() const {
  if (total_ == 0) return std::nullopt;
  std::vector<double> ms;
  auto bin = counts_.begin();
  for (std::int64_t below = bin->second, percent = 1; percent <= 100; ++percent) {
    while (100 * below < percent * total_) below += (++bin)->second;
    ms.push_back(static_cast<double>(bin->first) / 10);
  }
  return Delays{ms[49], ms[94], ms[98], ms};
}

}  // namespace lte_relay::sim
