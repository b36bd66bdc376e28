// The relay: searches, attaches, moves to Un, and only then brings its own cell on. When Un is lost it starts again.
#include <fmt/core.h>

#include "core/errors.hpp"
#include "core/workers.hpp"
#include "node/access_cell.hpp"
#include "node/cell_finder.hpp"
#include "node/cell_layers.hpp"
#include "node/controls.hpp"
#include "node/stations.hpp"
#include "settings/cell_plans.hpp"
#include "settings/disagreements.hpp"
#include "upper/direct/backhaul_layer.hpp"
#include "upper/udp/ue_layer.hpp"

namespace lte_relay::node {
namespace {

class Relay final : public Station {
 public:
  Relay(const NetworkSettings& network, int index, radio::Radio& backhaul, radio::Radio& access,
        Environment environment)
      : file_(network),
        network_(network),
        index_(index),
        backhaul_radio_(backhaul),
        access_radio_(access),
        environment_(std::move(environment)),
        log_(environment_.name, environment_.events),
        deadlines_(backhaul, log_, environment_.workers) {
    if (settings().backhaul.attach == Attach::external && environment_.link_client == nullptr) {
      throw InputError("backhaul.attach: external needs a client; use `lte-relay run`");
    }
    gates_.downlink.set_enabled(environment_.faults.blanking);
    if (file_.given.contains("donor.pci")) search_.pci = file_.donor.config.cell.pci;
    for (const RelaySettings& relay : file_.relays) search_.avoid.push_back(relay.access.cell.config.cell.pci);
    search();
  }

  [[nodiscard]] Ticks next_wake() const override {
    if (!link_) return finder_->next_wake();
    const UeRadio& follower = link_->follower();
    return std::max(follower.next_wake(), cell_ ? cell_->ready_at(follower.next()) : Ticks{});
  }

  [[nodiscard]] bool step() override {
    log_.set_time(next_wake());
    if (!cell_ && !pass_over_access_uplink()) return false;
    if (!cell_ && environment_.cell_client != nullptr) environment_.cell_client->poll();
    if (link_) return serve();
    if (environment_.link_client != nullptr) environment_.link_client->poll();
    if (!finder_->step()) return false;
    if (const std::optional<ue::Acquisition> found = finder_->found()) {
      try_cell(found->cell.pci, [&] { follow(*found); });
    } else if (unsuitable_ && log_.now() >= unsuitable_->second) {
      unsuitable_.reset();
      search();
    }
    return true;
  }

  [[nodiscard]] StationStatus status() const override {
    return {.state = log_.state(),
            .ready = cell_.has_value(),
            .found_cell = cells_found_ > 0,
            .has_attached = has_attached_,
            .failed_attempts = failed_attempts_,
            .forwarded = has_own_layers() ? std::optional(forwarded_) : std::nullopt,
            .used = link_ ? link_->follower().used_cell() : std::nullopt,
            .served = cell_layers_ ? cell_layers_->served() : ServedNodes{},
            .half_duplex_violations = gates_.downlink.violations() + gates_.uplink.violations(),
            .dropped_packets = dropped_packets_ + (cell_layers_ ? cell_layers_->dropped_packets() : 0) +
                               (own_ ? own_->dropped_packets() : 0),
            .padded_blocks = padded_blocks(environment_),
            .deadlines = deadlines_.report()};
  }

 private:
  [[nodiscard]] const RelaySettings& settings() const { return network_.relays.at(index_); }
  [[nodiscard]] upper::UserLayers& link_layers() {
    if (environment_.guest_link != nullptr) return *environment_.guest_link;
    return own_ ? static_cast<upper::UserLayers&>(*own_) : *external_;
  }
  [[nodiscard]] bool has_own_layers() const {
    return environment_.guest_cell == nullptr && environment_.cell_client == nullptr &&
           settings().backhaul.attach != Attach::external;
  }
  [[nodiscard]] direct::CellLayer* cell_service() { return cell_layers_ ? cell_layers_->own() : nullptr; }

  // A radio must be read even while the cell is off: on the wall clock it would overflow, and in lock-step hold up
  // its peers.
  bool pass_over_access_uplink() {
    const auto last = static_cast<SampleCount>(to_seconds(log_.now()) * access_radio_.sample_rate_hz()) - 1;
    if (last < access_read_) return true;
    access_read_ = last + 1;
    return access_radio_.receive(last, discarded_.view());
  }

  void search() {
    stop_cell();
    if (own_) dropped_packets_ += own_->dropped_packets();
    if (environment_.guest_link != nullptr) environment_.guest_link->stop();
    link_.reset();
    own_.reset();
    external_.reset();
    knows_donor_ = false;
    ue::SearchOptions options = search_;
    if (unsuitable_) options.avoid.push_back(unsuitable_->first);
    finder_.emplace(backhaul_radio_, options);
    log_.enter("searching", search_.pci ? fmt::format("searching for donor cell {}", search_.pci->value)
                                        : "searching for a donor cell");
  }

  void lose(std::string_view why) {
    ++failed_attempts_;
    log_.enter("lost", cell_ ? fmt::format("{}; our cell falls silent", why) : std::string(why), true);
    if (external_) environment_.link_client->stop(why);
    search();
  }

  // At first, a cell that the file does not suit is the user's mistake, and ends the run. A relay that has worked must
  // outlast a neighbour that it hears while its donor is away, so it passes over such a cell for a while.
  bool try_cell(Pci pci, const std::function<void()>& take) {
    try {
      take();
      return true;
    } catch (const std::runtime_error& error) {
      if (!has_relayed_) throw;
      unsuitable_ = {pci, log_.now() + std::chrono::seconds(2)};
      lose(fmt::format("cell {} does not suit: {}", pci.value, error.what()));
      return false;
    }
  }

  void follow(const ue::Acquisition& found) {
    log_.enter("reading", upper::describe(found));
    network_ = environment_.resolve ? environment_.resolve(found.cell) : file_;
    phy::CellConfig config = network_.donor.config;
    const TddConfig tdd = config.cell.tdd;
    config.cell = found.cell;
    config.cell.tdd = tdd;

    // A preconfigured relay that was told its donor's PCI needs no system information.
    const bool trusts_file = settings().backhaul.attach == Attach::preconfigured && search_.pci;
    if (environment_.guest_link != nullptr) {
      environment_.guest_link->start(log_);
    } else if (settings().backhaul.attach == Attach::external) {
      external_.emplace(environment_, &as_resolved_, log_);
    } else {
      own_.emplace(
          network_, index_, cells_found_ + 1, environment_.resolve_un,
          [this](std::span<const Byte> packet) { route_down(packet); }, log_);
    }
    link_.emplace(
        backhaul_radio_, found, config,
        UeRadioOptions{.ue = {.antennas = settings().backhaul.antennas,
                              .tdd_known = trusts_file,
                              .levels = settings().backhaul.levels},
                       .events = environment_.link_events,
                       .downlink_gate = &gates_.downlink,
                       .uplink_gate = &gates_.uplink,
                       .uplink_carrier_ratio = environment_.backhaul_carrier_ratio,
                       .probe = environment_.probe,
                       .frames_per_sfn_check =
                           environment_.faults.looped ? std::nullopt : std::optional(usual_frames_per_sfn_check)},
        link_layers().client(), log_, environment_.seed + cells_found_++);
    if (!trusts_file) return;
    adopt(config);
    own_->attach(*link_);
  }

  // `on_air` is all that is known of the donor cell.
  void adopt(const phy::CellConfig& on_air) {
    if (environment_.resolve) network_ = environment_.resolve(on_air.cell);
    for (const std::string& warning : settings::disagreements(file_, on_air)) log_.note("disagreement", warning, true);
    if (settings().backhaul.connection.un && on_air.cell.is_tdd() &&
        on_air.cell.tdd.uplink_downlink != network_.donor.config.cell.tdd.uplink_downlink) {
      throw JobError(fmt::format("the donor has uplink-downlink configuration {}, but the Un subframes need {}",
                                 on_air.cell.tdd.uplink_downlink, network_.donor.config.cell.tdd.uplink_downlink));
    }
    as_resolved_ = settings();
    knows_donor_ = true;
  }

  // The two sides receive side by side, decide in turn, and send side by side.
  bool serve() {
    UeRadio& follower = link_->follower();
    const Subframe subframe = follower.next();
    const Subframe answer = subframe + processing_subframes;
    link_layers().begin(subframe);
    if (!follower.fetch() || (cell_ && !cell_->fetch(subframe))) return false;
    if (environment_.controls != nullptr) environment_.controls->note_received(subframe);
    const Effort effort =
        deadlines_.begin(std::min(follower.time_left(answer), cell_ ? cell_->time_left(answer) : Ticks::max()));
    on_both_sides(
        both_listen(subframe) ? effort.for_sides : nullptr, [&] { follower.hear(effort); },
        [&] { cell_->hear(effort); });

    if (cell_) cell_->decide(cell_layers_->client());
    link_->decide();
    decide();
    if (!link_) return true;
    poll_packets();
    if (cell_) {
      cell_->schedule(answer, effort, cell_layers_->client());
      cell_layers_->confer();
      cell_->prepare(answer, cell_layers_->client());
      if (own_ && cell_service() != nullptr) own_->report_routes(*cell_service(), subframe);
    }
    link_->prepare();

    std::optional<Ticks> uplink_margin;
    std::optional<Ticks> downlink_margin;
    on_both_sides(
        both_send(answer) ? effort.for_sides : nullptr, [&] { uplink_margin = link_->send(); },
        [&] { downlink_margin = cell_->send(); });
    deadlines_.end(downlink_margin, uplink_margin);
    return true;
  }

  [[nodiscard]] bool both_listen(Subframe subframe) const {
    const std::optional<un::UnConfig>& un = settings().backhaul.connection.un;
    return !un || (un->plan.is_downlink(subframe) && !un->plan.is_uplink(subframe));
  }

  [[nodiscard]] bool both_send(Subframe subframe) const {
    const std::optional<un::UnConfig>& un = settings().backhaul.connection.un;
    return !un || un->plan.is_uplink(subframe);
  }

  // Moving a side's buffers to another core costs more than an idle side's job, so help is called only if both are
  // busy. The access side, which has the most to do, stays on this thread.
  template <typename BackhaulJob, typename AccessJob>
  void on_both_sides(Workers* workers, const BackhaulJob& backhaul, const AccessJob& access) const {
    cell_ ? side_by_side(workers, access, backhaul) : backhaul();
  }

  void decide() {
    if (link_->stage() == upper::CellLink::Stage::lost) return lose(link_->why_lost(environment_.uplink_advice));
    if (link_->stage() == upper::CellLink::Stage::idle && !knows_donor_) {
      if (settings::is_relay_cell(link_->information())) {
        search_.avoid.push_back(link_->information().config.cell.pci);
        return lose(fmt::format("cell {} is another relay's, and cannot be our donor", search_.avoid.back().value));
      }
      const phy::CellConfig on_air = link_->information().config;
      if (!try_cell(on_air.cell.pci, [&] { adopt(on_air); })) return;
      network_.relays.at(index_).access.cell.upstream_band = link_->information().band;
    }
    link_layers().decide(*link_);
    if (const std::string_view why = link_layers().why_lost(); !why.empty()) {
      // An uplink that barely carries the random access fails at the next step.
      const bool may_be_weak = own_ && !has_attached_ && !environment_.uplink_advice.empty();
      return lose(may_be_weak ? fmt::format("{} Or {}", why, environment_.uplink_advice) : why);
    }
    has_attached_ = has_attached_ || link_layers().established();

    upper::GuestCell* const guest = environment_.guest_cell;
    const bool wanted = link_layers().established() && (guest == nullptr || guest->wants_cell(log_.now()));
    if (cell_ && (!wanted || is_out_of_step())) stop_cell();
    if (wanted && !cell_) start_cell();

    // Other layers have system information of their own, so their cell starts again instead.
    const auto change = own_ && cell_service() != nullptr ? own_->coming_change() : std::nullopt;
    if (change) cell_->change(change->settings.backhaul, change->at);
  }

  [[nodiscard]] bool is_out_of_step() const {
    return environment_.guest_link == nullptr && !(own_ && own_->coming_change()) &&
           link_->connection().un != cell_->un();
  }

  void stop_cell() {
    if (!cell_) return;
    dropped_packets_ += cell_layers_->dropped_packets();
    access_read_ = access_radio_.now();
    cell_layers_.reset();
    cell_.reset();
  }

  void start_cell() {
    has_relayed_ = true;
    if (external_) network_.relays.at(index_).backhaul.connection.un = link_->connection().un;
    if (environment_.refuse_outband && !settings().backhaul.connection.un) environment_.refuse_outband();
    if (environment_.guest_cell != nullptr) environment_.guest_cell->adapt(network_.relays.at(index_).access.cell);
    const CellSettings& access = settings().access.cell;
    cell_.emplace(access_radio_, settings(), link_->follower(), gates_, environment_);
    direct::Upstream upstream{std::bind_front(&Relay::route_up, this)};
    if (own_) upstream.is_congested = std::bind_front(&direct::BackhaulLayer::is_congested, &*own_);
    // Twice the usual queue, to hold what Un still brings after the donor has been asked to pause.
    cell_layers_.emplace(cell_->scheduler(), environment_, access, std::vector<BackhaulSettings>{},
                         2 * direct::queue_bytes(access.config.cell), std::move(upstream), log_);
    log_.enter("relaying", fmt::format("the backhaul is up; our cell {} is on the air", access.config.cell.pci.value));
    if (!cell_->guard()) return;
    if (const auto problem = un::misfit(access.config.cell, *settings().backhaul.connection.un, *cell_->guard())) {
      log_.note("timing", *problem, true);
    }
  }

  // The packet end has the relay's own traffic or, when the backhaul is a client's, that of our cell's UEs.
  void poll_packets() {
    upper::PacketInlet* inlet = own_ ? static_cast<upper::PacketInlet*>(&*own_) : cell_service();
    if (environment_.packets != nullptr && inlet != nullptr) environment_.packets->poll(log_.now(), *inlet);
  }

  void deliver(std::span<const Byte> packet) const {
    if (environment_.packets != nullptr) environment_.packets->deliver(packet);
  }

  void route_up(Address user, std::span<const Byte> packet) {
    if (!own_) return deliver(packet);
    if (own_->forward(user, packet)) forwarded_.uplink_bytes += std::ssize(packet);
  }

  void route_down(std::span<const Byte> packet) {
    const std::optional<upper::PacketRoute> route = upper::route_of(packet);
    if (route && route->destination == settings().backhaul.address && environment_.packets != nullptr) {
      deliver(packet);
    } else if (cell_service() != nullptr) {
      const std::int64_t dropped = cell_service()->dropped_packets();
      cell_service()->offer(packet);
      if (cell_service()->dropped_packets() == dropped) forwarded_.downlink_bytes += std::ssize(packet);
    } else {
      ++dropped_packets_;
    }
  }

  NetworkSettings file_;
  NetworkSettings network_;    // For the cell that was found.
  RelaySettings as_resolved_;  // Ours in it, before a client has changed any.
  int index_;
  radio::Radio& backhaul_radio_;
  radio::Radio& access_radio_;
  Environment environment_;
  StateLog log_;
  Deadlines deadlines_;
  ue::SearchOptions search_;
  std::optional<std::pair<Pci, Ticks>> unsuitable_;  // And until when it is passed over.
  bool has_attached_ = false;
  bool has_relayed_ = false;
  int failed_attempts_ = 0;
  Forwarded forwarded_;
  RelayGates gates_;
  Signal discarded_{access_radio_.receive_channels(), 1};
  SampleCount access_read_ = 0;
  int cells_found_ = 0;
  bool knows_donor_ = false;
  std::int64_t dropped_packets_ = 0;

  // Each of these exists from its stage of the start-up on.
  std::optional<CellFinder> finder_;
  std::optional<direct::BackhaulLayer> own_;  // Either this or the next.
  std::optional<udp::UeLayer> external_;
  std::optional<upper::CellLink> link_;
  std::optional<AccessCell> cell_;
  std::optional<CellLayers> cell_layers_;
};

}  // namespace

std::unique_ptr<Station> make_relay(const NetworkSettings& network, int index, radio::Radio& backhaul,
                                    radio::Radio& access, Environment environment) {
  return std::make_unique<Relay>(network, index, backhaul, access, std::move(environment));
}

}  // namespace lte_relay::node
