// The one interface to anything that carries samples.
#pragma once

#include <cstdint>
#include <optional>

#include "core/signal.hpp"
#include "core/time.hpp"

namespace lte_relay::radio {

/// What has gone wrong in a radio's streams, and was survived.
struct StreamHealth {
  std::int64_t overflows = 0;  ///< Each lost a run of received samples.
  std::int64_t restarts = 0;
  std::int64_t late_writes = 0;
  std::int64_t underflows = 0;
  std::int64_t clipped_received = 0;  ///< Samples.
  std::int64_t clipped_sent = 0;
  std::optional<double> level_dbfs;  ///< What the first antenna has received of late, over the radio's whole band.
};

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

  /// Says that a gap follows the last write, so that a transmitter can be switched off in time.
  virtual void end_burst() {}

  /// The end of what has arrived. In lock-step, that is the end of the last read unless samples were lost.
  [[nodiscard]] virtual SampleCount now() const = 0;

  /// Whether time runs on while the node computes. In lock-step it does not.
  [[nodiscard]] virtual bool has_deadlines() const { return false; }

  /// Whether one thread may write while another reads. If not, a read counts on all earlier writes having been made.
  [[nodiscard]] virtual bool writes_beside_reads() const { return has_deadlines(); }

  /// The first sample that a write made now would still get on the air. Any thread may ask.
  [[nodiscard]] virtual SampleCount earliest_transmit() const { return now(); }

  [[nodiscard]] virtual StreamHealth health() const { return {}; }
};

}  // namespace lte_relay::radio
