// From a transmitter's subframes to the samples of a file that loops: filter, channel, rate, carrier offset and noise.
#pragma once

#include <optional>

#include "core/cell.hpp"
#include "core/signal.hpp"
#include "dsp/resampler.hpp"
#include "lab/channel/noise.hpp"
#include "lab/channel/path.hpp"

namespace lte_relay::generating {

struct Shape {
  Cell cell;
  int subframes = 0;
  int transmit_antennas = 1;
  int early_samples = 0;  ///< By which the subframes lead the file's own, as a TDD uplink's do.
  bool filter = true;
  std::optional<channel::PathSettings> path;
  int channels = 1;            ///< Of the file. Without a path, the transmit antennas.
  SampleCount length = 0;      ///< Of the file, which sets its rate.
  std::int64_t cfo_turns = 0;  ///< Over the whole file.
  double noise_power = 0;      ///< Of a resource element.
  double gain = 1;
  std::uint64_t seed = 1;

  [[nodiscard]] double duration_s() const { return 1e-3 * subframes; }
  [[nodiscard]] double rate_hz() const { return 1e3 * static_cast<double>(length) / subframes; }
};

class Shaper {
 public:
  explicit Shaper(const Shape& shape);

  /// The file's samples of one subframe, which hold until the next call. `around` is that subframe between its two
  /// neighbours; the first and the last are each other's.
  ConstSignalView shape(int index, ConstSignalView around);

 private:
  [[nodiscard]] Signal filtered(ConstSignalView around, int margin) const;
  [[nodiscard]] Signal propagated(SampleCount at, ConstSignalView sent);
  void join_fading(SampleCount at, ConstSignalView turn_later, SignalView heard) const;

  Shape shape_;
  std::vector<float> taps_;
  std::optional<channel::Path> path_;
  int path_margin_ = 0;
  std::optional<double> fading_correlation_;  // Between the file's start and its end.
  std::optional<dsp::Resampler> resampler_;
  channel::Noise noise_;
  Signal output_;
};

}  // namespace lte_relay::generating
