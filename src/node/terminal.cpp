// A terminal: an ordinary UE with one end of the traffic.
#include "node/cell_finder.hpp"
#include "node/controls.hpp"
#include "node/stations.hpp"
#include "upper/direct/terminal_layer.hpp"
#include "upper/guest_layers.hpp"
#include "upper/udp/ue_layer.hpp"

namespace lte_relay::node {
namespace {

class Terminal final : public Station, private upper::PacketInlet {
 public:
  Terminal(NetworkSettings network, radio::Radio& radio, Environment environment)
      : network_(std::move(network)),
        radio_(radio),
        environment_(std::move(environment)),
        log_(environment_.name, environment_.events),
        deadlines_(radio, log_, environment_.workers) {
    search();
  }

  [[nodiscard]] Ticks next_wake() const override {
    return link_ ? link_->follower().next_wake() : finder_->next_wake();
  }

  [[nodiscard]] bool step() override {
    log_.set_time(next_wake());
    if (!link_) {
      if (environment_.link_client != nullptr) environment_.link_client->poll();
      if (!finder_->step()) return false;
      if (finder_->found()) follow(*finder_->found());
    } else if (!serve()) {
      return false;
    }
    if (environment_.packets != nullptr) environment_.packets->poll(log_.now(), *this);
    return true;
  }

  [[nodiscard]] StationStatus status() const override {
    return {.state = log_.state(),
            .ready = ready() || (external_ && external_->established()),
            .found_cell = cells_found_ > 0,
            .has_attached = has_attached_,
            .failed_attempts = failed_attempts_,
            .used = link_ ? link_->follower().used_cell() : std::nullopt,
            .dropped_packets = dropped_packets_,
            .padded_blocks = padded_blocks(environment_),
            .deadlines = deadlines_.report()};
  }

 private:
  [[nodiscard]] upper::UserLayers& layers() {
    if (environment_.guest_link != nullptr) return *environment_.guest_link;
    return own_ ? static_cast<upper::UserLayers&>(*own_) : *external_;
  }

  void search() {
    if (own_) dropped_packets_ += own_->queues().packets();
    if (environment_.guest_link != nullptr) environment_.guest_link->stop();
    link_.reset();
    own_.reset();
    external_.reset();
    finder_.emplace(radio_, ue::SearchOptions{.pci = network_.terminal.pci});
    log_.enter("searching", "searching for a cell");
  }

  void follow(const ue::Acquisition& found) {
    log_.enter("reading", upper::describe(found));
    if (environment_.guest_link != nullptr) {
      environment_.guest_link->start(log_);
    } else if (environment_.link_client != nullptr) {
      external_.emplace(environment_, nullptr, log_);
    } else {
      own_.emplace(network_, found.cell, [this](std::span<const Byte> packet) {
        if (environment_.packets != nullptr) environment_.packets->deliver(packet);
      });
    }
    link_.emplace(
        radio_, found, phy::CellConfig{.cell = found.cell},
        UeRadioOptions{
            .ue = {.antennas = network_.terminal.antennas, .tdd_known = false, .levels = network_.terminal.levels},
            .events = environment_.link_events,
            .uplink_carrier_ratio = environment_.backhaul_carrier_ratio,
            .probe = environment_.probe,
            .frames_per_sfn_check =
                environment_.faults.looped ? std::nullopt : std::optional(usual_frames_per_sfn_check)},
        layers().client(), log_, environment_.seed + cells_found_++);
  }

  bool serve() {
    UeRadio& follower = link_->follower();
    layers().begin(follower.next());
    if (!follower.fetch()) return false;
    if (environment_.controls != nullptr) environment_.controls->note_received(follower.next());
    follower.hear(deadlines_.begin(follower.time_left(follower.next() + processing_subframes)));
    link_->decide();
    if (link_->stage() != upper::CellLink::Stage::lost) layers().decide(*link_);
    if (link_->stage() == upper::CellLink::Stage::lost) {
      lose(link_->why_lost(environment_.uplink_advice));
    } else if (!layers().why_lost().empty()) {
      lose(layers().why_lost());
    } else {
      has_attached_ = has_attached_ || layers().established();
      link_->prepare();
      deadlines_.end(std::nullopt, link_->send());
    }
    return true;
  }

  void lose(std::string_view why) {
    ++failed_attempts_;
    log_.enter("lost", why, true);
    if (external_) environment_.link_client->stop(why);
    search();
  }

  // For the packet end, which a client's layers do not use.
  [[nodiscard]] bool ready() const { return own_ && own_->established(); }

  [[nodiscard]] std::span<const Address> destinations() const override {
    return {&network_.donor_address, ready() ? 1U : 0U};
  }

  [[nodiscard]] bool has_room(Address /*destination*/) const override {
    return ready() && own_->queues().has_room(network_.terminal.address);
  }

  [[nodiscard]] double queue_level(Address /*destination*/) const override {
    return own_ ? own_->queues().level(network_.terminal.address) : 0;
  }

  void offer(std::span<const Byte> packet) override {
    if (!ready() || !upper::route_of(packet) || !own_->queues().push(network_.terminal.address, packet))
      ++dropped_packets_;
  }

  NetworkSettings network_;
  radio::Radio& radio_;
  Environment environment_;
  StateLog log_;
  Deadlines deadlines_;
  std::optional<CellFinder> finder_;
  std::optional<direct::TerminalLayer> own_;  // With the link, either this or the next.
  std::optional<udp::UeLayer> external_;
  std::optional<upper::CellLink> link_;
  int cells_found_ = 0;
  int failed_attempts_ = 0;
  bool has_attached_ = false;
  std::int64_t dropped_packets_ = 0;
};

}  // namespace

std::unique_ptr<Station> make_terminal(const NetworkSettings& network, radio::Radio& radio, Environment environment) {
  return std::make_unique<Terminal>(network, radio, std::move(environment));
}

}  // namespace lte_relay::node
