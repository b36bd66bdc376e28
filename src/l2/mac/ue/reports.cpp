#include "l2/mac/ue/reports.hpp"

#include <algorithm>
#include <cmath>

namespace lte_relay::mac {
namespace {

// With their subheaders.
constexpr int short_bsr_bytes = 2;
constexpr int long_bsr_bytes = 4;

// What waits in the channels that belong to a group.
struct Buffers {
  explicit Buffers(const Multiplexer& channels) {
    for (const Multiplexer::Channel& channel : channels.channels()) {
      const int waiting = channel.config.group ? channel.entity->buffer_status().bytes : 0;
      if (waiting == 0) continue;
      bytes[*channel.config.group] += waiting;
      if (best_priority) continue;
      best_priority = channel.config.priority;
      best_group = *channel.config.group;
    }
  }

  [[nodiscard]] bool fill_several_groups() const { return std::ranges::count(bytes, 0) < std::ssize(bytes) - 1; }

  GroupBytes bytes{};
  std::optional<int> best_priority;
  int best_group = 0;
};

}  // namespace

SchedulingRequest::Action SchedulingRequest::take_occasion(Subframe subframe, int period) {
  if (prohibit_timer_.runs_in(subframe)) return Action::wait;
  if (config_.max_transmissions && transmissions_ >= *config_.max_transmissions) {
    cancel();
    return Action::give_up;
  }
  ++transmissions_;
  prohibit_timer_.start(subframe, config_.prohibit_periods * period);
  return Action::send;
}

void BufferStatusReporting::update(Subframe now, const Multiplexer& channels) {
  const std::optional<int> best = Buffers(channels).best_priority;
  const bool more_urgent = best && (!best_priority_ || *best < *best_priority_);
  const bool unanswered = retransmission_timer_.expired(now);
  regular_ = best && (regular_ || more_urgent || unanswered);  // Data that has been discarded needs no grant.
  periodic_ = periodic_timer_.expired(now) || periodic_;
  best_priority_ = best;
}

int BufferStatusReporting::bytes_to_keep(const Multiplexer& channels, const PduWriter& pdu) const {
  if (!regular_ && !periodic_) return 0;
  const int report_bytes = Buffers(channels).fill_several_groups() ? long_bsr_bytes : short_bsr_bytes;
  // A block that holds all the data but not the report as well takes the data. Its last subheader has no length.
  const int left = pdu.spare() - (channels.backlog_bytes() - 1);
  return report_bytes > pdu.spare() || (0 <= left && left < report_bytes) ? 0 : report_bytes;
}

void BufferStatusReporting::add_report(Subframe pusch, const Multiplexer& channels, int kept_bytes, PduWriter& pdu) {
  const Buffers buffers(channels);
  best_priority_ = buffers.best_priority;
  const int room = kept_bytes > 0 ? kept_bytes : pdu.spare();
  if (room >= short_bsr_bytes || !best_priority_) regular_ = periodic_ = false;
  if (room < short_bsr_bytes) {
    if (!periodic_timer_.is_running()) periodic_timer_.start(pusch, config_.periodic_timer);
    return;
  }

  const bool truncated = room < long_bsr_bytes && buffers.fill_several_groups();
  if (room >= long_bsr_bytes) {
    pdu.add_in_front(lcid::long_bsr, long_buffer_report(buffers.bytes));
  } else {
    const std::array report = {short_buffer_report(buffers.bytes[buffers.best_group], buffers.best_group)};
    pdu.add_in_front(truncated ? lcid::truncated_bsr : lcid::short_bsr, report);
  }
  if (!truncated) periodic_timer_.start(pusch, config_.periodic_timer);
  retransmission_timer_.start(pusch, config_.retransmission_timer);
}

void PowerHeadroomReporting::configure(const std::optional<PhrConfig>& config) {
  if (config == config_) return;
  config_ = config;
  triggered_ = true;
}

void PowerHeadroomReporting::reset() {
  triggered_ = false;
  reported_path_loss_db_.reset();
  periodic_timer_.stop();
  prohibit_timer_.stop();
}

bool PowerHeadroomReporting::reports_in(Subframe pusch, double path_loss_db, bool fits) {
  if (!config_) return false;
  if (!reported_path_loss_db_) {  // The first block since a reset.
    reported_path_loss_db_ = path_loss_db;
    periodic_timer_.start(pusch, config_->periodic_timer);
  }
  const bool path_has_changed = config_->path_loss_change_db && !prohibit_timer_.runs_in(pusch) &&
                                std::abs(path_loss_db - *reported_path_loss_db_) > *config_->path_loss_change_db;
  triggered_ = periodic_timer_.expired(pusch) || path_has_changed || triggered_;
  if (!triggered_ || !fits) return false;
  triggered_ = false;
  reported_path_loss_db_ = path_loss_db;
  periodic_timer_.start(pusch, config_->periodic_timer);
  prohibit_timer_.start(pusch, config_->prohibit_timer);
  return true;
}

}  // namespace lte_relay::mac
