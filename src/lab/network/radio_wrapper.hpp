#pragma once

#include "radio/radio.hpp"

namespace lte_relay::sim {

/// A base for what stands between a node and its simulated radio. By itself it changes nothing.
class RadioWrapper : public radio::Radio {
 public:
  explicit RadioWrapper(radio::Radio& inner) : inner_(inner) {}

  [[nodiscard]] double sample_rate_hz() const override { return inner_.sample_rate_hz(); }
  [[nodiscard]] int receive_channels() const override { return inner_.receive_channels(); }
  [[nodiscard]] int transmit_channels() const override { return inner_.transmit_channels(); }
  [[nodiscard]] bool receive(SampleCount at, SignalView samples) override { return inner_.receive(at, samples); }
  void transmit(SampleCount at, ConstSignalView samples) override { inner_.transmit(at, samples); }
  [[nodiscard]] SampleCount now() const override { return inner_.now(); }

 private:
  radio::Radio& inner_;
};

}  // namespace lte_relay::sim
