// The donor: a cell on its own clock, with the network's end of all traffic.
#include <fmt/core.h>

#include "node/cell_layers.hpp"
#include "node/controls.hpp"
#include "node/enb_radio.hpp"
#include "node/stations.hpp"
#include "settings/cell_plans.hpp"

namespace lte_relay::node {
namespace {

class Donor final : public Station {
 public:
  Donor(const NetworkSettings& network, radio::Radio& radio, Environment environment)
      : environment_(std::move(environment)),
        log_(environment_.name, environment_.events),
        deadlines_(radio, log_, environment_.workers),
        cell_(radio, settings::donor_plan(network), network.donor.antennas, environment_),
        layers_(cell_.scheduler(), environment_, network.donor, settings::backhauls_of(network),
                direct::queue_bytes(network.donor.config.cell),
                {.deliver = [this](Address /*user*/, std::span<const Byte> packet) { deliver(packet); }}, log_),
        next_(environment_.first_subframe - processing_subframes) {}

  [[nodiscard]] Ticks next_wake() const override {
    return next_ < environment_.first_subframe ? start(next_ + 1) : cell_.ready_at(start(next_));
  }

  [[nodiscard]] bool step() override {
    log_.set_time(std::max(next_wake(), environment_.start));
    if (log_.state() == "off") announce();
    const bool receives = next_ >= environment_.first_subframe;
    if (receives && !cell_.fetch(next_, start(next_))) return false;
    if (environment_.controls != nullptr) obey(*environment_.controls);
    const Subframe answer = next_ + processing_subframes;
    const Effort effort = deadlines_.begin(cell_.time_left(start(answer)));
    if (receives) {
      cell_.hear(effort);
      cell_.decide(layers_.client());
    }
    if (environment_.packets != nullptr && layers_.own() != nullptr)
      environment_.packets->poll(log_.now(), *layers_.own());
    cell_.schedule(answer, effort, layers_.client());
    layers_.confer();
    cell_.prepare(start(answer), layers_.client());
    deadlines_.end(cell_.send(), std::nullopt);
    ++next_;
    return true;
  }

  [[nodiscard]] StationStatus status() const override {
    return {.state = log_.state(),
            .ready = true,
            .served = layers_.served(),
            .dropped_packets = layers_.dropped_packets(),
            .padded_blocks = padded_blocks(environment_),
            .deadlines = deadlines_.report()};
  }

 private:
  [[nodiscard]] Ticks start(Subframe subframe) const {
    return environment_.start + (subframe - environment_.first_subframe) * subframe_duration;
  }

  void obey(Controls& controls) {
    controls.note_received(next_);
    direct::CellLayer* const service = layers_.own();
    if (service == nullptr || service->is_changing()) return;
    controls.backhauls.collect([&](std::vector<BackhaulSettings>& wanted) { service->change(std::move(wanted)); });
  }

  void announce() {
    const Cell& cell = cell_.plan().cell();
    log_.enter("serving", fmt::format("cell {} is on the air: {}, {} PRBs, {} port(s)", cell.pci.value,
                                      cell.is_tdd() ? "TDD" : "FDD", cell.prb, cell.ports));
  }

  void deliver(std::span<const Byte> packet) const {
    if (environment_.packets != nullptr) environment_.packets->deliver(packet);
  }

  Environment environment_;
  StateLog log_;
  Deadlines deadlines_;
  EnbRadio cell_;
  CellLayers layers_;
  Subframe next_;  // To be received. The first four steps only transmit.
};

}  // namespace

std::unique_ptr<Station> make_donor(const NetworkSettings& network, radio::Radio& radio, Environment environment) {
  return std::make_unique<Donor>(network, radio, std::move(environment));
}

}  // namespace lte_relay::node
