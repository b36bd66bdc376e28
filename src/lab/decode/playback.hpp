// A recording as a radio that can begin anywhere.
#pragma once

#include "radio/sigmf/file_radio.hpp"
#include "radio/sigmf/sample_faults.hpp"

namespace lte_relay::decoding {

/// It goes on in silence after the recording's end, so that neither a filter nor rounding loses the last subframe.
class Playback final : public radio::Radio {
 public:
  /// `dropouts` may be null. It sees all that is read.
  Playback(const radio::Recording& recording, Ticks from, radio::DropoutFinder* dropouts = nullptr)
      : file_(recording), dropouts_(dropouts), now_(std::max(to_seconds(from), 0.0) * file_.sample_rate_hz()) {}

  [[nodiscard]] Ticks duration() const { return to_ticks(static_cast<double>(file_.length()) / sample_rate_hz()); }

  /// Whether a subframe that ends at this time is whole, but for a part of a cyclic prefix.
  [[nodiscard]] bool reaches(Ticks end) const { return end <= duration() + 48 * basic_time_unit; }

  [[nodiscard]] std::int64_t not_finite() const { return file_.not_finite(); }

  [[nodiscard]] double sample_rate_hz() const override { return file_.sample_rate_hz(); }
  [[nodiscard]] int receive_channels() const override { return file_.receive_channels(); }
  [[nodiscard]] int transmit_channels() const override { return 0; }
  [[nodiscard]] SampleCount now() const override { return now_; }
  void transmit(SampleCount /*at*/, ConstSignalView /*samples*/) override {}

  [[nodiscard]] bool receive(SampleCount at, SignalView samples) override {
    now_ = at + samples.length();
    const bool whole = file_.receive(at, samples);
    if (dropouts_ != nullptr) dropouts_->add(at, samples);
    return whole || at < file_.length();
  }

 private:
  radio::FileRadio file_;
  radio::DropoutFinder* dropouts_;
  SampleCount now_;
};

}  // namespace lte_relay::decoding
