#include "radio/sigmf/sample_faults.hpp"

#include <algorithm>
#include <utility>

#include "radio/sigmf/sigmf.hpp"

namespace lte_relay::radio {
namespace {

constexpr int most_excerpts = 128;
constexpr int excerpt_length = 1024;

// A signal that repeats has its peak a few times in every frame.
constexpr double least_clipped_share = 2e-4;
constexpr int least_clipped = 20;

// A Gaussian that is cut off at the share above has less than five times as many values in the tenth below its limit.
// With no value there, the limit is only the last of a few coarse steps.
constexpr float near_limit = 0.9F;
constexpr int most_near_per_clipped = 5;

// Longer than one OFDM symbol, which a loaded cell may leave empty now and then.
constexpr double shortest_dropout_s = 100e-6;
constexpr double frame_s = 10e-3;

double clipped_share(std::span<const Sample> samples) {
  const std::span values(reinterpret_cast<const float*>(samples.data()), 2 * samples.size());
  const auto [lowest, highest] = std::ranges::minmax(values);
  int clipped = 0;
  int outer = 0;
  for (const float value : values) {
    clipped += static_cast<int>(value == lowest) + static_cast<int>(value == highest);
    outer += static_cast<int>(value < near_limit * lowest) + static_cast<int>(value > near_limit * highest);
  }
  const int near = outer - clipped;
  const double share = static_cast<double>(clipped) / std::ssize(values);
  const bool piled_up = near > 0 && near < most_near_per_clipped * clipped;
  return piled_up && clipped >= least_clipped && share > least_clipped_share ? share : 0;
}

}  // namespace

double clipped_share(const Recording& recording) {
  SigmfReader reader(recording);
  const int excerpts = static_cast<int>(std::min<SampleCount>(reader.length() / excerpt_length, most_excerpts));
  if (excerpts == 0) return 0;
  Signal samples(recording.info.channels, excerpts * excerpt_length);
  for (int i = 0; i < excerpts; ++i) {
    reader.read(i * (reader.length() / excerpts), samples.view().slice(i * excerpt_length, excerpt_length));
  }
  double worst = 0;
  for (int channel = 0; channel < samples.channels(); ++channel)
    worst = std::max(worst, clipped_share(samples[channel]));
  return worst;
}

DropoutFinder::DropoutFinder(double sample_rate_hz, Report report)
    : report_(std::move(report)), shortest_(shortest_dropout_s * sample_rate_hz), frame_(frame_s * sample_rate_hz) {}

void DropoutFinder::add(SampleCount at, ConstSignalView samples) {
  const auto is_zero = [&](SampleCount count) {
    for (int channel = 0; channel < samples.channels(); ++channel) {
      if (samples[channel][count - at] != Sample{}) return false;
    }
    return true;
  };
  const SampleCount first = std::max(next_, at);
  const SampleCount end = at + samples.length();
  // Outside a run it is enough to look once in the shortest run, and at the last sample.
  for (SampleCount i = first; i < end; i = zeros_from_ || i + 1 == end ? i + 1 : std::min(i + shortest_, end - 1)) {
    if (!is_zero(i)) {
      end_run(i);
    } else if (!zeros_from_) {
      zeros_from_ = i;
      while (*zeros_from_ > first && is_zero(*zeros_from_ - 1)) --*zeros_from_;
    }
  }
  next_ = std::max(next_, end);
}

void DropoutFinder::end_run(SampleCount end) {
  const std::optional<SampleCount> begin = std::exchange(zeros_from_, std::nullopt);
  if (last_ && begin.value_or(end) - last_->end > frame_) finish();
  if (begin && end - *begin >= shortest_) last_ = {*begin, end, !last_ && *begin > 0};
}

void DropoutFinder::finish() {
  if (last_ && last_->alone) report_(last_->begin, last_->end - last_->begin);
  last_.reset();
}

}  // namespace lte_relay::radio
