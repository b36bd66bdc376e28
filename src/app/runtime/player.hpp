// A recording sent in a loop, through the same transmit stream as a node's own signal.
#pragma once

#include <optional>
#include <stop_token>

#include "core/cell.hpp"
#include "dsp/resampler.hpp"
#include "radio/radio.hpp"
#include "radio/sigmf/sigmf.hpp"

namespace lte_relay::runtime {

class Player {
 public:
  /// Reads the whole recording once, for its level. What is sent keeps to the channel of `cell`.
  Player(const radio::Recording& recording, const Cell& cell, const std::stop_token& stop);

  /// How far the recording is turned down, so that none of its milliseconds is stronger than a node's can be.
  [[nodiscard]] double attenuation_db() const { return attenuation_db_; }

  /// The share of the strongest millisecond's power that lies outside the channel, and is not sent.
  [[nodiscard]] double share_outside() const { return share_outside_; }

  [[nodiscard]] bool is_silent() const { return is_silent_; }

  /// Sends for so long, or until the stop. Returns how long that was, in seconds.
  double play(radio::Radio& radio, std::optional<double> duration_s, const std::stop_token& stop);

 private:
  void read_looped(SampleCount at, SignalView samples);

  /// One millisecond of the endless loop, at the cell's rate.
  void read_subframe(std::int64_t index, SignalView samples);

  Cell cell_;
  radio::SigmfReader reader_;
  std::optional<dsp::Resampler> resampler_;
  Signal input_;
  double attenuation_db_ = 0;
  double share_outside_ = 0;
  bool is_silent_ = true;
};

}  // namespace lte_relay::runtime
