#include "upper/udp/ue_layer.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "l1/procedures/dci.hpp"
#include "l2/mac/enb/cell_plan.hpp"
#include "settings/cell_plans.hpp"
#include "settings/completion.hpp"
#include "upper/cell_link.hpp"

namespace lte_relay::udp {
namespace {

constexpr Ticks advance_step = 16 * basic_time_unit;
constexpr int most_advance_steps = 1282;  // TS 36.213 4.2.3.

bool hears_a_prach(const RelaySettings& relay) {
  return settings::access_plan(relay, settings::guard_times(relay, Ticks{})).hears_any_prach();
}

}  // namespace

void UeLayer::start(NetworkSettings& network, const Cell& /*cell*/, StateLog& log) {
  network_ = &network;
  log_ = &log;
}

void UeLayer::stop(std::string_view why) {
  session_.stop(why);
  link_ = nullptr;
  rnti_.reset();
  settings_.reset();
  has_backlog_ = cell_wanted_ = false;
  why_lost_ = {};
}

void UeLayer::poll(Ticks /*now*/) {
  if (link_ == nullptr) session_.poll();
}

std::optional<upper::LinkFailure> UeLayer::failure() const {
  return why_lost_.empty() ? std::nullopt : std::optional(upper::LinkFailure{why_lost_});
}

void UeLayer::decide(upper::CellLink& link) {
  if (link.stage() == upper::CellLink::Stage::reading) return;
  if (link_ == nullptr) {
    link_ = &link;
    if (relay_index_) relay_ = network_->relays.at(*relay_index_);
    log_->enter("waiting", "system information is read; waiting for the client");
    session_.start(link.information().config.cell, *this);
  }
  if (rnti_ && link.stage() == upper::CellLink::Stage::accessing) {
    // The RRCConnectionSetup in Msg4 is the client's to read.
    link.assume_connected(procedures::Connection(link.connection()), link.timing_advance());
    log_->enter("connected", fmt::format("connected with RNTI {:#06x}", rnti_->value));
    session_.send(Type::connected, {rnti_->value, static_cast<int>(link.timing_advance() / advance_step)});
  }
  session_.tick(link.heard() + processing_subframes);
  link.entity().watch_broadcast(true);
}

void UeLayer::block_received(Rnti rnti, Subframe subframe, std::span<const Byte> data) {
  if (link_ == nullptr) return;
  if (!procedures::is_common(rnti)) rnti_ = rnti;
  session_.send(Type::received, {rnti.value, number_of(subframe)}, data);
}

void UeLayer::fill_block(Rnti rnti, Subframe pusch, std::span<Byte> data) { session_.fill(rnti, pusch, 0, data); }

void UeLayer::grant_announced(Rnti rnti, Subframe pusch, int size_bytes) { session_.grant(rnti, pusch, 0, size_bytes); }

void UeLayer::uplink_outcome(Rnti rnti, Subframe pusch, ue::UplinkOutcome outcome) {
  const HarqResult result = outcome == ue::UplinkOutcome::ack    ? HarqResult::ack
                            : outcome == ue::UplinkOutcome::nack ? HarqResult::nack
                                                                 : HarqResult::given_up;
  session_.send(Type::harq, {rnti.value, number_of(pusch), 0, static_cast<int>(result)});
}

void UeLayer::reset() {
  settings_.reset();
  has_backlog_ = false;
  if (link_->stage() == upper::CellLink::Stage::idle) return;
  why_lost_ = "a new client has taken over";
  session_.stop(why_lost_);
}

bool UeLayer::handle(const Message& message) {
  switch (message.type) {
    case Type::backlog:
      checked(message, 1, "the direction", 1, 1);
      has_backlog_ = checked(message, 2, "the backlog", 0, std::numeric_limits<int>::max()) > 0;
      return true;
    case Type::access:
      access(message);
      break;
    case Type::settings:
      take_settings();
      break;
    case Type::switch_settings:
      switch_settings(checked_rnti(message));
      break;
    case Type::advance:
      require_connection();
      link_->assume_connected(procedures::Connection(link_->connection()),
                              checked(message, 1, "the timing advance", 0, most_advance_steps) * advance_step);
      break;
    case Type::release:
      why_lost_ = "the client has released the link";
      break;
    case Type::start_cell:
      if (!relay_) return false;
      start_cell();
      break;
    default:
      return false;
  }
  session_.send(Type::accepted, {static_cast<int>(message.type), message.field(0)});
  return true;
}

void UeLayer::require_connection() const {
  if (!rnti_) throw Refusal(Fault::not_now, "there is no connection yet; wait for CONNECTED, or SWITCH to an RNTI");
}

void UeLayer::access(const Message& message) {
  const int preamble = checked(message, 0, "the preamble", -1, phy::preambles_per_cell - 1);
  rrc::ConnectionRequest request{};
  if (message.data.size() != request.size()) {
    throw Refusal(Fault::bad_value, fmt::format("Msg3's CCCH SDU has {} bytes; give 6", message.data.size()));
  }
  if (link_->stage() != upper::CellLink::Stage::idle) {
    throw Refusal(Fault::not_now, "the link is connecting or connected; RELEASE it first");
  }
  std::ranges::copy(message.data, request.begin());
  link_->connect(request, preamble < 0 ? std::nullopt : std::optional(preamble), {});
}

void UeLayer::take_settings() {
  const phy::CellConfig& cell = link_->entity().config();
  const BackhaulSettings link = settings::complete_link(session_.link_keys(), cell, relay_ ? &relay_->access : nullptr);
  if (relay_ && !hears_a_prach({link, relay_->access})) {
    throw Refusal(Fault::bad_value,
                  "every PRACH of the access cell would fall in a Un uplink subframe; "
                  "change access.prach.config_index in the relay's file");
  }
  settings_ = link.connection;
}

void UeLayer::switch_settings(Rnti rnti) {
  if (link_->stage() == upper::CellLink::Stage::accessing) {
    throw Refusal(Fault::not_now, "a random access is under way; wait for CONNECTED");
  }
  procedures::Connection connection =
      settings_.value_or(procedures::Connection{.link = mac::default_link(link_->information())});
  connection.rnti = rnti;
  if (rnti_ && link_->connection().un != connection.un) cell_wanted_ = false;
  link_->assume_connected(connection, link_->timing_advance());
  rnti_ = rnti;
  log_->enter(connection.un ? "backhaul" : "connected",
              fmt::format("listening to the {} with RNTI {:#06x}", connection.un ? "R-PDCCH" : "PDCCH", rnti.value));
}

void UeLayer::start_cell() {
  require_connection();
  if (relay_->backhaul.connection.un && !link_->connection().un) {
    throw Refusal(Fault::not_now, "an in-band relay's cell would drown the PDCCH; SWITCH to Un settings first");
  }
  cell_wanted_ = true;
}

}  // namespace lte_relay::udp
