// The relay: searches, attaches, moves to Un, and only then brings its own cell on. When Un is lost it starts again.
#include <fmt/core.h>

#include "core/errors.hpp"
#include "node/access_cell.hpp"
#include "node/cell_finder.hpp"
#include "node/cell_link.hpp"
#include "node/cell_plans.hpp"
#include "node/cell_service.hpp"
#include "node/disagreements.hpp"
#include "node/donor_dialogue.hpp"
#include "node/stations.hpp"
#include "node/user_service.hpp"

namespace lte_relay::node {
namespace {

class Relay final : public Station, private PacketInlet {
 public:
  Relay(const NetworkSettings& network, int index, radio::Radio& backhaul, radio::Radio& access,
        Environment environment)
      : file_(network),
        network_(network),
        index_(index),
        backhaul_radio_(backhaul),
        access_radio_(access),
        environment_(std::move(environment)),
        log_(environment_.name, environment_.events) {
    gates_.downlink.set_enabled(environment_.faults.blanking);
    if (file_.given.contains("donor.pci")) search_.pci = file_.donor.config.cell.pci;
    for (const RelaySettings& relay : file_.relays) search_.avoid.push_back(relay.access.cell.config.cell.pci);
    search();
  }

  [[nodiscard]] Ticks next_wake() const override {
    if (!link_) return finder_->next_wake();
    const CellFollower& follower = link_->follower();
    return std::max(follower.next_wake(), cell_ ? cell_->ready_at(follower.next()) : Ticks{});
  }

  [[nodiscard]] bool step() override {
    log_.set_time(next_wake());
    if (!cell_ && !pass_over_access_uplink()) return false;
    if (link_) return serve();
    if (!finder_->step()) return false;
    if (finder_->found()) follow(*finder_->found());
    return true;
  }

  [[nodiscard]] StationStatus status() const override {
    return {.state = log_.state(),
            .ready = cell_.has_value(),
            .found_cell = cells_found_ > 0,
            .served = cell_service_ ? cell_service_->served() : std::vector<ServedNode>{},
            .half_duplex_violations = gates_.downlink.violations() + gates_.uplink.violations(),
            .dropped_packets = dropped_packets_ + (cell_service_ ? cell_service_->dropped_packets() : 0)};
  }

 private:
  [[nodiscard]] const RelaySettings& settings() const { return network_.relays.at(index_); }
  [[nodiscard]] bool preconfigured() const { return settings().backhaul.attach == Attach::preconfigured; }

  // A radio must be read even while the cell is off: on the wall clock it would overflow, and in lock-step hold up
  // its peers.
  bool pass_over_access_uplink() {
    const auto last = static_cast<SampleCount>(to_seconds(log_.now()) * access_radio_.sample_rate_hz()) - 1;
    if (last < access_read_) return true;
    access_read_ = last + 1;
    return access_radio_.receive(last, discarded_.view());
  }

  void search() {
    if (cell_service_) dropped_packets_ += cell_service_->dropped_packets();
    if (cell_) access_read_ = access_radio_.now();
    cell_service_.reset();
    cell_.reset();
    dialogue_.reset();
    link_.reset();
    user_service_.reset();
    finder_.emplace(backhaul_radio_, search_);
    log_.enter("searching", search_.pci ? fmt::format("searching for donor cell {}", search_.pci->value)
                                        : "searching for a donor cell");
  }

  void lose(std::string_view why) {
    log_.enter("lost", cell_ ? fmt::format("{}; our cell falls silent", why) : std::string(why), true);
    search();
  }

  void follow(const ue::Acquisition& found) {
    log_.enter("reading", describe(found));
    if (environment_.resolve) network_ = environment_.resolve(found.cell);
    phy::CellConfig config = network_.donor.config;
    const TddConfig tdd = config.cell.tdd;
    config.cell = found.cell;
    config.cell.tdd = tdd;

    // A preconfigured relay that was told its donor's PCI needs no system information.
    const bool trusts_file = preconfigured() && search_.pci;
    user_service_.emplace(queue_bytes(found.cell), [this](std::span<const Byte> packet) { route_down(packet); });
    link_.emplace(backhaul_radio_, found, config,
                  FollowerOptions{.ue = {.antennas = settings().backhaul.antennas, .tdd_known = trusts_file},
                                  .events = environment_.link_events,
                                  .downlink_gate = &gates_.downlink,
                                  .uplink_gate = &gates_.uplink,
                                  .uplink_carrier_ratio = environment_.backhaul_carrier_ratio},
                  *user_service_, log_, environment_.seed + cells_found_++);
    if (trusts_file) attach(config);
  }

  // `on_air` is all that is known of the donor cell.
  void attach(const phy::CellConfig& on_air) {
    if (environment_.resolve) network_ = environment_.resolve(on_air.cell);
    for (const std::string& warning : disagreements(file_, on_air)) log_.note("disagreement", warning, true);
    if (settings().backhaul.connection.un && on_air.cell.is_tdd() &&
        on_air.cell.tdd.uplink_downlink != network_.donor.config.cell.tdd.uplink_downlink) {
      throw JobError(fmt::format("the donor has uplink-downlink configuration {}, but the Un subframes need {}",
                                 on_air.cell.tdd.uplink_downlink, network_.donor.config.cell.tdd.uplink_downlink));
    }
    if (preconfigured()) {
      link_->assume(settings().backhaul.connection, 2 * un::propagation_delay(settings().backhaul.distance_m));
    } else {
      link_->connect(request_of(settings().backhaul.address), std::nullopt, mac::default_link(link_->information()));
    }
  }

  bool serve() {
    const Subframe subframe = link_->follower().next();
    user_service_->tick(subframe);
    if (!link_->receive() || (cell_ && !cell_->receive(subframe, *cell_service_))) return false;
    decide(subframe);
    if (!link_) return true;

    if (environment_.packets != nullptr) environment_.packets->poll(log_.now(), *this);
    if (cell_) {
      cell_->schedule(subframe + processing_subframes, *cell_service_);
      cell_->transmit(subframe + processing_subframes, *cell_service_);
      report_routes(subframe);
    }
    link_->transmit(subframe + processing_subframes);
    return true;
  }

  void decide(Subframe subframe) {
    if (link_->stage() == CellLink::Stage::lost) {
      lose(link_->why_lost());
    } else if (link_->stage() == CellLink::Stage::connected) {
      converse(subframe);
    } else if (link_->stage() == CellLink::Stage::idle && is_relay_cell(link_->information())) {
      search_.avoid.push_back(link_->information().config.cell.pci);
      lose(fmt::format("cell {} is another relay's, and cannot be our donor", search_.avoid.back().value));
    } else if (link_->stage() == CellLink::Stage::idle) {
      attach(link_->information().config);
    }
  }

  void converse(Subframe subframe) {
    using Stage = DonorDialogue::Stage;
    if (!dialogue_) {
      dialogue_.emplace(preconfigured(), subframe,
                        static_cast<std::uint32_t>(subframe.count) << 8 | cells_found_ % 256);
      if (preconfigured()) announce_backhaul();
    }
    const Stage before = dialogue_->stage();
    dialogue_->tick(subframe, user_service_->messages(), user_service_->bearer());
    if (dialogue_->stage() == before) return;
    if (dialogue_->stage() == Stage::greeting) {
      link_->follower().entity().set_connection(own_connection(settings().backhaul, link_->connection()));
      announce_backhaul();
    } else if (dialogue_->stage() == Stage::established) {
      start_cell();
    } else {
      lose(dialogue_->why_lost());
    }
  }

  void announce_backhaul() {
    log_.enter("backhaul", fmt::format("{} with RNTI {:#06x}",
                                       link_->connection().un ? "listening to the R-PDCCH" : "outband on the PDCCH",
                                       link_->connection().rnti.value));
  }

  void start_cell() {
    const CellSettings& access = settings().access.cell;
    cell_.emplace(access_radio_, settings(), link_->follower(), gates_, environment_);
    PacketQueues& uplink = user_service_->bearer().queues();
    Upstream upstream{
        .deliver = [this, &uplink](
                       Address user,
                       std::span<const Byte> packet) { dropped_packets_ += uplink.push(user, packet) ? 0 : 1; },
        .is_congested = [&uplink](Address user) { return uplink.bytes(user) > uplink.capacity_bytes() / 3; }};
    // Twice the usual queue, to hold what Un still brings after the donor has been asked to pause.
    cell_service_.emplace(cell_->scheduler(), access, std::vector<BackhaulSettings>{}, 2 * uplink.capacity_bytes(),
                          std::move(upstream), log_);
    log_.enter("relaying", fmt::format("the backhaul is up; our cell {} is on the air", access.config.cell.pci.value));
    if (!cell_->guard()) return;
    if (const auto problem = un::misfit(access.config.cell, *settings().backhaul.connection.un, *cell_->guard())) {
      log_.note("timing", *problem, true);
    }
  }

  void report_routes(Subframe subframe) {
    Bearer& bearer = user_service_->bearer();
    for (const Address user : cell_service_->destinations()) {
      dialogue_->report_route(user, cell_service_->queue_level(user), subframe, bearer);
    }
    dropped_packets_ += dialogue_->withdraw_routes(subframe, bearer);
  }

  void route_down(std::span<const Byte> packet) {
    const std::optional<PacketRoute> route = route_of(packet);
    if (route && route->destination == settings().backhaul.address && environment_.packets != nullptr) {
      environment_.packets->deliver(packet);
    } else if (cell_service_) {
      cell_service_->offer(packet);
    } else {
      ++dropped_packets_;
    }
  }

  // The relay's own traffic.
  [[nodiscard]] std::span<const Address> destinations() const override {
    return {&network_.donor_address, cell_service_ && cell_service_->destinations().empty() ? 1U : 0U};
  }

  [[nodiscard]] bool has_room(Address /*destination*/) const override {
    return cell_ && user_service_->bearer().queues().has_room(settings().backhaul.address);
  }

  void offer(std::span<const Byte> packet) override {
    if (!cell_ || !route_of(packet) || !user_service_->bearer().queues().push(settings().backhaul.address, packet))
      ++dropped_packets_;
  }

  NetworkSettings file_;
  NetworkSettings network_;  // For the cell that was found.
  int index_;
  radio::Radio& backhaul_radio_;
  radio::Radio& access_radio_;
  Environment environment_;
  StateLog log_;
  ue::SearchOptions search_;
  RelayGates gates_;
  Signal discarded_{access_radio_.receive_channels(), 1};
  SampleCount access_read_ = 0;
  int cells_found_ = 0;
  std::int64_t dropped_packets_ = 0;

  // Each of these exists from its stage of the start-up on.
  std::optional<CellFinder> finder_;
  std::optional<UserService> user_service_;
  std::optional<CellLink> link_;
  std::optional<DonorDialogue> dialogue_;
  std::optional<AccessCell> cell_;
  std::optional<CellService> cell_service_;
};

}  // namespace

std::unique_ptr<Station> make_relay(const NetworkSettings& network, int index, radio::Radio& backhaul,
                                    radio::Radio& access, Environment environment) {
  return std::make_unique<Relay>(network, index, backhaul, access, std::move(environment));
}

}  // namespace lte_relay::node
