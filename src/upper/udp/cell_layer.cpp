#include "upper/udp/cell_layer.hpp"
#include "l3/rrc/system_information.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "settings/completion.hpp"

namespace lte_relay::udp {
namespace {

constexpr std::size_t most_peers = 512;
constexpr int largest_backlog = 10'000'000;
constexpr int largest_sib_bytes = 277;  // TS 36.331 5.2.1.1.
constexpr int sib_bytes_per_prb = 12;   // What QPSK carries even beside the synchronisation signals.

bool answers_alike(const Cell& cell, const procedures::LinkConfig& link, const procedures::LinkConfig& planned) {
  if (link.pucch_ports > planned.pucch_ports) return false;
  if (!cell.is_tdd()) return true;
  return link.tdd_feedback == planned.tdd_feedback &&
         (link.tdd_feedback != procedures::TddFeedback::format3 ||
          (link.n3 == planned.n3 && link.n3_second_port == planned.n3_second_port));
}

bool reports_alike(const procedures::CsiConfig& csi, const procedures::CsiConfig& planned) {
  return !csi.periodic || (planned.periodic && csi.periodic->resource == planned.periodic->resource &&
                           csi.periodic->config_index == planned.periodic->config_index);
}

bool takes_place_of(const Cell& cell, const procedures::Connection& wanted, const procedures::Connection& planned) {
  if (wanted.link.sr && wanted.link.sr != planned.link.sr) return false;
  if (!answers_alike(cell, wanted.link, planned.link) || !reports_alike(wanted.link.csi, planned.link.csi))
    return false;
  if (!wanted.un || !planned.un) return !wanted.un && !planned.un;
  return wanted.un->plan == planned.un->plan && wanted.un->n1 == planned.un->n1 &&
         wanted.un->dl_start_symbol >= planned.un->dl_start_symbol && wanted.un->donor_mbsfn == planned.un->donor_mbsfn;
}

// The cell laid out its PUCCH, control region and MBSFN subframes when it came on.
void check_room(const mac::Scheduler& scheduler, const procedures::Connection& wanted) {
  const mac::CellPlan& plan = scheduler.plan();
  std::vector<procedures::Connection> places = plan.relays;
  for (procedures::LinkConfig link : {plan.user_link, mac::default_link(plan.information)}) {
    if (scheduler.user(wanted.rnti) != nullptr) link = scheduler.with_resources(wanted.rnti, link);
    places.push_back({.link = link});
  }
  if (std::ranges::any_of(places, [&](const auto& place) { return takes_place_of(plan.cell(), wanted, place); }))
    return;
  throw Refusal(Fault::bad_value,
                wanted.un ? "the cell keeps room on Un only for the relays in a donor's file; give the same subframes, "
                            "pucch, scheduling_request, periodic CSI and MBSFN use as one of them, and no earlier "
                            "dl_start_symbol"
                          : "the cell keeps no such PUCCH resources; give the scheduling request and periodic CSI "
                            "that RACH named, or none, and the pucch keys of the cell's users");
}

}  // namespace

void CellLayer::start(mac::Scheduler& scheduler, const CellSettings& /*cell*/, const StateLog& /*log*/) {
  scheduler_ = &scheduler;
  reset();
  session_.start(scheduler.plan().cell(), *this);
}

void CellLayer::stop() {
  session_.stop("the cell has gone off the air");
  peers_.clear();
  scheduler_ = nullptr;
}

void CellLayer::poll(Ticks /*now*/) {
  if (scheduler_ == nullptr) session_.poll();
}

void CellLayer::reset() {
  for (const auto& entry : peers_) scheduler_->release(entry.first);
  peers_.clear();
  sib1_ = rrc::encode_sib1(scheduler_->plan().information);
  si_message_ = rrc::encode_si_message(scheduler_->plan().information);
  scheduler_->broadcaster().replace({sib1_, si_message_});
}

CellLayer::Peer& CellLayer::peer(Rnti rnti) {
  if (peers_.size() >= most_peers && !peers_.contains(rnti)) {
    throw Refusal(Fault::not_now, fmt::format("the cell holds {} RNTIs already; RELEASE some", most_peers));
  }
  return peers_[rnti];
}

bool CellLayer::handle(const Message& message) {
  switch (message.type) {
    case Type::backlog:
      take_backlog(message);
      return true;
    case Type::switch_settings:
      peer(checked_rnti(message)).switches = true;
      return true;
    case Type::settings:
      take_settings(message);
      break;
    case Type::release:
      scheduler_->release(checked_rnti(message));
      peers_.erase(checked_rnti(message));
      break;
    case Type::sib:
      take_sib(message);
      break;
    default:
      return false;
  }
  session_.send(Type::accepted, {static_cast<int>(message.type), message.field(0)});
  return true;
}

void CellLayer::take_backlog(const Message& message) {
  const Rnti rnti = checked_rnti(message);
  const Direction direction{checked(message, 1, "the direction", 0, 1)};
  const int bytes = std::min(checked(message, 2, "the backlog", 0, std::numeric_limits<int>::max()), largest_backlog);
  if (scheduler_->user(rnti) == nullptr) {
    throw Refusal(Fault::not_now, fmt::format("the cell has no user with RNTI {:#06x}", rnti.value));
  }
  if (direction == Direction::downlink) {
    scheduler_->set_downlink_backlog(rnti, bytes);
  } else {
    scheduler_->set_uplink_backlog(rnti, bytes);
  }
}

void CellLayer::take_settings(const Message& message) {
  const Rnti rnti = checked_rnti(message);
  BackhaulSettings link = settings::complete_link(session_.link_keys(), scheduler_->plan().config(), nullptr);
  link.connection.rnti = rnti;
  check_room(*scheduler_, link.connection);
  peer(rnti).settings = {link.connection, link.rate, link.antennas};
}

void CellLayer::take_sib(const Message& message) {
  std::vector<Byte>& stored = checked(message, 0, "the SI message's number", 0, 1) == 0 ? sib1_ : si_message_;
  const int limit = std::min(largest_sib_bytes, sib_bytes_per_prb * scheduler_->plan().cell().prb);
  if (std::ssize(message.data) > limit) {
    throw Refusal(Fault::bad_value,
                  fmt::format("the message has {} bytes; this cell sends at most {}", message.data.size(), limit));
  }
  stored.assign(message.data.begin(), message.data.end());
  scheduler_->broadcaster().replace({sib1_, si_message_});
}

void CellLayer::tick(Subframe next) {
  now_ = next;
  for (auto& [rnti, each] : peers_) {
    if (std::exchange(each.switches, false)) switch_user(rnti, each);
  }
}

void CellLayer::switch_user(Rnti rnti, const Peer& peer) {
  constexpr int order = static_cast<int>(Type::switch_settings);
  const mac::User* user = scheduler_->user(rnti);
  const int downlink_bytes = user != nullptr ? user->downlink.backlog_bytes : 0;
  const int uplink_bytes = user != nullptr ? user->uplink.backlog_bytes : 0;
  const mac::UserSettings defaults{.connection = {rnti, mac::default_link(scheduler_->plan().information)}};
  if (!scheduler_->configure(peer.settings.value_or(defaults))) {
    session_.send(Type::error, {static_cast<int>(Fault::not_now), order, rnti.value},
                  bytes_of("the cell is full; RELEASE a user, or raise scheduler.max_users"));
    return;
  }
  scheduler_->set_downlink_backlog(rnti, downlink_bytes);
  scheduler_->set_uplink_backlog(rnti, uplink_bytes);
  session_.send(Type::accepted, {order, rnti.value});
}

void CellLayer::random_access(Rnti rnti, const phy::DetectedPreamble& preamble) {
  peers_[rnti] = {};
  const procedures::LinkConfig link = scheduler_->with_resources(rnti, scheduler_->plan().user_link);
  const std::optional<procedures::PeriodicCsiConfig>& csi = link.csi.periodic;
  session_.send(Type::rach, {rnti.value, preamble.index, preamble.timing_advance, link.sr->resource,
                             link.sr->config_index, csi ? csi->resource : -1, csi ? csi->config_index : -1});
}

void CellLayer::block_received(Rnti rnti, Subframe subframe, std::span<const Byte> data) {
  session_.send(Type::received, {rnti.value, number_of(subframe)}, data);
}

void CellLayer::scheduling_request(Rnti rnti, Subframe subframe) {
  session_.send(Type::sr, {rnti.value, number_of(subframe)});
}

void CellLayer::channel_state(Rnti rnti, Subframe subframe, const procedures::ChannelState& state) {
  if (!state.updated()) return;  // A lone RI has come.
  session_.send(Type::csi, {rnti.value, number_of(subframe), state.rank(), state.wideband_cqi(0),
                            state.rank() > 1 ? state.wideband_cqi(1) : -1, state.wideband_precoder().value_or(-1)});
}

void CellLayer::block_announced(Rnti rnti, Subframe subframe, int block, int size_bytes) {
  session_.grant(rnti, subframe, block, size_bytes);
}

void CellLayer::fill_block(Rnti rnti, Subframe subframe, int block, std::span<Byte> data) {
  session_.fill(rnti, subframe, block, data);
}

void CellLayer::downlink_outcome(Rnti rnti, Subframe first_sent, int block, mac::DownlinkOutcome outcome) {
  const HarqResult result = outcome == mac::DownlinkOutcome::ack    ? HarqResult::ack
                            : outcome == mac::DownlinkOutcome::nack ? HarqResult::nack
                                                                    : HarqResult::given_up;
  session_.send(Type::harq, {rnti.value, number_of(first_sent), block, static_cast<int>(result)});
}

void CellLayer::user_lost(Rnti rnti) {
  peers_.erase(rnti);
  session_.send(Type::lost, {rnti.value});
}

upper::ServedNodes CellLayer::served() const {
  upper::ServedNodes nodes;
  for (const auto& entry : peers_) {
    const mac::User* user = scheduler_->user(entry.first);
    if (user != nullptr && user->heard) nodes.push_back({Address{}, entry.first, user->on_un(), user->counters});
  }
  return nodes;
}

}  // namespace lte_relay::udp
