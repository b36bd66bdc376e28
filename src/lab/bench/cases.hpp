// The work that `lte-relay bench` times. docs/speed.md describes each case.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "dsp/fft.hpp"
#include "lab/bench/meter.hpp"

namespace lte_relay::bench {

/// Transforms that a trial cannot do without.
struct Transforms {
  int size = 0;
  dsp::Fft::Direction direction = dsp::Fft::Direction::forward;
  int count = 0;
};

/// Each call is a trial with fresh data and noise: a subframe, unless its case says otherwise.
using Trials = std::function<void(Meter&)>;

struct Case {
  std::string name;
  std::function<Trials()> prepare;  ///< Builds both ends.
  std::vector<Transforms> floor;
  int subframes_per_trial = 1;  ///< A round of long trials has so many times fewer.
};

/// For Case::prepare, from a class with `void run(Meter&)`.
template <typename Workload, typename... Settings>
std::function<Trials()> trials_of(Settings... settings) {
  return [=]() -> Trials {
    return [workload = std::make_shared<Workload>(settings...)](Meter& meter) { workload->run(meter); };
  };
}

[[nodiscard]] std::vector<Case> downlink_cases();
[[nodiscard]] std::vector<Case> uplink_cases();
[[nodiscard]] std::vector<Case> part_cases();
[[nodiscard]] std::vector<Case> relay_cases();

}  // namespace lte_relay::bench
