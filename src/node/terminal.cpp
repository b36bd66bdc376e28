// A terminal: an ordinary UE with one end of the traffic.
#include <fmt/core.h>

#include "mac/scheduler.hpp"
#include "node/cell_finder.hpp"
#include "node/cell_link.hpp"
#include "node/stations.hpp"
#include "node/user_service.hpp"

namespace lte_relay::node {
namespace {

class Terminal final : public Station, private PacketInlet {
 public:
  Terminal(NetworkSettings network, radio::Radio& radio, Environment environment)
      : network_(std::move(network)),
        radio_(radio),
        environment_(std::move(environment)),
        log_(environment_.name, environment_.events) {
    search();
  }

  [[nodiscard]] Ticks next_wake() const override {
    return link_ ? link_->follower().next_wake() : finder_->next_wake();
  }

  [[nodiscard]] bool step() override {
    log_.set_time(next_wake());
    if (!link_) {
      if (!finder_->step()) return false;
      if (finder_->found()) follow(*finder_->found());
    } else if (!serve()) {
      return false;
    }
    if (environment_.packets != nullptr) environment_.packets->poll(log_.now(), *this);
    return true;
  }

  [[nodiscard]] StationStatus status() const override {
    return {
        .state = log_.state(), .ready = ready(), .found_cell = cells_found_ > 0, .dropped_packets = dropped_packets_};
  }

 private:
  void search() {
    if (service_) dropped_packets_ += service_->bearer().queues().packets();
    link_.reset();
    service_.reset();
    finder_.emplace(radio_, ue::SearchOptions{.pci = network_.terminal.pci});
    log_.enter("searching", "searching for a cell");
  }

  void follow(const ue::Acquisition& found) {
    log_.enter("reading", describe(found));
    service_.emplace(queue_bytes(found.cell), [this](std::span<const Byte> packet) {
      if (environment_.packets != nullptr) environment_.packets->deliver(packet);
    });
    link_.emplace(radio_, found, phy::CellConfig{.cell = found.cell},
                  FollowerOptions{.ue = {.antennas = network_.terminal.antennas, .tdd_known = false},
                                  .events = environment_.link_events,
                                  .uplink_carrier_ratio = environment_.backhaul_carrier_ratio},
                  *service_, log_, environment_.seed + cells_found_++);
  }

  // No capabilities are exchanged, so we have those that the file tells the cell to expect.
  [[nodiscard]] const procedures::LinkConfig& capabilities(Pci pci) const {
    for (const RelaySettings& relay : network_.relays) {
      if (relay.access.cell.config.cell.pci == pci) return relay.access.cell.user_link;
    }
    return network_.donor.user_link;
  }

  bool serve() {
    service_->tick(link_->follower().next());
    if (!link_->receive()) return false;
    if (link_->stage() == CellLink::Stage::idle) {
      link_->connect(request_of(network_.terminal.address), network_.terminal.preamble,
                     capabilities(link_->information().config.cell.pci));
    }
    if (link_->stage() != CellLink::Stage::connected) unconnected_at_ = link_->heard();
    const bool forgotten =
        link_->heard() - service_->last_grant().value_or(unconnected_at_) > mac::Scheduler::silence_limit;
    if (link_->stage() == CellLink::Stage::lost || forgotten) {
      log_.enter("lost", forgotten ? "the cell has stopped polling us" : link_->why_lost(), true);
      search();
      return true;
    }
    link_->transmit(link_->heard() + processing_subframes);
    return true;
  }

  [[nodiscard]] bool ready() const { return link_ && link_->stage() == CellLink::Stage::connected; }

  [[nodiscard]] std::span<const Address> destinations() const override {
    return {&network_.donor_address, ready() ? 1U : 0U};
  }

  [[nodiscard]] bool has_room(Address /*destination*/) const override {
    return ready() && service_->bearer().queues().has_room(network_.terminal.address);
  }

  void offer(std::span<const Byte> packet) override {
    if (!ready() || !route_of(packet) || !service_->bearer().queues().push(network_.terminal.address, packet))
      ++dropped_packets_;
  }

  NetworkSettings network_;
  radio::Radio& radio_;
  Environment environment_;
  StateLog log_;
  std::optional<CellFinder> finder_;
  std::optional<UserService> service_;
  std::optional<CellLink> link_;
  Subframe unconnected_at_;
  int cells_found_ = 0;
  std::int64_t dropped_packets_ = 0;
};

}  // namespace

std::unique_ptr<Station> make_terminal(const NetworkSettings& network, radio::Radio& radio, Environment environment) {
  return std::make_unique<Terminal>(network, radio, std::move(environment));
}

}  // namespace lte_relay::node
