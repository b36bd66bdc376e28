// The donor: a cell on its own clock.
#include <fmt/core.h>

#include <utility>

#include "node/controls.hpp"
#include "node/enb_radio.hpp"
#include "node/nodes.hpp"
#include "settings/cell_plans.hpp"

namespace lte_relay::node {
namespace {

class Donor final : public Node {
 public:
  Donor(const NetworkSettings& network, radio::Radio& radio, upper::Layers layers, Environment environment,
        Faults faults, DonorStart start)
      : layer_(std::move(layers.cell)),
        environment_(std::move(environment)),
        faults_(std::move(faults)),
        start_(start),
        log_(environment_.name, environment_.events),
        deadlines_(radio, log_, environment_.workers),
        cell_(radio, settings::donor_plan(network), network.donor.antennas, environment_, faults_),
        next_(start.subframe - processing_subframes) {
    layer_->start(cell_.scheduler(), network.donor, log_);
  }

  ~Donor() override { layer_->stop(); }

  [[nodiscard]] Ticks next_wake() const override {
    return next_ < start_.subframe ? start_of(next_ + 1) : cell_.ready_at(start_of(next_));
  }

  [[nodiscard]] bool step() override {
    log_.set_time(std::max(next_wake(), start_.time));
    if (log_.state() == "off") announce();
    const bool receives = next_ >= start_.subframe;
    if (receives && !cell_.fetch(next_, start_of(next_))) return false;
    if (environment_.controls != nullptr) environment_.controls->note_received(next_);

    cell_.take_over_if_stuck();
    const Subframe answer = next_ + processing_subframes;
    const Effort effort = deadlines_.begin(cell_.time_left(start_of(answer)));
    if (receives) {
      cell_.decode(effort);
      cell_.decide(layer_->mac_client());
    }
    layer_->poll(log_.now());
    cell_.schedule(answer, effort, layer_->mac_client());
    layer_->scheduled();
    cell_.prepare(start_of(answer), layer_->mac_client());
    cell_.send(effort, deadlines_);
    deadlines_.end();
    ++next_;
    return true;
  }

  [[nodiscard]] NodeStatus status() const override {
    NodeStatus status{.state = log_.state(),
                      .ready = log_.state() != "off",
                      .served = layer_->served(),
                      .deadlines = deadlines_.report()};
    layer_->count(status);
    return status;
  }

 private:
  [[nodiscard]] Ticks start_of(Subframe subframe) const {
    return start_.time + (subframe - start_.subframe) * subframe_duration;
  }

  void announce() {
    const Cell& cell = cell_.plan().cell();
    log_.enter("serving", fmt::format("cell {} is on the air: {}, {} PRBs, {} port(s)", cell.pci.value,
                                      cell.is_tdd() ? "TDD" : "FDD", cell.prb, cell.ports));
  }

  std::shared_ptr<upper::CellLayer> layer_;
  Environment environment_;
  Faults faults_;
  DonorStart start_;
  StateLog log_;
  Deadlines deadlines_;
  EnbRadio cell_;
  Subframe next_;  // To be received. The first four steps only transmit.
};

}  // namespace

std::unique_ptr<Node> make_donor(const NetworkSettings& network, radio::Radio& radio, upper::Layers layers,
                                 Environment environment, Faults faults, DonorStart start) {
  return std::make_unique<Donor>(network, radio, std::move(layers), std::move(environment), std::move(faults), start);
}

}  // namespace lte_relay::node
