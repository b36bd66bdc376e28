// A terminal: an ordinary UE.
#include <utility>

#include "node/deadlines.hpp"
#include "node/nodes.hpp"
#include "node/ue_side.hpp"

namespace lte_relay::node {
namespace {

class Terminal final : public Node {
 public:
  Terminal(NetworkSettings network, radio::Radio& radio, upper::Layers layers, Environment environment,
           const Faults& faults)
      : network_(std::move(network)),
        layers_(std::move(layers)),
        environment_(std::move(environment)),
        log_(environment_.name, environment_.events),
        deadlines_(radio, log_, environment_.workers),
        ue_(radio, *layers_.ue, environment_, faults, log_) {
    log_.set_time(to_ticks(static_cast<double>(radio.now()) / radio.sample_rate_hz()));  // It may start late.
    search();
  }

  [[nodiscard]] Ticks next_wake() const override { return ue_.next_wake(); }

  [[nodiscard]] bool step() override {
    log_.set_time(next_wake());
    if (!(ue_.has_cell() ? serve() : step_search())) return false;
    layers_.ue->poll(log_.now());
    return true;
  }

  [[nodiscard]] NodeStatus status() const override {
    NodeStatus status = ue_.status();
    status.ready = ue_.has_cell() && layers_.ue->established();
    status.deadlines = deadlines_.report();
    layers_.ue->count(status);
    return status;
  }

 private:
  void search() { ue_.search({.pci = network_.terminal.pci}, "searching for a cell"); }

  bool step_search() {
    if (!ue_.step_search()) return false;
    if (!ue_.found()) return true;
    ue_.log_found();
    const TerminalSettings& settings = network_.terminal;
    ue_.follow(network_, {.cell = ue_.found()->cell},
               {.ue = {.antennas = settings.antennas, .tdd_known = false, .levels = settings.levels}});
    return true;
  }

  bool serve() {
    if (!ue_.fetch()) return false;
    UeRadio& radio = ue_.radio();
    radio.take_over_if_stuck();
    const Effort effort = deadlines_.begin(radio.time_left(radio.next() + processing_subframes));
    radio.decode(effort);
    std::optional<std::string> why_lost = ue_.decide_link();
    if (!why_lost) why_lost = ue_.decide_layer();
    if (why_lost) {
      ue_.lose(*why_lost);
      search();
    } else {
      ue_.prepare();
      ue_.send(effort, deadlines_);
      deadlines_.end();
    }
    return true;
  }

  NetworkSettings network_;
  upper::Layers layers_;
  Environment environment_;
  StateLog log_;
  Deadlines deadlines_;
  UeSide ue_;
};

}  // namespace

std::unique_ptr<Node> make_terminal(const NetworkSettings& network, radio::Radio& radio, upper::Layers layers,
                                    Environment environment, const Faults& faults) {
  return std::make_unique<Terminal>(network, radio, std::move(layers), std::move(environment), faults);
}

}  // namespace lte_relay::node
