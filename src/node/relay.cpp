// The relay: searches, attaches, moves to Un, and only then brings its own cell on. When Un is lost it starts again.
#include <fmt/core.h>

#include <utility>

#include "core/errors.hpp"
#include "core/workers.hpp"
#include "node/access_cell.hpp"
#include "node/nodes.hpp"
#include "node/ue_side.hpp"
#include "settings/cell_plans.hpp"
#include "settings/completion.hpp"
#include "settings/disagreements.hpp"

namespace lte_relay::node {
namespace {

class Relay final : public Node {
 public:
  Relay(const NetworkSettings& network, int index, radio::Radio& backhaul, radio::Radio& access, upper::Layers layers,
        Environment environment, Faults faults)
      : file_(network),
        network_(network),
        index_(index),
        access_radio_(access),
        layers_(std::move(layers)),
        environment_(std::move(environment)),
        faults_(std::move(faults)),
        log_(environment_.name, environment_.events),
        deadlines_(backhaul, log_, environment_.workers),
        backhaul_(backhaul, *layers_.ue, environment_, faults_, log_) {
    gates_.downlink.set_enabled(faults_.blanking);
    if (file_.given.contains("donor.pci")) search_.pci = file_.donor.config.cell.pci;
    for (const RelaySettings& relay : file_.relays) search_.avoid.push_back(relay.access.cell.config.cell.pci);
    search();
  }

  ~Relay() override {
    if (cell_) layers_.cell->stop();
  }

  [[nodiscard]] Ticks next_wake() const override {
    return std::max(backhaul_.next_wake(), cell_ ? cell_->ready_at(backhaul_.radio().next()) : Ticks{});
  }

  [[nodiscard]] bool step() override {
    log_.set_time(next_wake());
    if (!cell_ && !pass_over_access_uplink()) return false;
    return backhaul_.has_cell() ? serve() : step_search();
  }

  [[nodiscard]] NodeStatus status() const override {
    NodeStatus status = backhaul_.status();
    status.ready = cell_.has_value();
    if (cell_) status.served = layers_.cell->served();
    status.half_duplex_violations = gates_.downlink.violations() + gates_.uplink.violations();
    status.deadlines = deadlines_.report();
    layers_.ue->count(status);
    layers_.cell->count(status);
    return status;
  }

 private:
  [[nodiscard]] RelaySettings& settings() { return network_.relays.at(index_); }
  [[nodiscard]] const RelaySettings& settings() const { return network_.relays.at(index_); }

  // A radio must be read even while the cell is off: on the wall clock it would overflow, and in lock-step hold up
  // its peers.
  bool pass_over_access_uplink() {
    const auto last = static_cast<SampleCount>(to_seconds(log_.now()) * access_radio_.sample_rate_hz()) - 1;
    if (last < access_read_) return true;
    access_read_ = last + 1;
    return access_radio_.receive(last, discarded_.view());
  }

  void poll_layers() {
    layers_.ue->poll(log_.now());
    layers_.cell->poll(log_.now());
  }

  void search() {
    knows_donor_ = false;
    ue::SearchOptions options = search_;
    if (unsuitable_) options.avoid.push_back(unsuitable_->first);
    backhaul_.search(options, search_.pci ? fmt::format("searching for donor cell {}", search_.pci->value)
                                          : "searching for a donor cell");
  }

  bool step_search() {
    poll_layers();
    if (!backhaul_.step_search()) return false;
    if (const std::optional<ue::Acquisition> found = backhaul_.found()) {
      try_cell(found->cell.pci, [&] { follow(found->cell); });
    } else if (unsuitable_ && log_.now() >= unsuitable_->second) {
      unsuitable_.reset();
      search();
    }
    return true;
  }

  void lose(const std::string& why) {
    const std::string_view consequence = cell_ ? "; our cell falls silent" : "";
    stop_cell();
    backhaul_.lose(why, consequence);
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

  [[nodiscard]] NetworkSettings settings_for(const Cell& donor) const {
    return environment_.file ? settings::complete(*environment_.file, donor, settings::Scope::network).network : file_;
  }

  void follow(const Cell& found) {
    backhaul_.log_found();
    network_ = settings_for(found);
    phy::CellConfig config = network_.donor.config;
    config.cell = found;
    config.cell.tdd = network_.donor.config.cell.tdd;

    const bool trusts_file = settings::needs_no_system_information(network_, index_);
    const BackhaulSettings& link = settings().backhaul;
    backhaul_.follow(network_, config,
                     {.ue = {.antennas = link.antennas, .tdd_known = trusts_file, .levels = link.levels},
                      .downlink_gate = &gates_.downlink,
                      .uplink_gate = &gates_.uplink});
    if (!trusts_file) return;
    adopt(config);
    std::ignore = backhaul_.decide_layer();  // It takes up its link before the first subframe, which cannot fail.
  }

  // `on_air` is all that is known of the donor cell.
  void adopt(const phy::CellConfig& on_air) {
    network_ = settings_for(on_air.cell);
    for (const std::string& warning : settings::disagreements(file_, on_air)) log_.note("disagreement", warning, true);
    if (settings().backhaul.connection.un && on_air.cell.is_tdd() &&
        on_air.cell.tdd.uplink_downlink != network_.donor.config.cell.tdd.uplink_downlink) {
      throw JobError(fmt::format("the donor has uplink-downlink configuration {}, but the Un subframes need {}",
                                 on_air.cell.tdd.uplink_downlink, network_.donor.config.cell.tdd.uplink_downlink));
    }
    knows_donor_ = true;
  }

  // The two sides receive side by side, and decide in turn. Their sending may go on into the next steps.
  bool serve() {
    UeRadio& radio = backhaul_.radio();
    const Subframe subframe = radio.next();
    const Subframe answer = subframe + processing_subframes;
    if (!backhaul_.fetch() || (cell_ && !cell_->fetch(subframe))) return false;
    radio.take_over_if_stuck();
    if (cell_) cell_->take_over_if_stuck();

    const Effort effort =
        deadlines_.begin(std::min(radio.time_left(answer), cell_ ? cell_->time_left(answer) : Ticks::max()));
    receive(subframe, effort);
    if (cell_) cell_->decide(layers_.cell->mac_client());
    decide_backhaul();
    if (!backhaul_.has_cell()) return true;

    start_or_stop_cell();
    poll_layers();
    if (cell_) {
      cell_->schedule(answer, effort, layers_.cell->mac_client());
      layers_.cell->scheduled();
      cell_->prepare(answer, layers_.cell->mac_client());
    }
    backhaul_.prepare();

    if (cell_) cell_->send(effort, deadlines_);
    backhaul_.send(effort, deadlines_);
    deadlines_.end();
    return true;
  }

  // Moving a side's buffers to another core costs more than an idle side's job, so help is called only if both are
  // busy. The access side, which has the most to do, stays on this thread.
  void receive(Subframe subframe, const Effort& effort) {
    const auto backhaul = [&] { backhaul_.radio().decode(effort); };
    if (!cell_) return backhaul();
    const std::optional<un::UnConfig>& un = settings().backhaul.connection.un;
    const bool both_listen = !un || (un->plan.is_downlink(subframe) && !un->plan.is_uplink(subframe));
    side_by_side(both_listen ? effort.for_sides : nullptr, [&] { cell_->decode(effort); }, backhaul);
  }

  void decide_backhaul() {
    if (const auto why = backhaul_.decide_link()) return lose(*why);
    if (!knows_donor_ && backhaul_.link().stage() == upper::CellLink::Stage::idle) {
      const auto information = backhaul_.link().information();
      const Pci pci = information.config.cell.pci;
      if (settings().backhaul.attach != Attach::usim && settings::is_relay_cell(information)) {
        search_.avoid.push_back(pci);
        return lose(fmt::format("cell {} is another relay's, and cannot be our donor", pci.value));
      }
      if (!try_cell(pci, [&] { adopt(information.config); })) return;
      settings().access.cell.upstream_band = information.band;
    }
    if (const auto why = backhaul_.decide_layer()) lose(*why);
  }

  void start_or_stop_cell() {
    const bool wanted = layers_.ue->established() && layers_.cell->wants_cell(log_.now());
    const std::optional<upper::UnChange> change = layers_.ue->coming_change();
    if (cell_ && (!wanted || (!change && backhaul_.link().un() != cell_->un()))) stop_cell();
    const bool is_suspended = backhaul_.un_is_suspended();
    if (wanted && !cell_ && !is_suspended) start_cell();
    if (cell_) cell_->pause(is_suspended);
    if (change && cell_ && layers_.cell->follows_un_changes()) cell_->change(change->backhaul, change->at);
  }

  void stop_cell() {
    if (!cell_) return;
    access_read_ = access_radio_.now();
    layers_.cell->stop();
    cell_.reset();
  }

  void start_cell() {
    has_relayed_ = true;
    const std::optional<un::UnConfig>& un = settings().backhaul.connection.un = backhaul_.link().un();
    if (const auto& error = environment_.carriers.outband_error; error && !un) throw radio::SettingError(*error);
    CellSettings& access = settings().access.cell;
    layers_.cell->adapt(access);
    cell_.emplace(access_radio_, settings(), backhaul_.radio(), gates_, environment_, faults_);
    layers_.cell->start(cell_->scheduler(), access, log_);
    log_.enter("relaying", fmt::format("the backhaul is up; our cell {} is on the air", access.config.cell.pci.value));
    if (!cell_->guard()) return;
    if (const auto problem = un::misfit(access.config.cell, *un, *cell_->guard())) log_.note("timing", *problem, true);
  }

  NetworkSettings file_;
  NetworkSettings network_;  // For the cell that was found.
  int index_;
  radio::Radio& access_radio_;
  upper::Layers layers_;
  Environment environment_;
  Faults faults_;
  StateLog log_;
  Deadlines deadlines_;
  ue::SearchOptions search_;
  std::optional<std::pair<Pci, Ticks>> unsuitable_;  // And until when it is passed over.
  bool knows_donor_ = false;
  bool has_relayed_ = false;
  RelayGates gates_;
  Signal discarded_{access_radio_.receive_channels(), 1};
  SampleCount access_read_ = 0;
  UeSide backhaul_;
  std::optional<AccessCell> cell_;  // While it is on the air.
};

}  // namespace

std::unique_ptr<Node> make_relay(const NetworkSettings& network, int index, radio::Radio& backhaul,
                                 radio::Radio& access, upper::Layers layers, Environment environment, Faults faults) {
  return std::make_unique<Relay>(network, index, backhaul, access, std::move(layers), std::move(environment),
                                 std::move(faults));
}

}  // namespace lte_relay::node
