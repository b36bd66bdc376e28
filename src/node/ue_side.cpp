#include "node/ue_side.hpp"

#include <fmt/core.h>

#include <utility>

#include "l2/mac/pdu.hpp"
#include "node/controls.hpp"
#include "node/probe/probe.hpp"

namespace lte_relay::node {

UeSide::UeSide(radio::Radio& radio, upper::UeLayer& layer, const Environment& environment, const Faults& faults,
               StateLog& log)
    : radio_(radio), layer_(layer), environment_(environment), log_(log), faults_(faults) {}

UeSide::~UeSide() { stop("the node has stopped"); }

void UeSide::search(const ue::SearchOptions& options, std::string_view text) {
  finder_.emplace(radio_, options);
  log_.enter("searching", text);
}

bool UeSide::step_search() {
  const bool running = finder_->step();
  if (environment_.probe != nullptr) environment_.probe->show_search(finder_->latest_samples());
  return running;
}

void UeSide::log_found() {
  const Cell& cell = found()->cell;
  if (environment_.link_events) environment_.link_events(CellEvent{cell, found()->cfo_hz});
  log_.enter("reading",
             fmt::format("found cell {}: {}, {} PRBs, {} port(s), {:+.0f} Hz off, SNR {:.0f} dB", cell.pci.value,
                         cell.is_tdd() ? "TDD" : "FDD", cell.prb, cell.ports, found()->cfo_hz, found()->snr_db));
}

void UeSide::follow(NetworkSettings& network, const phy::CellConfig& config, UeRadioOptions options) {
  layer_.start(network, config.cell, log_);
  layer_started_ = true;
  options.events = link_events();
  options.uplink_carrier_ratio = environment_.carriers.uplink_ratio;
  options.probe = environment_.probe;
  options.workers = environment_.workers;
  options.ue.replace_block = faults_.replace_block;
  if (faults_.looped) options.frames_per_sfn_check.reset();
  const std::uint64_t seed = environment_.seed + cells_found_++;
  ue_radio_.emplace(radio_, *found(), config, options);
  link_.emplace(ue_radio_->entity(), layer_, log_, seed);
  overhead_ = {};
  observe_pdus();
}

// The entity knows neither the node's name nor its time, so its warnings go through the node's log.
EventSink UeSide::link_events() const {
  return [this](const Event& event) {
    if (const auto* line = std::get_if<StateEvent>(&event)) {
      log_.note(line->state, line->text, line->warning);
    } else if (environment_.link_events) {
      environment_.link_events(event);
    }
  };
}

void UeSide::observe_pdus() {
  link_->observe([this](Rnti rnti, Subframe at, bool uplink, std::span<const Byte> data) {
    if (!procedures::is_common(rnti)) {
      (uplink ? overhead_.uplink_bytes : overhead_.downlink_bytes) +=
          mac::overhead_bytes(data, uplink ? mac::Direction::uplink : mac::Direction::downlink);
    }
    if (rnti == p_rnti || !environment_.link_events) return;
    const PduEvent::Kind kind = rnti == si_rnti               ? PduEvent::Kind::system_information
                                : procedures::is_common(rnti) ? PduEvent::Kind::random_access_response
                                                              : PduEvent::Kind::shared_channel;
    const Ticks time = uplink ? ue_radio_->departure(at) : ue_radio_->arrival(at + 1);
    environment_.link_events(PduEvent{time, ue_radio_->entity().config().cell, at, kind, uplink, rnti, data});
  });
}

void UeSide::lose(const std::string& why, std::string_view consequence) {
  ++failed_attempts_;
  log_.enter("lost", why + std::string(consequence), true);
  stop(why);
}

void UeSide::stop(std::string_view why) {
  if (std::exchange(layer_started_, false)) layer_.stop(why);
  link_.reset();
  ue_radio_.reset();
}

bool UeSide::fetch() {
  layer_.begin_subframe(ue_radio_->next());
  if (!ue_radio_->fetch()) return false;
  if (environment_.controls != nullptr) environment_.controls->note_received(ue_radio_->next());
  return true;
}

std::optional<std::string> UeSide::decide_link() {
  link_->decide(ue_radio_->next() - 1);
  if (const auto step = ue_radio_->step()) {
    log_.note(
        "slip",
        fmt::format("the cell has jumped by {:+.1f} us and {:+.0f} Hz; following it", step->late_us, step->high_hz),
        true);
  }
  if (const auto warning = ue_radio_->take_warning()) log_.note("interference", *warning, true);
  if (ue_radio_->frames_ahead() != 0) return "the cell's SFN has jumped: it has restarted, or samples were lost";
  if (!ue_radio_->in_sync()) return "the cell's reference signals are gone";
  if (link_->stage() == upper::CellLink::Stage::lost) return link_->why_lost(environment_.carriers.uplink_advice);
  return std::nullopt;
}

std::optional<std::string> UeSide::decide_layer() {
  layer_.decide(*link_);
  ue_radio_->set_timing_advance(link_->timing_advance());
  if (const std::optional<upper::LinkFailure> failure = layer_.failure()) {
    // An uplink that barely carries the random access fails at the next step.
    const std::string& advice = environment_.carriers.uplink_advice;
    const bool advises = failure->may_be_weak_uplink && !has_attached_ && !advice.empty();
    return advises ? fmt::format("{} Or {}", failure->why, advice) : std::string(failure->why);
  }
  has_attached_ = has_attached_ || layer_.established();
  return std::nullopt;
}

void UeSide::prepare() {
  layer_.end_subframe(link_->heard());
  link_->prepare();
}

void UeSide::send(const Effort& effort, Deadlines& deadlines) {
  ue_radio_->send(link_->heard() + processing_subframes, effort, deadlines);
}

NodeStatus UeSide::status() const {
  std::optional<UsedCell> used = has_cell() ? ue_radio_->used_cell() : std::nullopt;
  if (used) {
    used->counters.downlink.overhead_bytes = overhead_.downlink_bytes;
    used->counters.uplink.overhead_bytes = overhead_.uplink_bytes;
  }
  return {.state = log_.state(),
          .found_cell = cells_found_ > 0,
          .has_attached = has_attached_,
          .failed_attempts = failed_attempts_,
          .used = used};
}

}  // namespace lte_relay::node
