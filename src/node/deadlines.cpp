#include "node/deadlines.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace lte_relay::node {
namespace {

// The iterations that a step may use if it has so many tenths of the cost left. With less, it sheds its data.
struct Rung {
  int tenths;
  int turbo_iterations;
};
constexpr std::array<Rung, 3> ladder = {{{14, DecodingEffort::full_iterations}, {12, 4}, {11, 2}}};

constexpr int tenths_for_one_thread = 25;

// The cost rises by at most a quarter and this much in a step, so that one stall of the host is not taken for overload.
constexpr Ticks cost_step = subframe_duration / 10;
constexpr int cost_memory_steps = 64;

}  // namespace

Deadlines::Deadlines(const radio::Radio& radio, const StateLog& log, Workers* workers)
    : radio_(radio), log_(log), effort_{.decoding = {.workers = workers}} {}

Effort Deadlines::begin(Ticks left) {
  if (radio_.has_deadlines() && !std::exchange(on_wall_clock_, true)) total_.clear();
  effort_.left = left;
  effort_.share = governor_.share();
  const auto* const rung = std::ranges::find_if(ladder, [&](Rung each) { return 10 * left >= each.tenths * cost_; });
  effort_.listens = left >= Ticks{};
  effort_.decoding.turbo_iterations = rung == ladder.end() ? 0 : rung->turbo_iterations;
  const bool has_time = on_wall_clock_ && 10 * left >= tenths_for_one_thread * cost_;
  effort_.for_sides = has_time ? nullptr : effort_.decoding.workers;
  return effort_;
}

void Deadlines::note(Direction Tally::* direction, const Effort& effort, Ticks margin) {
  if (on_wall_clock_) longest_ = std::max(longest_, effort.left - margin);
  missed_ = missed_ || margin < Ticks{};
  (total_.*direction).add(margin);
  (recent_.*direction).add(margin);
}

void Deadlines::end() {
  const Ticks took = std::exchange(longest_, {});
  cost_ = std::clamp(took, cost_ - cost_ / cost_memory_steps, cost_ + cost_ / 4 + cost_step);
  governor_.note({.carried_data = effort_.carries_data(),
                  .was_slow = took > subframe_duration,
                  .fell_short = std::exchange(missed_, false) || !effort_.carries_data()});

  count_step(total_.counts);
  count_step(recent_.counts);
  if (recent_.counts.subframes < subframes_an_event) return;
  if (worth_reporting(recent_)) log_.note(recent_.report());
  recent_.clear();
}

void Deadlines::count_step(DeadlineReport& counts) const {
  ++counts.subframes;
  if (!effort_.listens) {
    ++counts.skipped;
  } else if (!effort_.carries_data()) {
    ++counts.without_data;
  } else if (effort_.decoding.turbo_iterations < DecodingEffort::full_iterations) {
    ++counts.fewer_iterations;
  } else if (effort_.share < 1 && total_.downlink.margins_us.count() > 0) {  // Only a cell has a share.
    ++counts.less_data;
  }
}

std::optional<DeadlineReport> Deadlines::report() const {
  return worth_reporting(total_) ? std::optional(total_.report()) : std::nullopt;
}

bool Deadlines::worth_reporting(const Tally& tally) const {
  return on_wall_clock_ || tally.downlink.missed + tally.uplink.missed > 0;
}

void Deadlines::Direction::add(Ticks margin) {
  margins_us.add(1e6 * to_seconds(margin));
  missed += margin < Ticks{} ? 1 : 0;
}

std::optional<Margins> Deadlines::Direction::margins() const {
  if (margins_us.count() == 0) return std::nullopt;
  return Margins{missed, margins_us.quantile(0.5), margins_us.quantile(0.01), margins_us.quantile(0.001),
                 margins_us.least()};
}

DeadlineReport Deadlines::Tally::report() const {
  DeadlineReport whole = counts;
  whole.downlink = downlink.margins();
  whole.uplink = uplink.margins();
  return whole;
}

void Deadlines::Tally::clear() {
  counts = {};
  for (Direction* direction : {&downlink, &uplink}) {
    direction->margins_us.clear();
    direction->missed = 0;
  }
}

}  // namespace lte_relay::node
