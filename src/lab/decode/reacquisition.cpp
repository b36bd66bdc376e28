#include "lab/decode/reacquisition.hpp"

#include "lab/decode/playback.hpp"
#include "lab/decode/recording_search.hpp"
#include "node/cell_finder.hpp"

namespace lte_relay::decoding {
namespace {

constexpr int sfn_period = 10240;
constexpr double near_offset_hz = 15e3;

// The pilots repeat every frame, and the Un subframes every four.
constexpr int most_subframes_lost = un::SubframePlan::max_period;

// A match of the pilots is believed if it holds in the next subframes too. DM-RS is not in all of them.
constexpr int witnesses = 4;
constexpr int least_witnesses = 2;

std::optional<ue::Acquisition> search_again(const radio::Recording& recording, const ue::Acquisition& known, Ticks from,
                                            int subframes, double max_offset_hz) {
  Playback playback(recording, from);
  node::CellFinder finder(playback, {.pci = known.cell.pci, .max_offset_hz = max_offset_hz}, {known.cfo_hz, subframes});
  while (finder.step() && finder.searches() == 0) {
  }
  std::optional<ue::Acquisition> found = finder.found();
  if (!found) return std::nullopt;
  found->cell.tdd = known.cell.tdd;
  found->cell.reduced_rate = known.cell.reduced_rate;
  if (found->cell != known.cell) return std::nullopt;
  found->subframe =
      known.subframe + floor_mod(found->subframe - known.subframe + sfn_period / 2, sfn_period) - sfn_period / 2;
  return found;
}

// Tries each number of slots that may be lost. PilotSearch covers what lies between them.
class PilotScan {
 public:
  PilotScan(const radio::Recording& recording, const node::UeRadio& follower, Ticks from)
      : recording_(recording),
        follower_(follower),
        from_(from),
        profile_(cell()),
        search_(cell()),
        samples_(1, cell().samples_per_subframe()) {}

  /// `direction` is 1 if the follower has the timing from before the gap, and -1 if it has that from after it.
  std::optional<ue::Acquisition> find(int direction) {
    std::optional<ue::Acquisition> best;
    int most = least_witnesses - 1;
    for (int slots = 0; slots < 2 * most_subframes_lost && most < witnesses; ++slots) {
      ue::Acquisition guess = follower_.tracker().acquisition(follower_.next());
      guess.arrival -= direction * slots * subframe_duration / 2;
      const int count = pull_in(guess);
      if (count <= most) continue;
      most = count;
      best = guess;
    }
    return best;
  }

 private:
  [[nodiscard]] const Cell& cell() const { return follower_.entity().config().cell; }

  // Corrects the guess by the first subframe that shows the pilots, and returns how many do.
  int pull_in(ue::Acquisition& guess) {
    ue::Tracker tracker(guess);
    Playback playback(recording_, from_);
    frontend::ReceiveStream stream(playback, cell(), nullptr, guess.cfo_hz);
    Subframe subframe = guess.subframe - (guess.arrival - from_) / subframe_duration + 1;
    int count = 0;
    for (int tried = 0; tried < witnesses && playback.reaches(tracker.arrival(subframe + 1)); ++subframe) {
      if (tracker.arrival(subframe) > from_ + witnesses * un::SubframePlan::max_period * subframe_duration) break;
      const std::optional<ue::Pilots> pilots = follower_.pilots_in(subframe);
      if (!pilots) continue;
      if (tried > 0 && count == 0 && !pilots->dmrs) break;
      stream.set_carrier_offset(tracker.cfo_hz(subframe));
      std::ignore = stream.read(tracker.arrival(subframe), samples_.view());
      const ue::PilotMatch match = match_of({samples_[0], {}, *pilots}, count == 0);
      ++tried;
      if (match.evidence < ue::conclusive_evidence || count++ > 0) continue;
      tracker.jump(subframe, match.step);
      guess = tracker.acquisition(subframe);
    }
    return count;
  }

  ue::PilotMatch match_of(const ue::PredictedSubframe& heard, bool first) {
    if (!first) return search_.at(heard, {});
    profile_.clear();
    profile_.add(heard.samples, heard.pilots.symbols);
    const std::optional<ue::SyncStep> peak = profile_.peak();
    return peak ? search_.far_from(heard, *peak) : ue::PilotMatch{};
  }

  const radio::Recording& recording_;
  const node::UeRadio& follower_;
  Ticks from_;
  ue::PrefixProfile profile_;
  ue::PilotSearch search_;
  Signal samples_;
};

}  // namespace

std::optional<Reacquisition> reacquire(const radio::Recording& recording, const node::UeRadio& follower, Ticks from) {
  ue::Acquisition known = follower.tracker().acquisition(follower.next());
  known.cell = follower.entity().config().cell;
  // The shorter window is less likely to hold another gap.
  if (auto found = search_again(recording, known, from, node::shortest_search_window, near_offset_hz))
    return {{*found}};
  if (auto found = search_again(recording, known, from, node::SearchWindow().subframes, recording_search_range_hz))
    return {{*found}};
  if (auto found = PilotScan(recording, follower, from).find(1)) return {{*found, false}};
  return std::nullopt;
}

std::optional<ue::Acquisition> acquire_before_gap(const radio::Recording& recording, const node::UeRadio& follower,
                                                  Ticks from) {
  return PilotScan(recording, follower, from).find(-1);
}

}  // namespace lte_relay::decoding
