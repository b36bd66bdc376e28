// What a transmitter has put on the air.
#pragma once

#include <deque>
#include <vector>

#include "core/signal.hpp"
#include "core/time.hpp"

namespace lte_relay::channel {

/// The recent output of one transmitter, kept as bursts so that silence costs nothing.
class Transmission {
 public:
  /// `transient` is sent in the silence on both sides of each burst, with its first sample next to the burst.
  explicit Transmission(int channels, std::vector<Sample> transient = {});

  [[nodiscard]] int channels() const { return channels_; }

  /// Writes come in order. Missing channels are silent.
  void write(SampleCount at, ConstSignalView samples);

  /// The smallest part of the given run outside which all is silence. It is empty if `begin` >= `end`.
  struct Extent {
    SampleCount begin = 0;
    SampleCount end = 0;
  };
  [[nodiscard]] Extent active(Extent run) const;

  void read(SampleCount at, SignalView samples) const;
  void forget_before(SampleCount at);

 private:
  struct Burst {
    SampleCount begin = 0;
    SampleCount end = 0;
    Signal samples;
  };

  void read_transients(SampleCount at, SignalView samples) const;

  int channels_;
  std::vector<Sample> transient_;
  std::deque<Burst> bursts_;
  std::vector<Signal> spare_;
};

}  // namespace lte_relay::channel
