#include "app/runtime/traffic.hpp"

namespace lte_relay::runtime {

Traffic::Traffic(const TrafficSettings& settings, std::optional<Address> own, std::optional<double> mbps) {
  if (settings.kind == TrafficKind::checked) chosen_ = &checked_.emplace(own.value_or(Address{}), traffic::Load{mbps});
  if (settings.kind == TrafficKind::tun) {
    chosen_ = &queued_tun_.emplace(tun_.emplace(settings.device, own, settings.prefix_length));
  }
}

void Traffic::deliver(std::span<const Byte> packet) {
  arrived_bytes_ += std::ssize(packet);
  chosen_->deliver(packet);
}

Traffic::Totals Traffic::finish() {
  if (!tun_) return {checked_ ? checked_->received() : traffic::FlowCounters{}};
  queued_tun_->finish();
  return {{.delivered_bytes = tun_->delivered_bytes(), .delivered_packets = tun_->delivered_packets()},
          tun_->dropped_packets() + queued_tun_->dropped_packets()};
}

}  // namespace lte_relay::runtime
