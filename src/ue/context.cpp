#include "ue/context.hpp"

#include <algorithm>

#include "procedures/transport_block.hpp"

namespace lte_relay::ue {

Context::Context(const Cell& cell, const un::Connection& connection)
    : cell_(&cell),
      connection_(connection),
      downlink_(std::make_shared<DownlinkHarq>(cell, connection.link.transmission_mode)),
      uplink_(cell, connection_) {}

void Context::change(const un::Connection& connection) {
  const bool other_timing = connection.un != connection_.un;
  const bool other_buffers =
      connection.link.transmission_mode != connection_.link.transmission_mode ||
      procedures::soft_buffer_size(*cell_, connection.link) != procedures::soft_buffer_size(*cell_, connection_.link);
  connection_ = connection;
  if (other_timing) flush();
  if (other_timing || other_buffers) {
    downlink_ = std::make_shared<DownlinkHarq>(*cell_, connection_.link.transmission_mode);
  }
}

void Context::flush() {
  uplink_.flush();
  owed_.clear();
  ++generation_;
}

void Context::owe(const un::Assignment& assignment) {
  const auto due = timing().ack_subframe(assignment.subframe);
  if (!due || (!owed_.empty() && owed_.back().assignment.subframe >= assignment.subframe)) return;
  if (owed_.size() == owed_.capacity()) owed_.erase(owed_.begin());  // Only an entity that never sends gets here.
  owed_.push_back({*due, assignment});
}

un::Assignments Context::take_owed(Subframe uplink) {
  un::Assignments assignments;
  for (const Owed& owed : owed_) {
    if (owed.due == uplink) assignments.push_back(owed.assignment);
  }
  const auto settled = std::ranges::remove_if(owed_, [&](const Owed& owed) { return owed.due <= uplink; });
  owed_.erase(settled.begin(), settled.end());
  return assignments;
}

}  // namespace lte_relay::ue
