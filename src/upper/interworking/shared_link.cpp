#include "upper/interworking/shared_link.hpp"

#include <algorithm>

#include "l1/phy/uplink/prach_preambles.hpp"
#include "l2/mac/pdu.hpp"

namespace lte_relay::interworking {
namespace {

using Stage = mac::Attachment::Stage;

constexpr Ticks advance_step = 16 * basic_time_unit;

// A preamble beside running connections cannot leave with no advance, and would be taken for another if it came early.
// So its subframe is this late, which the others' cyclic prefix absorbs.
constexpr Ticks preamble_lag = 3 * advance_step;

Ticks bounded(Ticks advance) { return std::clamp(advance, Ticks{}, phy::max_timing_advance * advance_step); }

bool has_rnti(const std::optional<mac::Attachment>& attachment) {
  return attachment && (attachment->stage() == Stage::contention || attachment->stage() == Stage::connected);
}

bool awaits_response(const std::optional<mac::Attachment>& attachment) {
  return attachment && (attachment->stage() == Stage::preamble || attachment->stage() == Stage::response);
}

}  // namespace

SharedLink::SharedLink(upper::CellLink& link, ue::Client& upper)
    : link_(link), upper_(upper), idle_(link.share(*this)) {
  entity().watch_broadcast(true);
}

std::optional<int> SharedLink::place_of(Rnti rnti) const {
  for (int place = 0; place < max_ues; ++place) {
    if (has_rnti(attachments_[place]) && attachments_[place]->rnti() == rnti) return place;
  }
  return std::nullopt;
}

mac::Attachment* SharedLink::find(Rnti rnti) {
  const std::optional<int> place = place_of(rnti);
  return place ? &*attachments_[*place] : nullptr;
}

const mac::Attachment* SharedLink::first_connected() const {
  for (const std::optional<mac::Attachment>& attachment : attachments_) {
    if (attachment && attachment->stage() == Stage::connected) return &*attachment;
  }
  return nullptr;
}

void SharedLink::try_open(int place, const rrc::ConnectionRequest& request) {
  if (std::ranges::any_of(attachments_, awaits_response)) return;
  mac::Attachment& attachment = attachments_[place].emplace(idle_);
  attachment.reseed(link_.heard().count);
  attachment.connect(request, std::nullopt);
}

void SharedLink::close(int place) {
  if (has_rnti(attachments_[place])) entity().remove_connection(attachments_[place]->rnti());
  attachments_[place].reset();
}

void SharedLink::tick() {
  for (std::optional<mac::Attachment>& attachment : attachments_) {
    if (!attachment) continue;
    const Stage before = attachment->stage();
    attachment->tick(link_.heard());
    if (before != Stage::preamble || attachment->stage() != Stage::response) continue;
    preamble_advance_ = first_connected() != nullptr ? bounded(advance_ - preamble_lag) : Ticks{};
    preamble_subframes_ = phy::prach_subframes(entity().config());
  }
  link_.set_timing_advance(preamble_subframes_ > 0 ? preamble_advance_ : advance_);
  preamble_subframes_ = std::max(preamble_subframes_ - 1, 0);
}

void SharedLink::take_response(Rnti ra_rnti, Subframe subframe, std::span<const Byte> data) {
  for (std::optional<mac::Attachment>& attachment : attachments_) {
    if (!attachment || attachment->stage() != Stage::response) continue;
    attachment->block_received(ra_rnti, subframe, data);
    if (attachment->stage() == Stage::contention && first_connected() == nullptr) {
      advance_ = bounded(preamble_advance_ + attachment->timing_advance());
    }
  }
}

void SharedLink::block_received(Rnti rnti, Subframe subframe, std::span<const Byte> data) {
  if (rnti == si_rnti || rnti == p_rnti) return upper_.block_received(rnti, subframe, data);
  if (procedures::is_common(rnti)) return take_response(rnti, subframe, data);
  mac::Attachment* const attachment = find(rnti);
  if (attachment == nullptr) return;

  // The cell tells every RNTI of the same error, so only one of them is obeyed.
  for (const mac::Element& element : mac::read_pdu(data, mac::Direction::downlink).value_or(mac::Elements{})) {
    if (element.lcid != mac::lcid::timing_advance || attachment != first_connected()) continue;
    advance_ = bounded(advance_ + mac::read_timing_command(element.data[0]) * advance_step);
  }
  attachment->block_received(rnti, subframe, data);
}

void SharedLink::fill_block(Rnti rnti, Subframe pusch, std::span<Byte> data) {
  if (mac::Attachment* attachment = find(rnti)) attachment->fill_block(rnti, pusch, data);
}

void SharedLink::power_headroom(Rnti rnti, Subframe pusch, double headroom_db) {
  if (mac::Attachment* attachment = find(rnti)) attachment->power_headroom(rnti, pusch, headroom_db);
}

void SharedLink::grant_announced(Rnti rnti, Subframe pusch, int size_bytes) {
  if (mac::Attachment* attachment = find(rnti)) attachment->grant_announced(rnti, pusch, size_bytes);
}

bool SharedLink::wants_sr(Rnti rnti, Subframe subframe) {
  mac::Attachment* const attachment = find(rnti);
  return attachment != nullptr && attachment->wants_sr(rnti, subframe);
}

void SharedLink::uplink_outcome(Rnti rnti, Subframe pusch, ue::UplinkOutcome outcome) {
  if (mac::Attachment* attachment = find(rnti)) attachment->uplink_outcome(rnti, pusch, outcome);
}

}  // namespace lte_relay::interworking
