#include "upper/attachment.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "l1/phy/uplink/prach_preambles.hpp"
#include "l1/procedures/dci.hpp"
#include "l2/mac/enb/cell_plan.hpp"
#include "l2/mac/pdu.hpp"

namespace lte_relay::mac {
namespace {

// Two of the longest periods of a first SI message that is in common use.
constexpr int reading_limit = 2 * 640;

// TS 36.211 8.1. Commands add up, and would otherwise move the uplink before the instant at which it is made.
constexpr Ticks longest_advance = 16 * phy::max_timing_advance * basic_time_unit;

}  // namespace

Attachment::Attachment(ue::Ue& entity, ue::Client& upper, std::uint64_t seed)
    : entity_(entity), upper_(upper), random_(seed), information_{.config = entity.config()} {}

void Attachment::connect(const rrc::ConnectionRequest& request, std::optional<int> assigned_preamble) {
  request_ = request;
  assigned_preamble_ = assigned_preamble;
  attempts_ = 0;
  stage_ = Stage::preamble;
  deadline_ = now_;
}

void Attachment::assume(const procedures::Connection& connection, Ticks timing_advance) {
  entity_.watch_broadcast(false);
  entity_.set_connection(connection);
  rnti_ = connection.rnti;
  timing_advance_ = timing_advance;
  stage_ = Stage::connected;
}

void Attachment::tick(Subframe heard) {
  now_ = heard;
  if (timing_command_ && heard + processing_subframes >= timing_command_->first) {
    timing_advance_ =
        std::clamp(timing_advance_ + 16 * timing_command_->second * basic_time_unit, Ticks{}, longest_advance);
    timing_command_.reset();
  }
  if (follows_changes_ && floor_mod(heard.count + 1, rrc::modification_period) == 0) entity_.watch_broadcast(true);
  if (stage_ == Stage::reading && !deadline_) deadline_ = heard + reading_limit;
  const bool due = deadline_ && heard >= *deadline_;
  if (stage_ == Stage::connected && ordered_preamble_) send_preamble(heard + processing_subframes);
  if (!due) return;

  if (stage_ == Stage::reading) {
    failure_ = has_sib1_ ? "the cell sends no SIB2 that can be read" : "the cell sends no SIB1 that can be read";
    stage_ = Stage::failed;
  } else if (stage_ == Stage::preamble) {
    send_preamble(heard + processing_subframes);
    if (stage_ == Stage::preamble && heard > *deadline_ + 40)
      retry("the preamble: the cell has no PRACH that fits its band");
  } else if (stage_ == Stage::response) {
    retry("the random access response: none came for our preamble");
  } else if (stage_ == Stage::contention) {
    retry("contention resolution: no Msg4 came for our Msg3");
  }
}

void Attachment::send_preamble(Subframe subframe) {
  const phy::PrachOccasions occasions = phy::prach_occasions(entity_.config(), subframe);
  if (occasions.empty()) return;
  const phy::PrachOccasion& occasion = occasions[draw(static_cast<int>(occasions.size()))];
  preamble_ = ordered_preamble_.value_or(assigned_preamble_.value_or(draw(information_.rach.contention_preambles)));
  ra_rnti_ = occasion.ra_rnti();
  timing_advance_ = {};
  entity_.send_preamble(subframe, {preamble_, occasion.frequency_index}, attempts_ + 1);

  const Subframe window = subframe + (phy::prach_subframes(entity_.config()) - 1) + 3;
  deadline_ = window + (information_.rach.response_window - 1);
  entity_.watch_random_access(ra_rnti_, window, *deadline_);
  ordered_preamble_.reset();
  if (stage_ != Stage::connected) stage_ = Stage::response;
}

void Attachment::retry(std::string_view why) {
  if (stage_ == Stage::contention) entity_.remove_connection(rnti_);
  deadline_ = now_ + draw(backoff_ms_ + 1);
  // A relay is deaf at some of the occasions that it broadcasts, and prompt retries can fall into step with those.
  constexpr int un_period = 40;
  if (stage_ == Stage::response && attempts_ >= 2) deadline_ = *deadline_ + draw(un_period);
  stage_ = Stage::preamble;
  if (++attempts_ < information_.rach.max_attempts) return;
  failure_ = fmt::format("random access failed {} times, last at {}", attempts_, why);
  stage_ = Stage::failed;
}

void Attachment::block_received(Rnti rnti, Subframe subframe, std::span<const Byte> data) {
  if (observer_) observer_(rnti, subframe, false, data);
  if (rnti == si_rnti || rnti == p_rnti) {
    if (rnti == si_rnti && stage_ == Stage::reading) read_broadcast(data);
    if (rnti == si_rnti && follows_changes_) read_again(subframe, data);
    upper_.block_received(rnti, subframe, data);
  } else if (procedures::is_common(rnti)) {
    if (rnti == ra_rnti_) read_response(subframe, data);
  } else if (stage_ == Stage::contention) {
    resolve_contention(subframe, data);
  } else if (stage_ == Stage::connected) {
    for (const Element& element : read_pdu(data, Direction::downlink).value_or(Elements{})) {
      if (element.lcid != lcid::timing_advance) continue;
      timing_command_ = {subframe + timing_command_delay, read_timing_command(element.data[0])};
    }
    if (setup_message_.empty()) keep_setup(data);
    upper_.block_received(rnti, subframe, data);
  }
}

void Attachment::read_broadcast(std::span<const Byte> data) {
  const rrc::SibKind kind = rrc::read_system_information(data, information_);
  has_sib1_ = has_sib1_ || kind == rrc::SibKind::sib1;
  has_sib2_ = has_sib2_ || kind == rrc::SibKind::sib2;
  if (!has_sib1_ || !has_sib2_) return;

  entity_.reconfigure(information_.config);
  take_mbsfn_subframes();
  entity_.watch_broadcast(false);
  stage_ = Stage::idle;
}

// TS 36.331 5.2.1.3.
void Attachment::read_again(Subframe subframe, std::span<const Byte> data) {
  const bool may_be_sib1 = subframe.sfn() % 2 == 0 && subframe.index() == broadcast_subframe;
  if (has_sib2_ && !may_be_sib1) return;
  const int value_tag = information_.value_tag;
  const rrc::SibKind kind = rrc::read_system_information(data, information_);
  if (kind == rrc::SibKind::sib2) take_mbsfn_subframes();
  has_sib2_ = kind == rrc::SibKind::sib2 || (has_sib2_ && information_.value_tag == value_tag);
  if (has_sib2_ && kind != rrc::SibKind::other) entity_.watch_broadcast(false);
}

void Attachment::take_mbsfn_subframes() {
  ue::MbsfnSubframes mbsfn;
  for (Subframe subframe; subframe.count < mbsfn.size(); ++subframe) {
    mbsfn[subframe.count] = contains(information_.mbsfn, subframe) && information_.config.cell.may_be_mbsfn(subframe);
  }
  entity_.set_mbsfn_subframes(mbsfn);
}

void Attachment::read_response(Subframe subframe, std::span<const Byte> data) {
  const std::optional<RarPdu> pdu = read_rar_pdu(data);
  if (!pdu || (stage_ != Stage::response && stage_ != Stage::connected)) return;
  backoff_ms_ = pdu->backoff_ms;
  const auto response = std::ranges::find(pdu->responses, preamble_, &Rar::preamble);
  if (response == pdu->responses.end() || procedures::is_common(response->rnti)) return;
  timing_advance_ = std::min(16 * response->timing_advance * basic_time_unit, longest_advance);
  ra_rnti_ = {};

  // After an order the preamble has named us already, and the grant is for ordinary data.
  if (stage_ == Stage::connected) {
    entity_.grant_msg3(rnti_, subframe, response->grant);
    return;
  }
  rnti_ = response->rnti;
  stage_ = Stage::contention;
  entity_.set_connection({rnti_, default_link(information_)});
  const std::optional<Subframe> msg3 = entity_.grant_msg3(rnti_, subframe, response->grant);
  if (msg3) {
    deadline_ = *msg3 + information_.rach.contention_timer;
  } else {
    retry("the random access response: its grant for Msg3 cannot be used");
  }
}

void Attachment::resolve_contention(Subframe subframe, std::span<const Byte> data) {
  const std::optional<Elements> elements = read_pdu(data, Direction::downlink);
  if (!elements) return;
  const auto echo = std::ranges::find(*elements, lcid::contention_resolution, &Element::lcid);
  if (echo == elements->end()) return;
  if (!std::ranges::equal(echo->data, request_)) {
    retry("contention resolution: Msg4 named another UE");
    return;
  }
  keep_setup(data);
  stage_ = Stage::connected;
  upper_.block_received(rnti_, subframe, data);
}

void Attachment::keep_setup(std::span<const Byte> data) {
  const Elements elements = read_pdu(data, Direction::downlink).value_or(Elements{});
  const auto message = std::ranges::find(elements, lcid::ccch, &Element::lcid);
  if (message != elements.end()) setup_message_.assign(message->data.begin(), message->data.end());
}

void Attachment::fill_block(Rnti rnti, Subframe pusch, std::span<Byte> data) {
  if (stage_ == Stage::connected) {
    upper_.fill_block(rnti, pusch, data);
  } else {
    PduWriter pdu(data);
    pdu.add(lcid::ccch, request_);
    pdu.finish();
  }
  if (observer_) observer_(rnti, pusch, true, data);
}

void Attachment::power_headroom(Rnti rnti, Subframe pusch, double headroom_db) {
  if (stage_ == Stage::connected) upper_.power_headroom(rnti, pusch, headroom_db);
}

void Attachment::grant_announced(Rnti rnti, Subframe pusch, int size_bytes) {
  if (stage_ == Stage::connected) upper_.grant_announced(rnti, pusch, size_bytes);
}

bool Attachment::wants_sr(Rnti rnti, Subframe subframe) {
  return stage_ == Stage::connected && upper_.wants_sr(rnti, subframe);
}

void Attachment::uplink_outcome(Rnti rnti, Subframe pusch, ue::UplinkOutcome outcome) {
  if (stage_ == Stage::connected) upper_.uplink_outcome(rnti, pusch, outcome);
  if (stage_ != Stage::contention) return;
  if (outcome == ue::UplinkOutcome::given_up) {
    retry("Msg3: the cell never acknowledged it");
  } else {
    deadline_ = pusch + information_.rach.contention_timer;  // Each transmission restarts the timer.
  }
}

void Attachment::random_access_ordered(Rnti /*rnti*/, const procedures::PdcchOrder& order) {
  // Preamble 0 would ask for a contention, which our cells never do.
  if (stage_ == Stage::connected && order.preamble != 0) ordered_preamble_ = order.preamble;
}

}  // namespace lte_relay::mac
