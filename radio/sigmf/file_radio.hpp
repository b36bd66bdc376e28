// A radio made of SigMF recordings.
#pragma once

#include <optional>
#include <string>

#include "radio/radio.hpp"
#include "radio/sigmf/sigmf.hpp"

namespace lte_relay::radio {

/// Hears a recording, in lock-step. What it sends is discarded unless record_to() was called.
class FileRadio final : public Radio {
 public:
  explicit FileRadio(Recording recording, int transmit_channels = 1);

  /// Hears silence, without end.
  FileRadio(double sample_rate_hz, int receive_channels, int transmit_channels);

  /// Writes what is sent from now on, at this radio's rate.
  void record_to(const std::string& meta_path, std::optional<double> frequency_hz = {});

  [[nodiscard]] const RecordingInfo& info() const { return info_; }
  [[nodiscard]] SampleCount length() const;  ///< Of what it hears.
  [[nodiscard]] std::int64_t not_finite() const { return reader_ ? reader_->not_finite() : 0; }

  [[nodiscard]] double sample_rate_hz() const override { return info_.sample_rate_hz; }
  [[nodiscard]] int receive_channels() const override { return info_.channels; }
  [[nodiscard]] int transmit_channels() const override { return transmit_channels_; }

  /// A read past the end still fills in the samples that exist.
  [[nodiscard]] bool receive(SampleCount at, SignalView samples) override;
  void transmit(SampleCount at, ConstSignalView samples) override;
  [[nodiscard]] SampleCount now() const override { return now_; }

 private:
  std::optional<SigmfReader> reader_;
  std::optional<SigmfWriter> writer_;
  RecordingInfo info_;
  int transmit_channels_;
  SampleCount now_ = 0;
};

}  // namespace lte_relay::radio
