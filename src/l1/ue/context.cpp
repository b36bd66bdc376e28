#include "l1/ue/context.hpp"

#include <algorithm>

#include "l1/procedures/transport_block.hpp"

namespace lte_relay::ue {

Context::Context(const phy::CellConfig& config, const procedures::Connection& connection, int antennas)
    : config_(&config),
      connection_(connection),
      downlink_(std::make_shared<DownlinkHarq>(config.cell, connection.link.transmission_mode)),
      uplink_(config, connection_),
      power_(connection_.link.power),
      csi_(config, connection, antennas) {}

void Context::change(const procedures::Connection& connection) {
  const Cell& cell = config_->cell;
  const bool other_timing = connection.un != connection_.un;
  const bool other_buffers =
      connection.link.transmission_mode != connection_.link.transmission_mode ||
      procedures::soft_buffer_size(cell, connection.link) != procedures::soft_buffer_size(cell, connection_.link);
  const procedures::PowerSettings power_before = connection_.link.power;
  connection_ = connection;
  power_.settings_changed(power_before);
  csi_.reconfigure(*config_, connection_);
  if (other_timing) flush();
  if (other_timing || other_buffers) {
    downlink_ = std::make_shared<DownlinkHarq>(cell, connection_.link.transmission_mode);
  }
}

void Context::flush() {
  uplink_.flush();
  owed_.clear();
  ++generation_;
}

void Context::owe(const procedures::Assignment& assignment) {
  const auto due = timing().ack_subframe(assignment.subframe);
  if (!due || (!owed_.empty() && owed_.back().assignment.subframe >= assignment.subframe)) return;
  if (owed_.size() == owed_.capacity()) owed_.erase(owed_.begin());  // Only an entity that never sends gets here.
  owed_.push_back({*due, assignment});
}

procedures::Assignments Context::take_owed(Subframe uplink) {
  procedures::Assignments assignments;
  for (const Owed& owed : owed_) {
    if (owed.due == uplink) assignments.push_back(owed.assignment);
  }
  const auto settled = std::ranges::remove_if(owed_, [&](const Owed& owed) { return owed.due <= uplink; });
  owed_.erase(settled.begin(), settled.end());
  return assignments;
}

}  // namespace lte_relay::ue
