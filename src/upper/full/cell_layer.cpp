#include "upper/full/cell_layer.hpp"

#include <algorithm>
#include <utility>

#include "l3/rrc/ue/cell_selection.hpp"
#include "radio/bands.hpp"
#include "upper/full/cell_control_plane.hpp"
#include "upper/full/un_changes.hpp"

namespace lte_relay::full {
namespace {

using CellKind = CellIndication::Kind;

static_assert(paging_cycle_frames == rrc::Page::cycle_frames);

constexpr Byte system_info_modification_bit = 0x20;  // Of the first byte of a PCCH-Message.
constexpr int refusal_interval = 1000;               // Subframes between two warnings that the cell is full.

// A UE that finds a cell barred avoids it for 300 s (TS 36.304 5.3.1), so one that starts is given so many subframes.
constexpr int time_for_s1_setup = 200;

rrc::EnbSettings rrc_settings(const CellOptions& options) {
  using enum rrc::Redirection::Technology;
  const S1Settings& s1 = options.settings;
  rrc::EnbSettings settings{.tai = {s1.plmn, static_cast<std::uint16_t>(s1.tracking_area)},
                            .ciphering = s1.algorithms.ciphering,
                            .integrity = s1.algorithms.integrity,
                            .protects_relay_bearers = s1.bearer_integrity,
                            .seed = options.seed};
  if (s1.redirect_earfcn) settings.redirection = {eutra, *s1.redirect_earfcn};
  if (s1.fallback_arfcn) settings.cs_fallback = {geran, *s1.fallback_arfcn};
  if (s1.fallback_uarfcn) settings.cs_fallback = {utra_fdd, *s1.fallback_uarfcn};
  return settings;
}

class Enb final : public CellLayer, private mac::EnbMacClient {
 public:
  Enb(const CellOptions& options, std::unique_ptr<s1::Interface> interface)
      : settings_(options.settings),
        downlink_hz_(options.downlink_hz),
        s1_(std::move(interface)),
        control_(rrc_settings(options), *s1_, std::bind_front(&Enb::take_sdu, this), options.own_thread) {
    if (options.network != nullptr) un_changes_.emplace(*options.network, options.changes);
    s1_->set_client(this);
  }

  // A cell that has lost S1 stays on until it has released its UEs.
  [[nodiscard]] bool wants_cell(Ticks /*now*/) override {
    return s1_->is_up() || std::ranges::any_of(users_, [](const auto& user) { return user->rnti().has_value(); });
  }

  void adapt(CellSettings& cell) override { cell.scheduler.expects_un_changes = true; }

  void start(mac::Scheduler& scheduler, const CellSettings& cell, const StateLog& log) override {
    scheduler_ = &scheduler;
    mac::EnbMacClient& client = *this;
    mac_.emplace(scheduler, client);
    cell_ = cell;
    log_ = &log;
    rrc::SystemInformation information = scheduler.plan().information;
    information.network = {{rrc::rrc_plmn(settings_.plmn)}, settings_.tracking_area, paging_cycle_frames};
    information.cell_identity = settings_.cell_identity;
    information.value_tag = cells_stopped_ % mac::value_tags;  // A UE may remember what an earlier cell broadcast.
    scheduler.broadcaster().start_with(information, rrc::encode_broadcast(information));
    information.access.barred = true;
    barring_sib1_ = rrc::encode_sib1(information);
    owes_cell_ = true;
  }

  void stop() override {
    for (const auto& user : users_) user->disconnect();
    mac_.reset();
    scheduler_ = nullptr;
    pages_ = {};
    first_subframe_.reset();
    last_refusal_.reset();
    ++cells_stopped_;
  }

  void poll(Ticks now) override {
    s1_->poll(now);
    describe_cell();
    control_.poll(now);
    while (control_.collect([&](CellOrder& order) { carry_out(order); })) {
    }
    for (const auto& user : users_) user->tick_bearers();
  }

  void count(upper::LayerCounters& counters) const override {
    counters.dropped_packets += dropped_packets_ + s1_->dropped_packets();
    for (const auto& user : users_) counters.dropped_packets += user->dropped_packets();
    counters.s1 = s1_->status();
    counters.s1->ue_contexts = static_cast<int>(users_.size());
    if (!un_changes_) counters.forwarded = forwarded_;
  }

  [[nodiscard]] mac::CellClient& mac_client() override { return *mac_; }
  [[nodiscard]] bool follows_un_changes() const override { return true; }

  [[nodiscard]] upper::ServedNodes served() const override {
    upper::ServedNodes nodes;
    for (const auto& user : users_) {
      if (const std::optional<upper::ServedNode> node = user->status()) nodes.push_back(*node);
    }
    return nodes;
  }

 private:
  [[nodiscard]] CellUser* find(rrc::UeId id) const {
    const auto found = std::ranges::find(users_, id, &CellUser::id);
    return found == users_.end() ? nullptr : found->get();
  }

  [[nodiscard]] CellUser* find(Rnti rnti) const {
    const auto found = std::ranges::find(users_, std::optional(rnti), &CellUser::rnti);
    return found == users_.end() ? nullptr : found->get();
  }

  bool indicate(CellKind kind, Rnti rnti, int number = 0, std::span<const Byte> bytes = {}) {
    return control_.indicate(kind, [&](CellIndication& indication) {
      indication.rnti = rnti;
      indication.number = number;
      indication.bytes.assign(bytes.begin(), bytes.end());
    });
  }

  // RRC must not miss these two, so they are tried again while its queue is full.
  void describe_cell() {
    while (stops_told_ < cells_stopped_ && indicate(CellKind::cell_stopped, {})) ++stops_told_;
    if (!owes_cell_ || !mac_ || stops_told_ < cells_stopped_) return;
    owes_cell_ = !control_.indicate(CellKind::cell_changed, [&](CellIndication& indication) {
      indication.cell = std::make_unique<rrc::ServedCell>(served_cell());
    });
  }

  [[nodiscard]] rrc::ServedCell served_cell() const {
    rrc::ServedCell cell{scheduler_->broadcaster().latest()};
    const std::optional<radio::Band> band = radio::find_band(cell.information.band);
    if (band && downlink_hz_) cell.downlink_earfcn = band->earfcn_at(*downlink_hz_);
    for (int place = 0; place < cell_.scheduler.max_users; ++place) {
      cell.users.push_back(
          {{.link = scheduler_->with_resources_of(place, cell_.user_link)}, cell_.user_rate, cell_.user_antennas});
    }
    if (un_changes_) cell.relays = un_changes_->relays();
    return cell;
  }

  // From the MAC.

  void tick(Subframe next) override {
    now_ = next;
    if (!first_subframe_) first_subframe_ = next;
    const bool is_barred = !s1_->is_up() && next - *first_subframe_ >= time_for_s1_setup;
    scheduler_->broadcaster().bar(is_barred ? barring_sib1_ : std::span<const Byte>{});
    if (un_changes_ && un_changes_->tick(*scheduler_, next)) owes_cell_ = true;
    page(next);
    for (const auto& user : users_) {
      const std::optional<Rnti> rnti = user->rnti();
      if (!rnti) continue;
      user->tick_link(next);
      if (user->take_delivery()) indicate(CellKind::signalling_delivered, *rnti);
      if (user->take_rlc_failure()) indicate(CellKind::max_retransmissions, *rnti);
      if (user->take_inactivity(inactivity_subframes_)) indicate(CellKind::inactive, *rnti);
    }
  }

  void page(Subframe next) {
    rrc::Page& due = pages_[next.sfn() % paging_cycle_frames];
    if (due.message.empty() || !mac::is_paging_occasion(cell_.config.cell, next)) return;
    paging_ = std::exchange(due, {});
    if (scheduler_->broadcaster().notifies_in(next)) paging_.message[0] |= system_info_modification_bit;
    scheduler_->broadcaster().page(as_span(paging_.message));
    control_.indicate(CellKind::paged, [&](CellIndication& indication) {
      indication.number = paging_.frame;
      indication.records = paging_.records;
    });
  }

  void ccch_received(Rnti rnti, const mac::CcchSdu& request) override {
    if (owes_cell_ || !indicate(CellKind::ccch, rnti, scheduler_->user(rnti)->place, request)) mac_->release(rnti);
  }

  void answer_applied(Rnti rnti) override {
    CellUser* const user = find(rnti);
    if (user == nullptr) return mac_->release(rnti);
    user->start();
  }

  void uplink_resources_released(Rnti rnti) override { indicate(CellKind::uplink_resources_released, rnti); }

  void user_lost(Rnti rnti) override {
    if (CellUser* const user = find(rnti)) user->disconnect();
    indicate(CellKind::fell_silent, rnti);
  }

  void newcomer_refused() override {
    if (last_refusal_ && now_ - *last_refusal_ < refusal_interval) return;
    last_refusal_ = now_;
    log_->note("refused", "the cell is full, and leaves a preamble unanswered", true);
  }

  // From the bearers and the tunnels.

  void take_sdu(rrc::UeId id, int lcid, std::span<const Byte> sdu) {
    CellUser& user = *find(id);
    user.note_activity();
    if (const std::optional<s1::Tunnel> tunnel = user.uplink_tunnel(lcid)) {
      forwarded_.uplink_bytes += std::ssize(sdu);
      s1_->send_packet(*tunnel, sdu);
    } else {
      indicate(CellKind::srb, user.rnti().value(), lcid, sdu);
    }
  }

  bool receive_packet(s1::Teid teid, std::span<const Byte> packet) override {
    CellUser* const user = find(rrc::ue_of(teid));
    if (user == nullptr || !user->send_packet(rrc::lcid_of(teid), packet)) return false;
    forwarded_.downlink_bytes += std::ssize(packet);
    return true;
  }

  void tunnel_lost(s1::Tunnel uplink) override {
    control_.indicate(CellKind::tunnel_lost, [&](CellIndication& indication) { indication.tunnel = uplink; });
  }

  [[nodiscard]] const l2::FlowQueue* queue_of(s1::Teid teid) const {
    const CellUser* const user = find(rrc::ue_of(teid));
    return user == nullptr ? nullptr : user->queue(rrc::lcid_of(teid));
  }

  [[nodiscard]] bool has_room(s1::Teid teid) const override {
    const l2::FlowQueue* const queue = queue_of(teid);
    return queue != nullptr && queue->has_room(upper::max_packet_bytes);
  }

  [[nodiscard]] bool wants_more(s1::Teid teid, Address ue) const override {
    const l2::FlowQueue* const queue = queue_of(teid);
    return queue != nullptr && queue->wants_more(ue.value, upper::max_packet_bytes);
  }

  [[nodiscard]] double queue_level(s1::Teid teid) const override {
    const l2::FlowQueue* const queue = queue_of(teid);
    return queue == nullptr ? 0 : queue->level();
  }

  // From RRC.

  void carry_out(CellOrder& order) {
    auto& action = order.command.action;
    const bool is_this_cell = mac_ && order.cells_stopped == cells_stopped_;
    if (const auto* report = std::get_if<nas::Report>(&action)) {
      if (log_ != nullptr) log_->note(report->state, report->text, report->warning);
    } else if (const auto* answer = std::get_if<rrc::Answer>(&action)) {
      if (order.user && find(order.command.ue) == nullptr) users_.push_back(std::move(order.user));
      if (is_this_cell) carry_out(*answer, find(order.command.ue));
    } else if (const auto* page = std::get_if<rrc::Page>(&action)) {
      if (is_this_cell) pages_.at(page->frame) = *page;
    } else if (const auto* settled = std::get_if<rrc::RelaysSettled>(&action)) {
      un_changes_->settle(*scheduler_, settled->relays);
      owes_cell_ = true;
    } else if (std::holds_alternative<rrc::Forget>(action)) {
      const auto user = std::ranges::find(users_, order.command.ue, &CellUser::id);
      dropped_packets_ += (*user)->dropped_packets(true);
      order.user = std::move(*user);
      users_.erase(user);
    } else {
      carry_out(order, *find(order.command.ue));
    }
  }

  // The newcomer may be gone by now, which RRC is about to learn.
  void carry_out(const rrc::Answer& answer, CellUser* user) {
    if (scheduler_->user(answer.rnti) == nullptr) return;
    mac_->answer(answer.rnti, answer.message, rrc::setup_delay);
    if (answer.settings) user->connect(*mac_, *scheduler_, *answer.settings);
  }

  static void carry_out(CellOrder& order, CellUser& user) {
    const auto& action = order.command.action;
    if (const auto* srb = std::get_if<rrc::SetSrb>(&action)) user.set(*srb, order.parts);
    if (const auto* erab = std::get_if<rrc::SetErab>(&action)) user.set(*erab, order.parts);
    if (const auto* bearer = std::get_if<rrc::ReleaseBearer>(&action)) user.release(bearer->lcid, order.parts);
    if (const auto* message = std::get_if<rrc::SendOnSrb>(&action))
      user.send_signalling(message->identity, message->pdu);
    if (const auto* change = std::get_if<rrc::ChangeSettings>(&action)) user.change(change->settings);
    if (const auto* uplink = std::get_if<rrc::LimitUplink>(&action)) user.limit(uplink->limits);
    if (const auto* progress = std::get_if<rrc::Progress>(&action)) user.note(*progress);
    if (std::holds_alternative<rrc::Confirm>(action)) user.confirm();
    if (std::holds_alternative<rrc::AwaitDelivery>(action)) user.await_delivery();
    if (std::holds_alternative<rrc::Disconnect>(action)) user.disconnect();
  }

  S1Settings settings_;
  std::optional<double> downlink_hz_;
  std::optional<int> inactivity_subframes_ =
      settings_.inactivity_s ? std::optional<int>(to_ticks(*settings_.inactivity_s) / subframe_duration) : std::nullopt;
  std::unique_ptr<s1::Interface> s1_;
  std::optional<UnChanges> un_changes_;  // A donor's.
  BoundedVector<std::unique_ptr<CellUser>, rrc::max_contexts> users_;
  std::int64_t dropped_packets_ = 0;
  upper::Forwarded forwarded_;
  const StateLog* log_ = nullptr;
  int cells_stopped_ = 0;
  int stops_told_ = 0;

  // While the cell is on the air.
  mac::Scheduler* scheduler_ = nullptr;
  std::optional<mac::EnbMac> mac_;
  CellSettings cell_;
  bool owes_cell_ = false;  // RRC has not been told of it as it is.
  std::vector<Byte> barring_sib1_;
  std::array<rrc::Page, paging_cycle_frames> pages_;
  rrc::Page paging_;
  Subframe now_;
  std::optional<Subframe> first_subframe_;
  std::optional<Subframe> last_refusal_;

  CellControlPlane control_;  // Last, so that its thread ends first.
};

}  // namespace

std::shared_ptr<CellLayer> make_cell_layer(const CellOptions& options, std::unique_ptr<s1::Interface> interface) {
  return std::make_shared<Enb>(options, std::move(interface));
}

}  // namespace lte_relay::full
