#include "node/cell_follower.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <tuple>

#include "core/errors.hpp"
#include "node/probe.hpp"

namespace lte_relay::node {
namespace {

// A subframe that lacks no more than this of its first cyclic prefix is whole.
constexpr Ticks missing_prefix = 96 * basic_time_unit;

ue::UeOptions fitted(ue::UeOptions options, const radio::Radio& radio, const Cell& cell) {
  if (!frontend::holds_band(radio.sample_rate_hz(), cell)) {
    throw JobError(fmt::format("cell {} is {} PRB wide, which {:g} Msps cannot hold: set the radio to {:g} Msps",
                               cell.pci.value, cell.prb, radio.sample_rate_hz() / 1e6, cell.sample_rate_hz() / 1e6));
  }
  options.antennas = std::min({options.antennas, radio.receive_channels(), max_antennas});
  return options;
}

radio::Radio& sender(radio::Radio& radio, const FollowerOptions& options) {
  return options.uplink_radio != nullptr ? *options.uplink_radio : radio;
}

}  // namespace

CellFollower::CellFollower(radio::Radio& radio, const ue::Acquisition& acquisition, const phy::CellConfig& config,
                           const FollowerOptions& options)
    : sender_(sender(radio, options)),
      probe_(options.probe),
      entity_(config, fitted(options.ue, radio, config.cell), with_probe(options.events)),
      tracker_(acquisition),
      downlink_(radio, config.cell, options.downlink_gate),
      uplink_(sender(radio, options), config.cell, options.uplink_gate),
      received_(fitted(options.ue, radio, config.cell).antennas, config.cell.samples_per_subframe()),
      to_send_(std::clamp(sender(radio, options).transmit_channels(), 1, 2), config.cell.samples_per_subframe()),
      uplink_carrier_ratio_(options.uplink_carrier_ratio) {
  const Ticks earliest = to_ticks(static_cast<double>(radio.now()) / radio.sample_rate_hz()) - missing_prefix;
  next_ = acquisition.subframe + (earliest - acquisition.arrival) / subframe_duration - 2;
  while (arrival(next_) < earliest) ++next_;
}

EventSink CellFollower::with_probe(const EventSink& events) {
  if (probe_ == nullptr) return events;
  return [this, events](const Event& event) {
    if (const auto* received = std::get_if<PdschEvent>(&event)) probe_->timeline.note_link(*received);
    if (const auto* sent = std::get_if<PuschEvent>(&event); sent != nullptr && entity_.oldest_connection() != nullptr) {
      probe_->timeline.note_link(*sent, {entity_.config().cell, *entity_.oldest_connection()});
    }
    if (events) events(event);
  };
}

std::optional<UsedCell> CellFollower::used_cell() const {
  const un::Connection* connection = entity_.oldest_connection();
  if (connection == nullptr) return std::nullopt;
  const ue::UeCounters& counted = entity_.counters();
  return UsedCell{entity_.config().cell.pci,
                  connection->rnti,
                  {.downlink = {.blocks = counted.blocks_received + counted.blocks_failed,
                                .first_failures = counted.blocks_failed,
                                .bytes = counted.bytes_received,
                                .mcs = counted.downlink_mcs,
                                .sinr_db = counted.sinr_db},
                   .uplink = {.blocks = counted.blocks_sent + counted.retransmissions,
                              .first_failures = counted.retransmissions,
                              .bytes = counted.bytes_sent,
                              .mcs = counted.uplink_mcs}}};
}

Ticks CellFollower::departure(Subframe subframe) const {
  return arrival(subframe) - timing_advance_ - entity_.config().cell.uplink_offset();
}

bool CellFollower::receive() {
  if (!fetch()) return false;
  hear({});
  return true;
}

void CellFollower::hear(const Effort& effort) {
  const Subframe subframe = std::exchange(next_, next_ + 1);
  if (probe_ != nullptr) probe_->timeline.note_link(subframe, entity_.config().cell, entity_.oldest_connection());
  if (!effort.listens) {
    tracker_.excuse_subframe();
    return;
  }
  const Ticks start = arrival(subframe);
  downlink_.set_carrier_offset(tracker_.cfo_hz(subframe));
  if (entity_.listens(subframe)) std::ignore = downlink_.read(start, received_.view());
  const double fraction = to_seconds(start - downlink_.nearest_sample(start)) * entity_.config().cell.sample_rate_hz();
  if (const auto error =
          entity_.receive(subframe, received_.view(), {fraction, tracker_.clock_ppm()}, effort.decoding)) {
    tracker_.update(subframe, *error);
  }
  if (probe_ != nullptr) probe_->show_link(entity_, received_.view());
}

bool CellFollower::transmit(Subframe subframe, ue::Client& client) {
  entity_.prepare(subframe, client);
  return send(subframe);
}

bool CellFollower::send(Subframe subframe) {
  const auto in_time = [&] { return time_left(subframe) >= Ticks{}; };
  if (!in_time() || !entity_.transmit(subframe, to_send_.view()) || !in_time()) {
    uplink_.flush();
    return false;
  }
  uplink_.set_carrier_offset(uplink_carrier_ratio_ * tracker_.cfo_hz(subframe));
  uplink_.write(departure(subframe), to_send_.view(),
                entity_.sent_preamble() ? frontend::Content::any : frontend::Content::symbols);
  return true;
}

}  // namespace lte_relay::node
