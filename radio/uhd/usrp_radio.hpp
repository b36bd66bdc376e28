// One side of a node on a USRP.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "radio/packed_radio.hpp"
#include "radio/playback.hpp"
#include "radio/uhd/usb_link.hpp"

namespace lte_relay::radio {

struct Placement;
class Streaming;

struct UsrpInfo {
  struct GainRange {
    double lowest_db = 0;
    double highest_db = 0;
  };
  struct Sensor {
    std::string name;
    std::string value;  ///< "true" or "false" for a lock.
  };

  std::string model;
  std::string serial;
  std::vector<std::size_t> channels;
  double master_clock_hz = 0;
  GainRange receive_gain;
  GainRange transmit_gain;
  double bandwidth_hz = 0;  ///< Of the analogue receive filter.
  std::optional<UsbLink> usb;
  std::vector<Sensor> sensors;  ///< The motherboard's.
  bool is_virtual = false;
};

/// What open_usrps() gives. The calls beyond those of Radio are for one thread, and leave the streams running.
class UsrpRadio final : public PackedRadio {
 public:
  /// `streams` and `side` are its Streaming::Place.
  UsrpRadio(const Placement& placement, std::shared_ptr<Streaming> streaming, int streams, int side);
  ~UsrpRadio() override;

  [[nodiscard]] UsrpInfo info() const;

  /// Each throws SettingError for what the device lacks, and JobError if it fails. Samples that have arrived, or are
  /// on their way, stay as they were.
  void tune_receiver(double carrier_hz);
  void set_receive_gain(double gain_db);
  void set_transmit_gain(double gain_db);

  /// Only for a virtual USRP with `air=none`, and only once.
  void play(const Playback& playback);

  [[nodiscard]] double sample_rate_hz() const override;
  [[nodiscard]] int receive_channels() const override;
  [[nodiscard]] int transmit_channels() const override;
  [[nodiscard]] bool receive(SampleCount at, SignalView samples) override;
  [[nodiscard]] bool hold(SampleCount begin, SampleCount end) override;
  [[nodiscard]] dsp::ConstPackedView held(SampleCount at, SampleCount end) const override;
  void transmit_rotated(SampleCount at, ConstSignalView samples, const dsp::Rotation& rotation) override;
  void end_burst() override;
  [[nodiscard]] SampleCount now() const override;
  [[nodiscard]] bool has_deadlines() const override;
  [[nodiscard]] SampleCount earliest_transmit() const override;
  [[nodiscard]] StreamHealth health() const override;

 private:
  std::unique_ptr<Placement> placement_;
  std::shared_ptr<Streaming> streaming_;
  int streams_;
  int side_;
};

}  // namespace lte_relay::radio
