#include "upper/interworking/broadcast_mirror.hpp"
#include "l3/rrc/system_information.hpp"

#include <algorithm>
#include <boost/crc.hpp>
#include <boost/endian/conversion.hpp>
#include <utility>

namespace lte_relay::interworking {
namespace {

// Long, because the eNB's time may run far slower than ours.
constexpr std::chrono::seconds broadcast_patience{5};

// A UE keeps what it has read for three hours, unless the tag differs (TS 36.331 5.2.1.3). A program that has just
// started cannot know the last tag, so it takes one from the content, which tells 31 of 32 changes.
int value_tag_for(mac::SystemInformation information, const std::optional<mac::SystemInformation>& last) {
  if (last) {
    information.value_tag = last->value_tag;
    return information == *last ? last->value_tag : (last->value_tag + 1) % mac::value_tags;
  }
  const mac::Broadcast encoded = rrc::encode_broadcast(information);
  boost::crc_32_type crc;
  crc.process_bytes(encoded.sib1.data(), encoded.sib1.size());
  crc.process_bytes(encoded.si_message.data(), encoded.si_message.size());
  return static_cast<int>(crc.checksum() % mac::value_tags);
}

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
  ours.value_tag = value_tag_for(ours, last_told_);
  last_told_ = ours;
  scheduler.broadcaster().start_with(ours, rrc::encode_broadcast(ours));
  on_air_ = true;
}

void BroadcastMirror::follow(const mac::BroadcastScheduler& broadcaster) {
  if (broadcaster.latest().value_tag != last_told_->value_tag) last_told_ = broadcaster.latest();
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
