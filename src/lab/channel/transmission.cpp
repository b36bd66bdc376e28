#include "lab/channel/transmission.hpp"

#include <array>
#include <cstring>

namespace lte_relay::channel {
namespace {

constexpr int run_length = 64;

bool is_silent_run(const Sample* first) {
  static constexpr std::array<Sample, run_length> silence{};
  // NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): a negative zero only takes the slower way.
  return std::memcmp(first, silence.data(), sizeof silence) == 0;
}

int leading_zeros(std::span<const Sample> samples) {
  int i = 0;
  while (i + run_length <= samples.size() && is_silent_run(&samples[i])) i += run_length;
  while (i < samples.size() && samples[i] == Sample{}) ++i;
  return i;
}

int length_without_trailing_zeros(std::span<const Sample> samples) {
  int i = static_cast<int>(samples.size());
  while (i >= run_length && is_silent_run(&samples[i - run_length])) i -= run_length;
  while (i > 0 && samples[i - 1] == Sample{}) --i;
  return i;
}

}  // namespace

Transmission::Transmission(int channels, std::vector<Sample> transient)
    : channels_(channels), transient_(std::move(transient)) {}

void Transmission::write(SampleCount at, ConstSignalView samples) {
  assert(samples.channels() <= channels_);
  int begin = samples.length();
  int end = 0;
  for (int channel = 0; channel < samples.channels(); ++channel) {
    const int first = leading_zeros(samples[channel]);
    if (first == samples.length()) continue;
    begin = std::min(begin, first);
    end = std::max(end, length_without_trailing_zeros(samples[channel]));
  }
  if (!bursts_.empty() && at + begin < bursts_.back().end) {
    begin = static_cast<int>(std::min<SampleCount>(bursts_.back().end - at, end));
  }
  if (begin >= end) return;

  Signal kept;
  if (!spare_.empty()) {
    kept = std::move(spare_.back());
    spare_.pop_back();
  }
  if (kept.length() < end - begin) kept = Signal(channels_, samples.length());
  for (int channel = 0; channel < channels_; ++channel) {
    if (channel < samples.channels()) {
      std::ranges::copy(samples[channel].subspan(begin, end - begin), kept[channel].begin());
    } else {
      std::ranges::fill(kept[channel], Sample{});
    }
  }
  bursts_.push_back({at + begin, at + end, std::move(kept)});
}

Transmission::Extent Transmission::active(Extent run) const {
  Extent found{run.end, run.begin};
  for (const Burst& burst : bursts_) {
    const SampleCount begin = std::max(burst.begin - std::ssize(transient_), run.begin);
    const SampleCount end = std::min(burst.end + std::ssize(transient_), run.end);
    if (begin < end) found = {std::min(found.begin, begin), std::max(found.end, end)};
  }
  return found;
}

void Transmission::read(SampleCount at, SignalView samples) const {
  int filled = 0;
  for (const Burst& burst : bursts_) {
    const SampleCount begin = std::max(burst.begin, at);
    const SampleCount end = std::min(burst.end, at + samples.length());
    if (begin >= end) continue;
    samples.slice(filled, static_cast<int>(begin - at) - filled).clear();
    for (int channel = 0; channel < channels_; ++channel) {
      std::copy_n(&burst.samples[channel][begin - burst.begin], end - begin, &samples[channel][begin - at]);
    }
    filled = static_cast<int>(end - at);
  }
  samples.slice(filled, samples.length() - filled).clear();
  if (!transient_.empty()) read_transients(at, samples);
}

void Transmission::read_transients(SampleCount at, SignalView samples) const {
  const SampleCount end = at + samples.length();
  const auto add = [&](SampleCount position, Sample value) {
    if (position < at || position >= end) return;
    for (int channel = 0; channel < channels_; ++channel) samples[channel][position - at] += value;
  };
  const SampleCount length = std::ssize(transient_);
  for (std::size_t b = 0; b < bursts_.size(); ++b) {
    const Burst& burst = bursts_[b];
    if (burst.end + length <= at || burst.begin - length >= end) continue;
    const SampleCount before = b > 0 ? std::min(length, burst.begin - bursts_[b - 1].end) : length;
    const SampleCount after = b + 1 < bursts_.size() ? std::min(length, bursts_[b + 1].begin - burst.end) : length;
    for (int i = 0; i < before; ++i) add(burst.begin - 1 - i, transient_[i]);
    for (int i = 0; i < after; ++i) add(burst.end + i, transient_[i]);
  }
}

void Transmission::forget_before(SampleCount at) {
  while (!bursts_.empty() && bursts_.front().end + std::ssize(transient_) <= at) {
    spare_.push_back(std::move(bursts_.front().samples));
    bursts_.pop_front();
  }
}

}  // namespace lte_relay::channel
