#include "lab/network/roaming_terminal.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "dsp/mixer.hpp"
#include "l1/ue/neighbour_meter.hpp"
#include "node/cell_finder.hpp"

namespace lte_relay::sim {
namespace {

using namespace std::chrono_literals;

// Only subframes 0 and 5 are measured, since no cell makes them MBSFN or uplink subframes.
constexpr int eager_interval = 5;
constexpr int camped_interval = 20;
constexpr int readings_to_choose = 4;

// A cell with less of all that is received has an SINR below -6 dB, and on six PRBs its RSRP is mostly noise.
constexpr double least_share = 0.2;

constexpr double search_reach_hz = 5e3;  // Beyond the oscillator's own error: for the Doppler shift.
constexpr Ticks longest_search = 200ms;  // For a cell that has been chosen.
constexpr Ticks barring_time = 1s;       // Of a cell that could not be joined.

struct KnownCell {
  Pci pci;
  int carrier = 0;
  int subframe_offset = 0;
  double bias_db = 0;
  ue::NeighbourMeter meter;
  Subframe next;  // To be measured, in the donor's numbering.
  Ticks barred_until{};

  [[nodiscard]] double rsrp_db() const { return 10 * std::log10(meter.rsrp() + 1e-30); }
  [[nodiscard]] double rank_db() const { return rsrp_db() + bias_db; }
};

class RoamingTerminal final : public node::Node {
 public:
  RoamingTerminal(const NetworkSettings& network, const SimSettings& settings, RoamingRadio radio, upper::Layers layers,
                  node::Environment environment, node::Faults faults)
      : network_(network),
        layout_(settings.layout),
        search_{.max_offset_hz = search_reach_hz + std::abs(settings.carrier_error_hz)},
        radio_(std::move(radio)),
        layers_(std::move(layers)),
        environment_(std::move(environment)),
        faults_(std::move(faults)),
        log_(environment_.name, environment_.events) {
    const auto add = [&](const Cell& cell, int carrier, int offset, double bias_db) {
      cells_.push_back({cell.pci, carrier, offset, bias_db, ue::NeighbourMeter(cell)});
    };
    add(band(), 0, 0, 0);
    for (std::size_t i = 0; i < network.relays.size(); ++i) {
      const AccessSettings& access = network.relays[i].access;
      add(access.cell.config.cell, layout_->relays[i].carrier, access.subframe_offset, layout_->relay_bias_db);
    }
    captured_.resize(band().samples_per_subframe() + 2 * margin());
  }

  [[nodiscard]] Ticks next_wake() const override {
    return terminal_ ? terminal_->next_wake() : finder_ ? finder_->next_wake() : present() + subframe_duration;
  }

  [[nodiscard]] bool step() override {
    log_.set_time(next_wake());
    if (terminal_) return step_camped();
    layers_.ue->poll(log_.now());
    if (finder_) return step_search();

    Sample last;
    if (!radio_.wrapped.receive(radio_.air.now() + band().samples_per_subframe() - 1, SignalView({&last, 1})))
      return false;
    if (found_ != nullptr) {
      measure(eager_interval);
      const auto is_measured = [](const KnownCell& cell) { return cell.meter.readings() >= readings_to_choose; };
      if (std::ranges::all_of(cells_, is_measured)) camp(best() != nullptr ? *best() : *found_);
    } else if (radio_.is_on()) {
      search();
    }
    return true;
  }

  [[nodiscard]] node::NodeStatus status() const override {
    node::NodeStatus status = terminal_ ? terminal_->status() : node::NodeStatus{.state = log_.state()};
    if (!terminal_) layers_.ue->count(status);
    status.found_cell = choices_ > 0;
    status.has_attached = has_attached_;
    status.failed_attempts = failed_attempts_;
    return status;
  }

 private:
  [[nodiscard]] const Cell& band() const { return network_.donor.config.cell; }
  [[nodiscard]] int margin() const { return cells_.front().meter.margin(); }
  [[nodiscard]] Ticks present() const { return radio_.air.now() * band().sample_period(); }

  void search() {
    terminal_.reset();
    found_ = serving_ = nullptr;
    log_.enter("searching", "searching for a cell");
    finder_.emplace(radio_.wrapped, search_, node::SearchWindow{.subframes = node::shortest_search_window});
  }

  // Any one cell tells when the frames of all begin.
  bool step_search() {
    const int searches = finder_->searches();
    if (!finder_->step()) return false;
    if (finder_->searches() == searches) return true;
    const std::optional<ue::Acquisition> found = finder_->found();
    const auto known = found ? std::ranges::find(cells_, found->cell.pci, &KnownCell::pci) : cells_.end();
    if (known == cells_.end()) {
      tune((carrier_ + 1) % (std::ranges::max_element(cells_, {}, &KnownCell::carrier)->carrier + 1));
      return true;
    }
    finder_.reset();
    found_ = &*known;
    cfo_hz_ = found->cfo_hz;
    frame_start_ = (found->arrival - (found->subframe.index() + known->subframe_offset) * subframe_duration) /
                   band().sample_period();
    const Subframe now{(radio_.air.now() - frame_start_) / band().samples_per_subframe()};
    for (KnownCell& cell : cells_) {
      cell.meter.forget();
      cell.next = now + floor_mod(cell.subframe_offset - now.count, eager_interval);
    }
    return true;
  }

  void tune(int carrier) {
    carrier_ = carrier;
    radio_.air.tune(carrier);
  }

  void measure(int interval) {
    const auto oldest = radio_.air.now() - static_cast<SampleCount>(roaming_lookback_s * band().sample_rate_hz());
    std::optional<std::pair<int, SampleCount>> held;
    for (KnownCell& cell : cells_) {
      const SampleCount at = frame_start_ + cell.next.count * band().samples_per_subframe() - margin();
      if (at + std::ssize(captured_) > radio_.air.now()) continue;
      const Subframe own = std::exchange(cell.next, cell.next + interval) - cell.subframe_offset;
      if (at < oldest) continue;
      if (const std::pair wanted(cell.carrier, at); std::exchange(held, wanted) != wanted) {
        radio_.air.monitor(cell.carrier, at, SignalView(std::span(captured_)));
        dsp::rotate(captured_, 1, 0, -cfo_hz_ / band().sample_rate_hz(), captured_);
      }
      cell.meter.measure(own, captured_);
    }

    // Our clock drifts, and we move.
    const ue::NeighbourMeter& anchor = (serving_ != nullptr ? serving_ : found_)->meter;
    if (const int late = anchor.late(); std::abs(late) > margin() / 4 && anchor.share() >= least_share) {
      frame_start_ += late;
      for (KnownCell& cell : cells_) cell.meter.shift(late);
    }
  }

  [[nodiscard]] KnownCell* best() {
    KnownCell* best = nullptr;
    for (KnownCell& cell : cells_) {
      if (cell.meter.share() < least_share || cell.barred_until > log_.now()) continue;
      if (best == nullptr || cell.rank_db() > best->rank_db()) best = &cell;
    }
    return best;
  }

  void camp(KnownCell& cell) {
    log_.enter("choosing", fmt::format("choosing cell {}, whose RSRP is {:.1f} dBm", cell.pci.value,
                                       cell.rsrp_db() + network_.terminal.levels->receive_dbm));
    terminal_.reset();
    tune(cell.carrier);
    serving_ = &cell;
    rival_ = nullptr;
    camped_at_ = log_.now();
    has_joined_ = false;
    network_.terminal.pci = cell.pci;
    node::Environment environment = environment_;
    environment.seed += static_cast<std::uint64_t>(choices_++) << 48;
    terminal_ = node::make_terminal(network_, radio_.wrapped, layers_, std::move(environment), faults_);
  }

  bool step_camped() {
    if (!terminal_->step()) return false;
    const node::NodeStatus status = terminal_->status();
    has_joined_ = has_joined_ || status.ready;
    has_attached_ = has_attached_ || status.ready;
    if (status.failed_attempts > 0 || (!status.found_cell && log_.now() - camped_at_ > longest_search)) {
      ++failed_attempts_;
      if (!has_joined_) serving_->barred_until = log_.now() + barring_time;
      search();
    } else if (cells_.size() > 1) {
      measure(camped_interval);
      follow_rival();
    }
    return true;
  }

  // As event A3 of TS 36.331 5.5.4.4.
  void follow_rival() {
    KnownCell* better = best();
    if (better != nullptr && better->rank_db() <= serving_->rank_db() + layout_->hysteresis_db) better = nullptr;
    if (std::exchange(rival_, better) != better) rival_since_ = log_.now();
    if (rival_ != nullptr && log_.now() - rival_since_ >= to_ticks(layout_->time_to_trigger_s)) camp(*rival_);
  }

  NetworkSettings network_;
  std::shared_ptr<const Layout> layout_;
  ue::SearchOptions search_;
  RoamingRadio radio_;
  upper::Layers layers_;
  node::Environment environment_;
  node::Faults faults_;
  StateLog log_;
  std::vector<KnownCell> cells_;
  AlignedVector<Sample> captured_;
  int carrier_ = 0;
  int choices_ = 0;
  int failed_attempts_ = 0;
  bool has_attached_ = false;

  std::optional<node::CellFinder> finder_;  // While it searches.

  KnownCell* found_ = nullptr;  // With the next two, once search has found it.
  SampleCount frame_start_ = 0;
  double cfo_hz_ = 0;

  std::unique_ptr<node::Node> terminal_;  // With the rest, once it has chosen.
  KnownCell* serving_ = nullptr;
  Ticks camped_at_{};
  bool has_joined_ = false;
  KnownCell* rival_ = nullptr;
  Ticks rival_since_{};
};

}  // namespace

std::unique_ptr<node::Node> make_roaming_terminal(const NetworkSettings& network, const SimSettings& settings,
                                                  RoamingRadio radio, upper::Layers layers,
                                                  node::Environment environment, node::Faults faults) {
  return std::make_unique<RoamingTerminal>(network, settings, std::move(radio), std::move(layers),
                                           std::move(environment), std::move(faults));
}

}  // namespace lte_relay::sim
