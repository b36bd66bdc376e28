#include "upper/interworking/broadcast_mirror.hpp"
#include "l3/rrc/system_information.hpp"

#include <algorithm>
#include <boost/endian/conversion.hpp>
#include <utility>

namespace lte_relay::interworking {
namespace {

// Long, because the eNB's time may run far slower than ours.
constexpr std::chrono::seconds broadcast_patience{5};

}  // namespace

void BroadcastMirror::take_system_information(std::span<const Byte> block) {
  refreshed_ = true;
  if (on_air_) return;
  const rrc::SibKind kind = rrc::read_system_information(block, enb_);
  has_sib1_ = has_sib1_ || kind == rrc::SibKind::sib1;
  has_sib2_ = has_sib2_ || kind == rrc::SibKind::sib2;
}

bool BroadcastMirror::is_current(Ticks now) {
  if (std::exchange(refreshed_, false)) refreshed_at_ = now;
  return has_sib1_ && has_sib2_ && now - refreshed_at_ < broadcast_patience;
}

void BroadcastMirror::adapt(CellSettings& cell) const {
  cell.upstream_band = enb_.band;
  phy::CellConfig& config = cell.config;
  config.pucch = enb_.config.pucch;
  config.sounding = enb_.config.sounding;
  // The eNB keeps its own PRACH clear of that PUCCH.
  config.prach.frequency_offset = std::min(std::max(config.prach.frequency_offset, enb_.config.prach.frequency_offset),
                                           config.cell.prb - phy::prach_prb_count);
}

void BroadcastMirror::start(mac::Scheduler& scheduler) {
  rrc::SystemInformation ours = scheduler.plan().information;
  ours.network = enb_.network;
  scheduler.broadcaster().start_with(ours, rrc::encode_broadcast(ours));
  on_air_ = true;
}

void BroadcastMirror::stop() {
  on_air_ = has_sib1_ = has_sib2_ = false;
  waiting_.clear();
}

void BroadcastMirror::take_paging(std::span<const Byte> data) {
  if (!on_air_ || data.size() <= 2 || data.size() > 2 + max_paging_bytes) return;
  if (waiting_.size() == waiting_.capacity()) waiting_.erase(waiting_.begin());
  waiting_.push_back({place_of({boost::endian::load_big_u16(data.data())}), {data.begin() + 2, data.end()}});
}

std::span<const Byte> BroadcastMirror::paging_for(Subframe subframe) {
  const auto due = std::ranges::find(waiting_, place_of(subframe), &Paging::place);
  if (due == waiting_.end()) return {};
  sent_ = *due;
  waiting_.erase(due);
  return as_span(sent_.block);
}

}  // namespace lte_relay::interworking
