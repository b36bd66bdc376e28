#include "lab/bench/measure.hpp"

#include <algorithm>
#include <limits>

#include "core/containers.hpp"
#include "core/huge_pages.hpp"

namespace lte_relay::bench {
namespace {

constexpr int warm_up_subframes = 10;

// In the order of Stage.
constexpr auto stage_names = std::to_array<std::string_view>(
    {"other", "frontend", "resampler", "transmit_filter", "fft", "estimation", "control", "equaliser", "demapper",
     "rate_recovery", "turbo", "encoder", "mapper", "prach", "csi"});
static_assert(stage_names.size() == stage_count);

double microseconds_of(const Transforms& transforms) {
  const dsp::Fft fft(transforms.size, transforms.direction);
  const AlignedVector<Sample> input(transforms.size, Sample{1, -1});
  AlignedVector<Sample> output(transforms.size);
  double best = std::numeric_limits<double>::max();
  for (int round = 0; round < 20; ++round) {
    Meter meter;
    meter.time([&] { fft.transform(input, output); }, 1 + 100'000 / transforms.size);
    best = std::min(best, meter.microseconds());
  }
  return best * transforms.count;
}

}  // namespace

Figures measure(const Case& work, int rounds, int subframes) {
  prefer_huge_pages();  // As a node does.
  const Trials next_trial = work.prepare();
  double blocks = 0;
  double lost_blocks = 0;
  const auto run_round = [&](Meter meter, int length) {
    for (int done = 0; done < length; done += work.subframes_per_trial) next_trial(meter);
    blocks += meter.blocks();
    lost_blocks += meter.lost_blocks();
    return meter;
  };

  run_round(Meter(), std::min(subframes, warm_up_subframes));
  Figures figures{.microseconds = std::numeric_limits<double>::max()};
  for (int round = 0; round < rounds; ++round) {
    const Meter meter = run_round(Meter(), subframes);
    figures.microseconds = std::min(figures.microseconds, meter.microseconds());
    figures.mbit_per_second = std::max(figures.mbit_per_second, meter.mbit_per_second());
  }

  const Meter profiled = run_round(Meter(true), subframes);
  figures.iterations = profiled.iterations();
  figures.megabytes = profiled.megabytes();
  const auto shares = profiled.shares();
  for (std::size_t i = 0; i < stage_count; ++i) {
    if (shares[i] > 0) figures.stage_microseconds.emplace_back(stage_names[i], shares[i] * figures.microseconds);
  }
  figures.bler = blocks > 0 ? lost_blocks / blocks : 0;
  for (const Transforms& transforms : work.floor) {
    figures.floor_microseconds = figures.floor_microseconds.value_or(0) + microseconds_of(transforms);
  }
  return figures;
}

}  // namespace lte_relay::bench
