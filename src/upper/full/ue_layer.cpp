#include "upper/full/ue_layer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/endian/conversion.hpp>
#include <utility>

#include "l1/ue/power_control.hpp"
#include "l1/ue/ue.hpp"
#include "l2/mac/ue/ue_mac.hpp"
#include "upper/cell_link.hpp"
#include "upper/full/attach_progress.hpp"
#include "upper/full/control_plane.hpp"
#include "upper/full/uplink_packets.hpp"
#include "upper/sign_off.hpp"

namespace lte_relay::full {
namespace {

using namespace std::chrono_literals;
using Kind = Indication::Kind;

// How long after its data bearer a relay waits for Un settings. The standard sets no time.
constexpr Ticks un_patience = 2s;

// Search would find the same unsuitable cell again at once.
constexpr Ticks least_time_between_searches = 5s;

constexpr Ticks service_request_interval = 100ms;

/// Tells which BCCH messages are mere repeats, so that a steady cell costs RRC nothing.
class BroadcastFilter {
 public:
  [[nodiscard]] bool is_new(std::span<const Byte> message) const {
    const std::size_t hash = hash_of(message);
    return hash != sib1_ && std::find(others_.begin(), others_.end(), hash) == others_.end();
  }

  /// Any change comes with a new SIB1, after which an SI message may return to what it once was.
  void remember(std::span<const Byte> message) {
    constexpr Byte sib1_bit = 0x40;  // Of BCCH-DL-SCH-MessageType.
    const bool is_sib1 = (message.front() & sib1_bit) != 0;
    if (is_sib1 || others_.size() == others_.capacity()) others_.clear();
    if (is_sib1) {
      sib1_ = hash_of(message);
    } else {
      others_.push_back(hash_of(message));
    }
  }

 private:
  static std::size_t hash_of(std::span<const Byte> message) {
    return std::hash<std::string_view>{}({reinterpret_cast<const char*>(message.data()), message.size()});
  }

  std::optional<std::size_t> sib1_;
  BoundedVector<std::size_t, 32> others_;
};

class UeLayer final : public upper::UeLayer, public upper::SignsOff {
 public:
  UeLayer(Options options, security::Usim usim)
      : options_(std::move(options)),
        bearers_([this](int srb, std::span<const Byte> pdu) { indicate(Kind::srb, srb, pdu); },
                 [this](std::span<const Byte> packet) {
                   if (options_.packets != nullptr) options_.packets->deliver(packet);
                 }),
        control_(options_, std::move(usim), bearers_) {}

  void start(NetworkSettings& network, const Cell& cell, StateLog& log) override {
    log_ = &log;
    cell_ = {.network = &network};
    ++cell_number_;
    uplink_.set_gateway(network.donor_address);
    control_.indicate(Kind::cell_found, [&](Indication& indication) { indication.cell = cell; });
  }

  void stop(std::string_view /*why*/) override {
    bearers_.suspend(nullptr);
    cell_.reset();
    indicate(Kind::cell_lost);
  }

  void poll(Ticks now) override {
    now_ = now;
    uplink_.flush();
    if (options_.packets != nullptr) options_.packets->poll(now, uplink_);
    if ((uplink_.waits_for_bearer() || relays_on_un_) && !bearers_.carries_data() && now >= next_service_request_) {
      next_service_request_ = now + service_request_interval;
      indicate(Kind::needs_service);
    }
    control_.poll(now);
    if (!cell_) carry_out_orders();
  }

  void count(upper::LayerCounters& counters) const override {
    counters.dropped_packets += uplink_.dropped_packets();
    bearers_.count(counters);
    counters.attach = progress_.status({.has_cell = cell_.has_value(),
                                        .is_registered = uplink_.pdn().has_value(),
                                        .has_bearer = bearers_.carries_data(),
                                        .is_established = established()});
    for (upper::BearerStatus& bearer : counters.bearers) {
      if (uplink_.pdn() && bearer.id == uplink_.pdn()->default_bearer) bearer.qci = uplink_.pdn()->qci;
    }
  }

  // NAS gives the PDN connection up just after it has sent DETACH REQUEST, or at once if it cannot.
  [[nodiscard]] bool sign_off() override {
    if (!cell_ || (!uplink_.pdn() && !is_switching_off_)) return true;
    if (!is_switching_off_) is_switching_off_ = indicate(Kind::switch_off);
    return !uplink_.pdn() && bearers_.signalling_is_acknowledged();
  }

  void decide(upper::CellLink& link) override {
    cell_->entity = &link.entity();
    if (cell_->mac == nullptr) {
      if (link.stage() != upper::CellLink::Stage::idle) return;
      cell_->mac = &link.mac();
      cell_->entity->watch_broadcast(true);
    }
    cell_->heard = link.heard();
    carry_out_orders();
    bearers_.tick();
    watch_link();
    if (options_.relay) wait_for_un();
  }

  [[nodiscard]] bool established() const override {
    if (!cell_ || cell_->mac == nullptr || !uplink_.pdn()) return false;
    if (!options_.relay) return true;
    const mac::UeMac& mac = *cell_->mac;
    return (mac.is_connected() && mac.connection().un) || cell_->is_outband;
  }

  [[nodiscard]] std::optional<upper::UnChange> coming_change() const override {
    if (!cell_ || !cell_->un_changes_at) return std::nullopt;
    return upper::UnChange{deferred_.relay->backhaul, *cell_->un_changes_at};
  }

  [[nodiscard]] std::optional<upper::LinkFailure> failure() const override {
    if (!cell_ || !cell_->leave_at || now_ < *cell_->leave_at) return std::nullopt;
    return upper::LinkFailure{why_left_};
  }

  void broadcast_received(Rnti rnti, Subframe /*subframe*/, std::span<const Byte> message) override {
    if (message.empty()) return;
    if (rnti == p_rnti) {
      if (cell_->mac != nullptr && !cell_->mac->is_connected()) indicate(Kind::pcch, 0, message);
    } else if (cell_->broadcast.is_new(message) && indicate(Kind::bcch, 0, message)) {
      cell_->broadcast.remember(message);
    }
  }

  void ccch_received(Subframe /*subframe*/, std::span<const Byte> message) override {
    indicate(Kind::ccch, cell_->mac->rnti().value, message);
  }

  void random_access_completed() override { progress_.random_access_completed(); }

  void random_access_problem(std::string_view why) override {
    indicate(Kind::random_access_failed, 0, {reinterpret_cast<const Byte*>(why.data()), why.size()});
  }

  void uplink_resources_released() override { indicate(Kind::uplink_resources_released); }

 private:
  /// All that ends with the cell.
  struct ServingCell {
    NetworkSettings* network = nullptr;
    mac::UeMac* mac = nullptr;  // Once the link has read the system information.
    ue::Ue* entity = nullptr;
    BroadcastFilter broadcast;
    bool link_is_good = true;
    bool rlc_has_failed = false;
    std::optional<Ticks> leave_at;

    // Of a relay.
    Subframe heard;
    std::optional<Subframe> un_changes_at;  // To those of `deferred_`.
    std::optional<Ticks> un_due;
    bool has_judged_un = false;
    bool is_outband = false;
  };

  bool indicate(Kind kind, int number = 0, std::span<const Byte> bytes = {}) {
    return bytes.size() <= rlc::max_sdu_bytes && control_.indicate(kind, [&](Indication& indication) {
      indication.number = number;
      indication.bytes.assign(bytes.begin(), bytes.end());
      indication.rsrp_dbm = rsrp_dbm();
    });
  }

  [[nodiscard]] std::optional<double> rsrp_dbm() const {
    if (!cell_ || cell_->entity == nullptr) return std::nullopt;
    const std::optional<ue::PowerBudget> budget = cell_->entity->power_budget();
    return budget ? std::optional(budget->config.power.reference_signal_dbm - budget->path_loss_db) : std::nullopt;
  }

  void watch_link() {
    const bool is_good = cell_->entity->radio_link_is_good();
    if (std::exchange(cell_->link_is_good, is_good) != is_good) indicate(Kind::sync_changed, is_good ? 1 : 0);
    const bool has_failed = bearers_.max_retransmissions_reached();
    if (!std::exchange(cell_->rlc_has_failed, has_failed) && has_failed) indicate(Kind::max_retransmissions);
  }

  // A relay that asks for no Un subframes is outband at once. One that gets none finds that out by waiting.
  void wait_for_un() {
    const RelayOptions& relay = *options_.relay;
    if (cell_->has_judged_un || !uplink_.pdn()) return;
    if (relay.wants_un && relay.is_relay_node) {
      if (!bearers_.carries_data()) return cell_->un_due.reset();
      if (!cell_->un_due) cell_->un_due = now_ + un_patience;
      if (now_ < *cell_->un_due) return;
    }
    cell_->has_judged_un = true;
    cell_->is_outband = !relay.why_not_outband;
    relays_on_un_ = false;
    const std::string_view cause =
        relay.is_relay_node ? "the eNB has sent no Un settings" : "a plain UE gets no Un subframes";
    if (relay.why_not_outband) {
      progress_.un_failed();
      log_->note("attach_failed", fmt::format("{}, so our cell stays off: {}", cause, *relay.why_not_outband), true);
    } else if (relay.wants_un) {
      log_->note("outband", fmt::format("{}; going on outband", cause), true);
    }
  }

  // Our own cell has scheduled four subframes ahead, so other Un settings wait for those, and later orders with them.
  void carry_out_orders() {
    if (cell_ && cell_->un_changes_at == cell_->heard + 1) {
      cell_->un_changes_at.reset();
      carry_out(std::get<rrc::ApplyConfig>(deferred_.command), deferred_, cell_->mac);
    }
    while (!coming_change() && control_.collect([&](Order& order) {
      mac::UeMac* const mac = cell_ && order.cell_number == cell_number_ ? cell_->mac : nullptr;
      if (mac != nullptr && order.relay && mac->is_connected() && mac->connection().un &&
          mac->connection().un != order.relay->backhaul.connection.un) {
        cell_->un_changes_at = cell_->heard + processing_subframes + 1;
        return std::swap(order, deferred_);
      }
      std::visit([&](auto& command) { carry_out(command, order, mac); }, order.command);
    })) {
    }
  }

  // In each of these, `mac` is null if the cell that RRC meant is gone.

  void carry_out(const rrc::ApplySystemInformation& command, Order& /*order*/, mac::UeMac* mac) {
    if (mac == nullptr) return;
    const rrc::SystemInformation& information = command.information;
    const phy::CellConfig& before = cell_->entity->config();
    reconfigure_entity(information.config, before.csi_rs, before.zero_power_csi_rs);
    cell_->entity->set_mbsfn_subframes(information.mbsfn);
    mac->set_common(information.rach, command.default_link);
  }

  void carry_out(const rrc::ApplyConfig& command, Order& order, mac::UeMac* mac) {
    if (mac == nullptr) return;
    const rrc::ConnectionSetup& physical = command.config.physical;
    reconfigure_entity(cell_->entity->config(), physical.csi_rs, physical.zero_power_csi_rs);
    mac->configure(command.config.mac);
    if (!mac->is_connected()) return;
    mac->set_connection({mac->rnti(), physical.link, order.relay ? order.relay->backhaul.connection.un : std::nullopt});
    if (!order.relay) return;

    // These are all that follows from the Un subframes.
    RelaySettings& relay = cell_->network->relays.at(options_.relay->index);
    relay.backhaul.connection = mac->connection();
    relay.access.cell.config.prach = order.relay->access.cell.config.prach;
    relay.access.cell.config.sounding = order.relay->access.cell.config.sounding;
    relays_on_un_ = cell_->has_judged_un = true;
    cell_->is_outband = false;
  }

  void carry_out(const rrc::SendOnCcch& command, Order& /*order*/, mac::UeMac* mac) {
    if (mac != nullptr) mac->connect(command.message);
  }

  // The next connection of a relay on Un may get other Un settings, or none.
  void carry_out(const rrc::ResetMac& /*command*/, Order& /*order*/, mac::UeMac* mac) {
    bearers_.suspend(mac);
    if (mac == nullptr) return;
    mac->reset();
    cell_->broadcast = {};
    cell_->un_due.reset();
    if (relays_on_un_) cell_->has_judged_un = false;
  }

  void carry_out(const rrc::SetSrb& command, Order& order, mac::UeMac* mac) { bearers_.set(command, order.parts, mac); }
  void carry_out(const rrc::SetDrb& command, Order& order, mac::UeMac* mac) { bearers_.set(command, order.parts, mac); }

  void carry_out(const rrc::ReleaseBearer& command, Order& order, mac::UeMac* mac) {
    bearers_.release(command.lcid, order.parts, mac);
  }

  // Only an eNB that keeps asking and gives no grants fills the queue. A gap in the COUNT does it no further harm.
  void carry_out(const rrc::SendOnSrb& command, Order& /*order*/, mac::UeMac* /*mac*/) {
    bearers_.send_signalling(command.identity, command.pdu);
  }

  void carry_out(const rrc::ReadCounts& /*command*/, Order& /*order*/, mac::UeMac* /*mac*/) {
    control_.indicate(Kind::counts, [&](Indication& indication) { indication.counts = bearers_.counts(); });
  }

  void carry_out(rrc::LeaveCell& command, Order& /*order*/, mac::UeMac* mac) {
    if (mac == nullptr || cell_->leave_at) return;
    why_left_.swap(command.why);
    cell_->leave_at = std::max(now_, next_search_);
    next_search_ = *cell_->leave_at + least_time_between_searches;
  }

  void carry_out(nas::PdnChanged& command, Order& /*order*/, mac::UeMac* /*mac*/) {
    uplink_.swap_pdn(command.pdn);
    const std::optional<nas::Pdn>& pdn = uplink_.pdn();
    const std::optional<nas::Pdn>& before = command.pdn;
    if (!pdn || options_.packets == nullptr) return;
    if (before && before->address == pdn->address && before->mtu == pdn->mtu) return;  // Only its bearers differ.
    options_.packets->set_address({boost::endian::load_big_u32(pdn->address.data())}, pdn->mtu);
  }

  // Search, and a relay's own cell, have states of their own that a report must not replace.
  void carry_out(const nas::Report& report, Order& /*order*/, mac::UeMac* mac) {
    progress_.take(report);
    // A cell that was unsuitable, such as one that was barred, has become suitable before we have left it.
    if (report.state == "camped" && mac != nullptr) cell_->leave_at.reset();
    if (log_ == nullptr) return;
    const bool is_state = !report.warning || report.state == "attach_failed";
    if (is_state && mac != nullptr && !(options_.relay && established())) {
      log_->enter(report.state, report.text, report.warning);
    } else {
      log_->note(report.state, report.text, report.warning);
    }
  }

  // A cell's CSI-RS is told to each UE by itself, and all else by broadcast.
  void reconfigure_entity(phy::CellConfig config, const std::optional<phy::CsiRsConfig>& csi_rs,
                          const std::optional<phy::ZeroPowerCsiRsConfig>& zero_power_csi_rs) {
    config.csi_rs = csi_rs;
    config.zero_power_csi_rs = zero_power_csi_rs;
    if (config != cell_->entity->config()) cell_->entity->reconfigure(config);
  }

  Options options_;
  RadioBearers bearers_;
  UplinkPackets uplink_{bearers_};
  StateLog* log_ = nullptr;
  std::optional<ServingCell> cell_;
  int cell_number_ = 0;
  Ticks now_{};
  Ticks next_service_request_{};
  Ticks next_search_{};
  std::string why_left_;
  Order deferred_;
  AttachProgress progress_;
  bool is_switching_off_ = false;
  bool relays_on_un_ = false;  // Then it has no cell while idle, so it asks for a connection again.
  ControlPlane control_;       // Last, so that its thread ends first.
};

}  // namespace

std::shared_ptr<upper::UeLayer> make_ue_layer(Options options, security::Usim usim) {
  return std::make_shared<UeLayer>(std::move(options), std::move(usim));
}

}  // namespace lte_relay::full
