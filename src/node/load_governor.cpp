#include "node/load_governor.hpp"

#include <algorithm>
#include <utility>

namespace lte_relay::node {
namespace {

// A smaller grant shows in the node's work only after a HARQ round trip, so setbacks within one count once.
constexpr int steps_between_setbacks = 8;

// Overload is the third setback within so many steps, while this part of the steps with data is slow.
constexpr int steps_of_overload = 200;
constexpr double slow_steps_of_overload = 0.15;
constexpr double slow_steps_memory = 32;

// The share is back from its least to 1 in about a second.
constexpr double cut = 0.8;
constexpr double growth = 1.005;
constexpr double least_share = 1.0 / 128;

}  // namespace

void LoadGovernor::note(Step step) {
  ++steps_;
  const bool follows_data = std::exchange(last_carried_data_, step.carried_data) || step.carried_data;
  if (step.carried_data) slow_steps_ += ((step.was_slow ? 1 : 0) - slow_steps_) / slow_steps_memory;
  if (!step.fell_short) {
    share_ = std::min(share_ * growth, 1.0);
    return;
  }
  // A long stall is one setback.
  if (!follows_data || steps_ - setbacks_.back() < steps_between_setbacks) return;
  if (steps_ - setbacks_.front() < steps_of_overload && slow_steps_ > slow_steps_of_overload) {
    share_ = std::max(share_ * cut, least_share);
  }
  setbacks_ = {setbacks_.back(), steps_};
}

}  // namespace lte_relay::node
