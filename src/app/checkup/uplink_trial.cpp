#include "app/checkup/uplink_trial.hpp"

#include "dsp/mixer.hpp"
#include "lab/network/radio_wrapper.hpp"
#include "node/nodes.hpp"
#include "upper/direct/layers.hpp"

namespace lte_relay::checkup {
namespace {

using Outcome = UplinkTrial::Outcome;

// 192.0.2.1, which is reserved for examples (RFC 5737). A donor would release a node whose address we used.
constexpr Address trial_address{0xc0000201};

// Enough for the rarest system information, and for a cell's most preambles.
constexpr std::chrono::seconds patience{6};

class AttenuatedRadio final : public sim::RadioWrapper {
 public:
  AttenuatedRadio(radio::Radio& radio, double attenuation_db)
      : RadioWrapper(radio), radio_(radio), gain_(static_cast<float>(std::pow(10, -attenuation_db / 20))) {}

  void transmit(SampleCount at, ConstSignalView samples) override {
    Signal weaker(samples.channels(), samples.length());
    for (int channel = 0; channel < samples.channels(); ++channel) {
      dsp::rotate(samples[channel], gain_, 0, 0, weaker[channel]);
    }
    radio_.transmit(at, weaker.view());
  }
  void end_burst() override { radio_.end_burst(); }
  [[nodiscard]] bool has_deadlines() const override { return radio_.has_deadlines(); }
  [[nodiscard]] SampleCount earliest_transmit() const override { return radio_.earliest_transmit(); }

 private:
  radio::Radio& radio_;
  float gain_;
};

// Preambles that came too late to be sent say nothing of the uplink.
bool was_mostly_late(const node::NodeStatus& status) {
  const auto& deadlines = status.deadlines;
  return deadlines && deadlines->uplink && 2 * deadlines->uplink->missed > deadlines->subframes;
}

UplinkTrial connect(Listener& listener, const radio::Side& side, const TerminalSettings& terminal,
                    double attenuation_db) {
  std::optional<UplinkTrial> trial;
  bool is_accessing = false;
  const auto watch = [&](const Event& event) {
    const auto* change = std::get_if<StateEvent>(&event);
    if (change == nullptr || trial) return;
    is_accessing = is_accessing || change->state == "random_access";
    if (change->state == "connected") trial = {Outcome::answered};
    if (change->state == "lost") {
      trial = {is_accessing ? Outcome::unanswered : Outcome::undecided, std::string(change->text)};
    }
  };
  AttenuatedRadio radio(listener.radio(0), attenuation_db);
  const std::unique_ptr<node::Node> node =
      node::make_terminal({.terminal = terminal}, radio, direct::terminal_layers(nullptr),
                          {.events = watch, .carriers = {.uplink_ratio = side.transmit_hz / side.receive_hz}});
  for (const Ticks end = node->next_wake() + patience; !trial && node->next_wake() < end;) {
    listener.keep_others_up(0, node->next_wake());
    if (!node->step()) throw Stopped();
  }
  radio.end_burst();
  std::ignore = listener.capture(0);  // What is still to be sent passes meanwhile.
  if (trial && trial->outcome == Outcome::answered) return *trial;
  if (was_mostly_late(node->status())) return {Outcome::undecided, "the computer did not keep up with the cell"};
  return trial.value_or(UplinkTrial{Outcome::undecided, "the cell could not be followed"});
}

}  // namespace

UplinkTrial try_uplink(Listener& listener, const radio::Side& side, TerminalSettings terminal, Pci pci) {
  terminal.address = trial_address;
  terminal.pci = pci;
  // Power control sends no more than the cell asks for, so there is no margin to find.
  if (terminal.levels) return connect(listener, side, terminal, 0);
  UplinkTrial weaker = connect(listener, side, terminal, wanted_uplink_margin_db);
  if (weaker.outcome == Outcome::answered) return {Outcome::has_margin};
  if (weaker.outcome == Outcome::undecided) return weaker;
  return connect(listener, side, terminal, least_uplink_margin_db);
}

}  // namespace lte_relay::checkup
