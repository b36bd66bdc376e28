#include "l2/mac/ue/ue_mac.hpp"

#include <algorithm>
#include <boost/endian/conversion.hpp>
#include <utility>

#include "l1/ue/power_control.hpp"
#include "l1/ue/ue.hpp"
#include "l2/mac/sr_occasions.hpp"

namespace lte_relay::mac {
namespace {

using Cause = RandomAccess::Cause;
using Stage = RandomAccess::Stage;

// With their subheaders.
constexpr int c_rnti_bytes = 3;
constexpr int headroom_report_bytes = 2;

constexpr int default_max_transmissions = 5;  // maxHARQ-Tx (TS 36.331 9.2.2).
constexpr ue::UplinkMask silence{false, false, false, false};

}  // namespace

UeMac::UeMac(ue::Ue& entity, UeMacClient& client, std::uint64_t seed)
    : entity_(entity), client_(client), random_access_(seed) {}

// Settings.

void UeMac::set_common(const RachConfig& rach, const procedures::LinkConfig& default_link) {
  random_access_.configure(rach);
  default_link_ = default_link;
  default_link_.max_uplink_transmissions = rach.max_msg3_transmissions;
}

void UeMac::configure(const MainConfig& config) {
  sr_.configure(config.sr);
  bsr_.configure(config.bsr);
  phr_.configure(config.phr);
  time_alignment_.configure(config.time_alignment_timer);
  if (std::exchange(drx_config_, config.drx) == config.drx) return;
  drx_.reset();
  if (connection_) apply_connection();
}

void UeMac::set_connection(const procedures::Connection& connection) {
  if (connection_ && connection_->rnti != connection.rnti) entity_.remove_connection(connection_->rnti);
  connection_ = connection;
  apply_connection();
}

void UeMac::apply_connection() {
  procedures::Connection in_force = *connection_;
  if (un_resumes_after_) in_force.un.reset();
  const procedures::Connection* const before = entity_.connection(in_force.rnti);
  if (before == nullptr || before->un != in_force.un) drx_.reset();
  entity_.set_connection(in_force);
  has_sr_resource_ = any_sr_occasion(in_force.link.sr, [&](Subframe subframe) { return timing().is_uplink(subframe); });
  if (drx_config_ && !drx_) drx_.emplace(*drx_config_, timing());
}

procedures::HarqTiming UeMac::timing() const {
  return procedures::HarqTiming(entity_.config().cell,
                                connection_->un && !un_resumes_after_ ? &connection_->un->plan : nullptr);
}

void UeMac::assume(const procedures::Connection& connection, Ticks timing_advance) {
  random_access_.stop();
  drop_temporary_rnti();
  un_resumes_after_.reset();
  set_connection(connection);
  time_alignment_.set(now_, timing_advance);
}

void UeMac::reset() {
  random_access_.stop();
  drop_temporary_rnti();
  if (connection_) entity_.remove_connection(connection_->rnti);
  connection_.reset();
  un_resumes_after_.reset();
  last_grant_.reset();
  channels_.empty_buckets();
  sr_.cancel();
  bsr_.reset();
  phr_.reset();
  time_alignment_.stop();
}

// TS 36.331 5.3.13.
void UeMac::release_uplink_resources() {
  connection_->link.sr.reset();
  connection_->link.csi.periodic.reset();
  connection_->link.csi.aperiodic.reset();
  connection_->link.srs.reset();
  apply_connection();
  client_.uplink_resources_released();
}

// Each subframe.

void UeMac::tick(Subframe heard) {
  now_ = heard;
  channels_.fill_buckets();
  if (time_alignment_.tick(heard) && connection_) {
    entity_.remove_connection(connection_->rnti);  // Flushes its HARQ buffers (5.2).
    release_uplink_resources();
  }
  if (un_resumes_after_ && !is_accessing() && heard + processing_subframes > *un_resumes_after_) {
    un_resumes_after_.reset();
    if (connection_->un) apply_connection();
  }
  const bool needs_grant = sr_is_pending(heard + processing_subframes);
  if (needs_grant && (!time_alignment_.is_aligned() || (!has_sr_resource_ && !sr_.config().polled))) {
    start_random_access({Cause::uplink_data});
  }

  if (const auto attempt = random_access_.tick(heard, entity_.config())) {
    const phy::PrachOccasion& occasion = attempt->occasion;
    entity_.send_preamble(occasion.subframe, {attempt->preamble, occasion.frequency_index}, attempt->number);
    entity_.watch_random_access(occasion.ra_rnti(), attempt->window_first, attempt->window_last);
  }
  if (random_access_.stage() != Stage::contention) drop_temporary_rnti();
  if (const std::optional<std::string> problem = random_access_.take_problem()) client_.random_access_problem(*problem);
}

Ticks UeMac::timing_advance() const {
  return random_access_.sends_preamble_in(now_ + processing_subframes) ? Ticks{} : time_alignment_.advance();
}

ue::UplinkMask UeMac::uplink_mask(Rnti rnti, Subframe subframe) {
  // Until contention is resolved, what is sent to a temporary C-RNTI gets no answer (5.3.2.2).
  if (!is_c_rnti(rnti)) return {true, false, false, false};
  if (!time_alignment_.is_aligned() || random_access_.sends_preamble_in(subframe)) return silence;
  if (temporary_rnti_) {  // Msg3 goes first (5.4.1).
    const procedures::HarqTiming harq = timing();
    if (harq.is_uplink(subframe) && harq.uplink_process(subframe) == msg3_process_) return silence;
  }
  if (!drx_) return {};
  const bool active = drx_->is_active(subframe, timing()) || sr_.is_under_way() || temporary_rnti_;
  return {.periodic_csi = drx_->config().cqi_mask ? drx_->is_on_duration(subframe) : active, .srs = active};
}

// Random access.

void UeMac::connect(const CcchSdu& request, std::optional<int> assigned_preamble) {
  reset();
  request_ = request;
  start_random_access({Cause::ccch, assigned_preamble});
}

void UeMac::random_access_ordered(Rnti rnti, const procedures::PdcchOrder& order) {
  if (!is_c_rnti(rnti)) return;
  if (temporary_rnti_ && random_access_.cause() == Cause::pdcch_order) complete_random_access(now_);
  // The cell repeats an order until it has heard us, and starting again would undo the ramping of the power.
  if (is_accessing() && (order.preamble == 0 || random_access_.is_contention_free() || temporary_rnti_)) return;
  start_random_access(
      {Cause::pdcch_order, order.preamble != 0 ? std::optional(order.preamble) : std::nullopt, order.prach_mask});
}

void UeMac::start_random_access(RandomAccess::Request request) {
  request.msg3_bytes = connection_ ? c_rnti_bytes + channels_.backlog_bytes() : 1 + static_cast<int>(request_.size());
  if (const std::optional<ue::PowerBudget> budget = entity_.power_budget()) {
    const phy::PowerConfig& power = entity_.config().power;
    request.msg3_margin_db =
        budget->levels.max_transmit_dbm - power.preamble_target_dbm - power.delta_msg3_db - budget->path_loss_db;
  }
  random_access_.start(request);
  msg3_.clear();
  sr_.cancel();
  if (!connection_) return;
  un_resumes_after_ = now_;
  if (connection_->un) apply_connection();
}

void UeMac::take_response(Rnti ra_rnti, Subframe subframe, std::span<const Byte> data) {
  const std::optional<Rar> response = random_access_.take_response(ra_rnti, data);
  if (!response) return;
  aligned_by_response_ = random_access_.is_contention_free() || !time_alignment_.is_aligned();
  if (aligned_by_response_) time_alignment_.set(subframe, response->timing_advance * timing_advance_step);
  if (random_access_.is_contention_free()) {  // The grant is for ordinary data.
    complete_random_access(entity_.grant_msg3(rnti(), subframe, response->grant).value_or(subframe));
    return;
  }

  temporary_rnti_ = response->rnti;
  if (!is_c_rnti(response->rnti)) entity_.set_connection({response->rnti, default_link_});
  const std::optional<Rnti> c_rnti = connection_ ? std::optional(connection_->rnti) : std::nullopt;
  if (const std::optional<Subframe> pusch = entity_.grant_msg3(response->rnti, subframe, response->grant, c_rnti)) {
    random_access_.msg3_sent(*pusch);
    msg3_process_ =
        is_c_rnti(response->rnti) ? -1 : procedures::HarqTiming(entity_.config().cell).uplink_process(*pusch);
  } else {
    random_access_.retry("the random access response: its grant for Msg3 cannot be used");
  }
}

// Every attempt sends what the first did, since its SDUs have left their channels (5.1.4).
void UeMac::write_msg3(Subframe pusch, PduWriter& pdu) {
  if (!connection_) {
    pdu.add(lcid::ccch, request_);
  } else if (const std::optional<Elements> first = read_pdu(msg3_, Direction::uplink)) {
    for (const Element& element : *first) pdu.add(element.lcid, element.data);
  } else {
    std::array<Byte, 2> c_rnti{};
    boost::endian::store_big_u16(c_rnti.data(), rnti().value);
    pdu.add(lcid::c_rnti, c_rnti);
    multiplex(pusch, pdu);
  }
}

// 5.1.5, after a Msg3 with a CCCH SDU.
bool UeMac::take_msg4(std::span<const Byte> data) {
  const Elements elements = read_pdu(data, Direction::downlink).value_or(Elements{});
  const auto identity = std::ranges::find(elements, lcid::contention_resolution, &Element::lcid);
  if (identity == elements.end() || !std::ranges::equal(identity->data, request_)) {
    random_access_.retry("contention resolution: Msg4 named another UE");
    drop_temporary_rnti();
    return false;
  }
  set_connection({*temporary_rnti_, default_link_});
  complete_random_access(now_);
  return true;
}

// Un resumes once what was granted or assigned without it has been sent or acknowledged, in `last_uplink`.
void UeMac::complete_random_access(Subframe last_uplink) {
  random_access_.stop();
  aligned_by_response_ = false;
  drop_temporary_rnti();
  if (un_resumes_after_) un_resumes_after_ = last_uplink;
  client_.random_access_completed();
}

void UeMac::drop_temporary_rnti() {
  const std::optional<Rnti> dropped = std::exchange(temporary_rnti_, std::nullopt);
  if (!dropped) return;
  if (!is_c_rnti(*dropped)) entity_.remove_connection(*dropped);
  if (aligned_by_response_) time_alignment_.stop();
}

// The downlink.

void UeMac::block_received(Rnti rnti, Subframe subframe, std::span<const Byte> data) {
  if (observer_) observer_(rnti, subframe, false, data);
  if (rnti == si_rnti || rnti == p_rnti) return client_.broadcast_received(rnti, subframe, data);
  if (procedures::is_common(rnti)) return take_response(rnti, subframe, data);
  if (!connection_ && rnti == temporary_rnti_ && !take_msg4(data)) return;
  if (!is_c_rnti(rnti)) return;
  demultiplex(subframe, data);
  if (block_layer_ != nullptr) block_layer_->block_received(rnti, subframe, data);
}

void UeMac::demultiplex(Subframe subframe, std::span<const Byte> data) {
  for (const Element& element : read_pdu(data, Direction::downlink).value_or(Elements{})) {
    if (!connection_) return;  // What came before has made RRC reset us.
    if (element.lcid == lcid::timing_advance) {
      time_alignment_.take_command(subframe, read_timing_command(element.data[0]));
    } else if (element.lcid == lcid::drx_command) {
      if (drx_) drx_->take_command(subframe);
    } else if (element.lcid == lcid::ccch) {
      if (!element.data.empty()) client_.ccch_received(subframe, element.data);
    } else {
      channels_.demultiplex(element, subframe);
    }
  }
}

void UeMac::assignment_received(Rnti rnti, Subframe subframe, const procedures::Dci& dci, bool decoded) {
  if (!is_c_rnti(rnti)) return;
  if (drx_) drx_->take_assignment(subframe, dci, decoded, timing());
  if (temporary_rnti_ && !msg3_.empty() && random_access_.cause() == Cause::pdcch_order) {
    complete_random_access(timing().ack_subframe(subframe).value_or(subframe));
  }
}

// The uplink.

void UeMac::grant_announced(Rnti rnti, Subframe pusch, int size_bytes) {
  if (!is_c_rnti(rnti)) return;
  last_grant_ = pusch;
  bsr_.take_grant(pusch);
  if (drx_) {
    const int transmissions = connection_->link.max_uplink_transmissions.value_or(default_max_transmissions);
    drx_->take_grant(timing().grant_occasion(pusch).subframe, pusch, transmissions, timing());
  }
  if (block_layer_ != nullptr) block_layer_->grant_announced(rnti, pusch, size_bytes);
  if (temporary_rnti_ && !msg3_.empty()) complete_random_access(pusch);
}

void UeMac::power_headroom(Rnti /*rnti*/, Subframe /*pusch*/, double headroom_db) { headroom_db_ = headroom_db; }

void UeMac::fill_block(Rnti rnti, Subframe pusch, std::span<Byte> data) {
  PduWriter pdu(data);
  if (rnti == temporary_rnti_) {
    write_msg3(pusch, pdu);
    pdu.finish();
    msg3_.assign(data.begin(), data.end());
  } else if (block_layer_ != nullptr) {
    block_layer_->fill_block(rnti, pusch, data);
  } else {
    multiplex(pusch, pdu);
    pdu.finish();
  }
  if (observer_) observer_(rnti, pusch, true, data);
}

// In the order of priority of 5.4.3.1: BSR, PHR, SDUs. The BSR is written last, as it tells what is left.
void UeMac::multiplex(Subframe pusch, PduWriter& pdu) {
  bsr_.update(pusch, channels_);
  const int bsr_bytes = bsr_.bytes_to_keep(channels_, pdu);
  if (const std::optional<double> headroom_db = std::exchange(headroom_db_, std::nullopt)) {
    const std::optional<ue::PowerBudget> budget = entity_.power_budget();
    if (phr_.reports_in(pusch, budget ? budget->path_loss_db : 0, pdu.spare() - bsr_bytes >= headroom_report_bytes)) {
      pdu.add(lcid::power_headroom, std::array{headroom_report(*headroom_db)});
    }
  }
  channels_.multiplex(pdu, bsr_bytes);
  bsr_.add_report(pusch, channels_, bsr_bytes, pdu);
  if (!bsr_.needs_grant()) sr_.cancel();
}

// A grant that has come will carry the report, and so will a Msg3.
bool UeMac::sr_is_pending(Subframe uplink) {
  if (!connection_) return false;
  bsr_.update(uplink, channels_);
  if (!bsr_.needs_grant()) sr_.cancel();
  const bool grant_has_come = (last_grant_ >= uplink && time_alignment_.is_aligned()) || un_resumes_after_ >= uplink;
  return bsr_.needs_grant() && !grant_has_come && !is_accessing();
}

bool UeMac::wants_sr(Rnti rnti, Subframe subframe) {
  if (!is_c_rnti(rnti)) return false;
  if (block_layer_ != nullptr) return block_layer_->wants_sr(rnti, subframe);
  if (!connection_->link.sr || !sr_is_pending(subframe)) return false;
  const auto action = sr_.take_occasion(subframe, procedures::sr_period(connection_->link.sr->config_index));
  if (action == SchedulingRequest::Action::give_up) {
    start_random_access({Cause::uplink_data});
    release_uplink_resources();
  }
  return action == SchedulingRequest::Action::send;
}

void UeMac::uplink_outcome(Rnti rnti, Subframe pusch, ue::UplinkOutcome outcome) {
  if (rnti == temporary_rnti_) {
    if (random_access_.stage() == Stage::contention) {
      // The timer starts again with the retransmission that a NACK brings (5.1.5), and must not run out before it.
      const procedures::HarqTiming harq(entity_.config().cell);
      const Subframe latest = outcome == ue::UplinkOutcome::nack ? harq.retransmission_subframe(pusch) : pusch;
      random_access_.msg3_sent(latest, outcome == ue::UplinkOutcome::given_up);
    }
  } else if (block_layer_ != nullptr) {
    block_layer_->uplink_outcome(rnti, pusch, outcome);
  }
}

}  // namespace lte_relay::mac
