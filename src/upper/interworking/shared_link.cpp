#include "upper/interworking/shared_link.hpp"

#include <algorithm>

namespace lte_relay::interworking {
namespace {

using mac::bounded_advance;
using Stage = mac::RandomAccess::Stage;

// A preamble beside running connections cannot leave with no advance, and would be taken for another if it came early.
// So its subframe is this late, which the others' cyclic prefix absorbs.
constexpr Ticks preamble_lag = 3 * mac::timing_advance_step;

bool awaits_response(const mac::UeMac* mac) {
  return mac->random_access_stage() == Stage::preamble || mac->random_access_stage() == Stage::response;
}

}  // namespace

SharedLink::SharedLink(upper::CellLink& link) : link_(link) {
  link.share(*this);
  link.entity().watch_broadcast(true);
}

mac::UeMac* SharedLink::find(Rnti rnti) const {
  const auto found = std::ranges::find_if(macs_, [&](const mac::UeMac* mac) { return mac->has_rnti(rnti); });
  return found == macs_.end() ? nullptr : *found;
}

const mac::UeMac* SharedLink::first_connected() const {
  const auto found = std::ranges::find_if(macs_, &mac::UeMac::is_connected);
  return found == macs_.end() ? nullptr : *found;
}

void SharedLink::try_open(mac::UeMac& mac, const mac::CcchSdu& request) {
  if (std::ranges::count(macs_, &mac) > 0 || std::ranges::any_of(macs_, awaits_response)) return;
  macs_.push_back(&mac);
  mac.connect(request);
}

void SharedLink::close(mac::UeMac& mac) {
  mac.reset();
  macs_.erase(std::remove(macs_.begin(), macs_.end(), &mac), macs_.end());
}

void SharedLink::tick() {
  for (mac::UeMac* const mac : macs_) {
    const Stage before = mac->random_access_stage();
    mac->tick(link_.heard());
    if (before != Stage::preamble || mac->random_access_stage() != Stage::response) continue;
    preamble_advance_ = first_connected() != nullptr ? bounded_advance(advance_ - preamble_lag) : Ticks{};
    preamble_subframes_ = phy::prach_subframes(link_.entity().config());
  }
  link_.set_timing_advance(preamble_subframes_ > 0 ? preamble_advance_ : advance_);
  preamble_subframes_ = std::max(preamble_subframes_ - 1, 0);
}

void SharedLink::take_response(Rnti ra_rnti, Subframe subframe, std::span<const Byte> data) {
  for (mac::UeMac* const mac : macs_) {
    if (mac->random_access_stage() != Stage::response) continue;
    mac->block_received(ra_rnti, subframe, data);
    if (mac->random_access_stage() == Stage::contention && first_connected() == nullptr) {
      advance_ = bounded_advance(preamble_advance_ + mac->timing_advance());
    }
  }
}

void SharedLink::block_received(Rnti rnti, Subframe subframe, std::span<const Byte> data) {
  if (rnti == si_rnti || rnti == p_rnti) return link_.mac().block_received(rnti, subframe, data);
  if (procedures::is_common(rnti)) return take_response(rnti, subframe, data);
  mac::UeMac* const receiver = find(rnti);
  if (receiver == nullptr) return;

  // The cell tells every RNTI of the same error, so only one's commands are followed.
  for (const mac::Element& element : mac::read_pdu(data, mac::Direction::downlink).value_or(mac::Elements{})) {
    if (element.lcid != mac::lcid::timing_advance || receiver != first_connected()) continue;
    advance_ = bounded_advance(advance_ + mac::read_timing_command(element.data[0]) * mac::timing_advance_step);
  }
  receiver->block_received(rnti, subframe, data);
}

void SharedLink::fill_block(Rnti rnti, Subframe pusch, std::span<Byte> data) {
  if (mac::UeMac* const mac = find(rnti)) mac->fill_block(rnti, pusch, data);
}

void SharedLink::power_headroom(Rnti rnti, Subframe pusch, double headroom_db) {
  if (mac::UeMac* const mac = find(rnti)) mac->power_headroom(rnti, pusch, headroom_db);
}

void SharedLink::grant_announced(Rnti rnti, Subframe pusch, int size_bytes) {
  if (mac::UeMac* const mac = find(rnti)) mac->grant_announced(rnti, pusch, size_bytes);
}

bool SharedLink::wants_sr(Rnti rnti, Subframe subframe) {
  mac::UeMac* const mac = find(rnti);
  return mac != nullptr && mac->wants_sr(rnti, subframe);
}

ue::UplinkMask SharedLink::uplink_mask(Rnti rnti, Subframe subframe) {
  mac::UeMac* const mac = find(rnti);
  return mac != nullptr ? mac->uplink_mask(rnti, subframe) : ue::UplinkMask{};
}

void SharedLink::uplink_outcome(Rnti rnti, Subframe pusch, ue::UplinkOutcome outcome) {
  if (mac::UeMac* const mac = find(rnti)) mac->uplink_outcome(rnti, pusch, outcome);
}

}  // namespace lte_relay::interworking
