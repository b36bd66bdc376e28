// Simulated air: radios in one thread, joined by one-way paths.
#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "lab/channel/impairments.hpp"
#include "lab/channel/noise.hpp"
#include "lab/channel/path.hpp"
#include "lab/channel/transmission.hpp"
#include "radio/radio.hpp"

namespace lte_relay::radio {

/// Powers are those of one complex sample of one channel, with full scale as 1. Noise is white, so with a unitary
/// transform its power is also that of one RE.
struct AirRadioSettings {
  int receive_channels = 1;
  int transmit_channels = 1;
  double noise_power = 0;

  double start_s = 0;          ///< The true time of sample 0. The radios of a node share it and the clock error.
  double clock_error_ppm = 0;  ///< Positive runs fast.
  double receive_carrier_error_hz = 0;   ///< Positive is tuned too high, so that signals appear below the centre.
  double transmit_carrier_error_hz = 0;  ///< Positive sends too high.

  double transmitter_noise_power = 0;  ///< Stays on while zeros are sent.
  double carrier_leakage_power = 0;    ///< Likewise.
  channel::Transient transient;        ///< Just before and after each transmission.
  std::optional<channel::Adc> adc;

  int carrier = 0;        ///< A path carries a signal only while both its radios have the same.
  double lookback_s = 0;  ///< How far before the end of the last read monitor() can still hear.
};

/// A radio of an Air, in lock-step: a read hears what the others have written by then, and never waits.
class AirRadio final : public Radio {
 public:
  using Tap = std::function<void(SampleCount at, ConstSignalView samples)>;

  AirRadio(double sample_rate_hz, const AirRadioSettings& settings, std::uint64_t seed);

  /// The true time, in seconds, at which this radio's clock shows `time`; and the inverse.
  [[nodiscard]] double true_time_s(Ticks time) const;
  [[nodiscard]] Ticks local_time(double true_time_s) const;

  /// Off silences the transmitter at once: its noise and leakage, and what it has already written, too.
  void set_transmitter_on(bool on);

  /// Moves to another carrier. What is written and not yet sent is lost.
  void tune(int carrier);

  /// What a second receiver on the same antennas hears on any carrier.
  void monitor(int carrier, SampleCount at, SignalView samples) { hear(carrier, at, samples); }

  /// `tap` sees each write before any impairment, unless the transmitter is off.
  void set_tap(Tap tap) { tap_ = std::move(tap); }

  [[nodiscard]] double sample_rate_hz() const override { return sample_rate_hz_; }
  [[nodiscard]] int receive_channels() const override { return settings_.receive_channels; }
  [[nodiscard]] int transmit_channels() const override { return settings_.transmit_channels; }
  [[nodiscard]] bool receive(SampleCount at, SignalView samples) override;
  void transmit(SampleCount at, ConstSignalView samples) override;
  [[nodiscard]] SampleCount now() const override { return now_; }

 private:
  friend class Air;

  struct Link {
    AirRadio* from = nullptr;
    channel::Path path;
    SampleCount needed_from = 0;  // The oldest of the sender's samples that a later read can reach.
    bool leaks = false;
  };

  void hear(int carrier, SampleCount at, SignalView samples);
  [[nodiscard]] double leaked_power(Link& link, SampleCount at, int length);
  void forget_what_was_heard();

  double sample_rate_hz_;
  AirRadioSettings settings_;
  channel::Noise noise_;
  channel::Transmission sent_;
  std::deque<Link> links_;
  std::vector<const Link*> listeners_;
  std::vector<Sample> leaked_;
  Tap tap_;
  bool transmitter_on_ = true;
  SampleCount now_ = 0;
};

/// Owns radios of one nominal rate. A radio hears only those that are connected to it, which may include itself.
///
/// Step the node whose next wake is first in true time. A listener that falls 50 ms behind the others hears silence.
class Air {
 public:
  Air(double sample_rate_hz, std::uint64_t seed) : sample_rate_hz_(sample_rate_hz), seed_(seed) {}

  AirRadio& add_radio(const AirRadioSettings& settings = {});

  /// A path with no delay between radios of one clock is exact: a strong signal smears into no neighbouring sample.
  void connect(AirRadio& from, AirRadio& to, const channel::PathSettings& path = {});

  /// Whatever their carriers, `to` hears white noise whose power is `gain_db` over that of what `from` sends meanwhile.
  void leak(AirRadio& from, AirRadio& to, double gain_db);

 private:
  double sample_rate_hz_;
  std::uint64_t seed_;
  std::uint64_t connections_ = 0;
  std::vector<std::unique_ptr<AirRadio>> radios_;
};

}  // namespace lte_relay::radio
