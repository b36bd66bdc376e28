// The one interface to anything that carries samples.
#pragma once

#include "core/signal.hpp"
#include "core/time.hpp"

namespace lte_relay::radio {

/// Timed streams of one side of a node: a receive carrier and a transmit carrier at one rate. Full scale is 1.
///
/// The radios of a node count from the same instant, sample 0. A lost radio throws JobError.
class Radio {
 public:
  Radio() = default;
  Radio(const Radio&) = delete;
  Radio& operator=(const Radio&) = delete;
  virtual ~Radio() = default;

  [[nodiscard]] virtual double sample_rate_hz() const = 0;
  [[nodiscard]] virtual int receive_channels() const = 0;
  [[nodiscard]] virtual int transmit_channels() const = 0;

  /// Waits for the samples from `at` on. Reads never overlap an earlier one, but may skip ahead. Lost samples are
  /// zeros. False when the stream ended, or was stopped, before the last of them.
  ///
  /// In lock-step, a read also says that this radio has nothing more to send before the read's end.
  [[nodiscard]] virtual bool receive(SampleCount at, SignalView samples) = 0;

  /// Sends from `at` on. Writes never overlap an earlier one; the gaps are silence. Late samples are dropped.
  virtual void transmit(SampleCount at, ConstSignalView samples) = 0;

  /// On the wall clock, the newest sample that has arrived. In lock-step, the end of the last read.
  [[nodiscard]] virtual SampleCount now() const = 0;
};

}  // namespace lte_relay::radio
