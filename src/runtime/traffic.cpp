#include "runtime/traffic.hpp"

#include <spdlog/spdlog.h>

namespace lte_relay::runtime {

Traffic::Traffic(const TrafficSettings& settings, node::Address own, std::optional<double> mbps) {
  if (settings.kind == TrafficKind::checked) checked_.emplace(own, node::Load{mbps});
  if (settings.kind == TrafficKind::tun) {
    tun_.emplace(settings.device, own, settings.prefix_length);
    spdlog::info("TUN device {} is up as {}/{}", tun_->name(), node::to_string(own), settings.prefix_length);
  }
}

node::PacketEnd* Traffic::end() {
  if (tun_) return &*tun_;
  return checked_ ? &*checked_ : nullptr;
}

node::FlowCounters Traffic::received() const {
  if (tun_) return {.delivered_bytes = tun_->delivered_bytes(), .delivered_packets = tun_->delivered_packets()};
  return checked_ ? checked_->received() : node::FlowCounters{};
}

}  // namespace lte_relay::runtime
