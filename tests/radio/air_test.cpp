#include "radio/air.hpp"

#include <gtest/gtest.h>

namespace lte_relay::radio {
namespace {

constexpr double rate = 1.92e6;
constexpr int subframe = 1920;

Signal constant(Sample value, int channels = 1) {
  Signal signal(channels, subframe);
  for (int channel = 0; channel < channels; ++channel) std::ranges::fill(signal[channel], value);
  return signal;
}

Signal hear(Radio& radio, SampleCount at) {
  Signal signal = constant(99, radio.receive_channels());
  EXPECT_TRUE(radio.receive(at, signal.view()));
  return signal;
}

double power(std::span<const Sample> samples) {
  double sum = 0;
  for (const Sample sample : samples) sum += std::norm(sample);
  return sum / samples.size();
}

TEST(Air, OnlyConnectedRadiosAreHeardAndSummed) {
  Air air(rate, 1);
  AirRadio& near = air.add_radio();
  AirRadio& far = air.add_radio();
  AirRadio& listener = air.add_radio();
  air.connect(near, listener);
  air.connect(far, listener, {.gain_db = -20, .delay_s = 100 / rate});
  near.transmit(0, constant(1).view());
  far.transmit(0, constant({0, 1}).view());
  const Signal heard = hear(listener, 0);
  EXPECT_EQ(heard[0][99], Sample(1));
  EXPECT_EQ(heard[0][100], Sample(1, 0.1));
  EXPECT_EQ(hear(listener, subframe)[0][99], Sample(0, 0.1));
  EXPECT_EQ(power(hear(near, 0)[0]), 0);
}

TEST(Air, AnotherCarrierIsHeardOnlyByTuningMonitoringOrLeakage) {
  Air air(rate, 1);
  AirRadio& sender = air.add_radio({.carrier = 1});
  AirRadio& listener = air.add_radio({.lookback_s = 2e-3});
  AirRadio& beside = air.add_radio();
  air.connect(sender, listener);
  air.leak(sender, beside, -10);
  for (const int index : {0, 1}) sender.transmit(index * subframe, constant(2).view());
  EXPECT_NEAR(power(hear(beside, 0)[0]), 0.4, 0.04);
  EXPECT_EQ(power(hear(beside, 2 * subframe)[0]), 0);

  EXPECT_EQ(power(hear(listener, 0)[0]), 0);
  Signal monitored = constant(0);
  listener.monitor(1, 0, monitored.view());
  EXPECT_EQ(power(monitored[0]), 4);
  listener.tune(1);
  EXPECT_EQ(power(hear(listener, subframe)[0]), 4);
}

TEST(Air, OwnTransmitterSmearsIntoNoNeighbouringSample) {
  Air air(rate, 1);
  AirRadio& relay = air.add_radio({.start_s = 0.123, .clock_error_ppm = 17});
  air.connect(relay, relay, {.gain_db = 60});
  relay.transmit(1'000'000'000, constant(1).view());
  const Signal heard = hear(relay, 1'000'000'000 + subframe - 1);
  EXPECT_EQ(heard[0][0], Sample(1000));
  EXPECT_EQ(power(heard[0].subspan(1)), 0);
}

TEST(Air, TransmitterNoiseAndLeakageStayOnUntilItIsSwitchedOff) {
  Air air(rate, 1);
  AirRadio& sender = air.add_radio({.transmitter_noise_power = 0.02, .carrier_leakage_power = 0.04});
  AirRadio& listener = air.add_radio({.receive_channels = 2, .noise_power = 1});
  air.connect(sender, listener, {.gain_db = 20});
  EXPECT_NEAR(power(hear(listener, 0)[1]), 1 + 2 + 4, 0.4);
  sender.transmit(subframe, constant(1).view());
  sender.set_transmitter_on(false);
  EXPECT_NEAR(power(hear(listener, subframe)[1]), 1, 0.1);
}

TEST(Air, ClocksMeetInTrueTime) {
  Air air(rate, 1);
  AirRadio& sender = air.add_radio({.start_s = 1, .clock_error_ppm = 50});
  AirRadio& listener = air.add_radio();
  air.connect(sender, listener);
  EXPECT_NEAR(sender.true_time_s(to_ticks(10.0005)), 11, 1e-9);
  EXPECT_EQ(sender.local_time(11), to_ticks(10.0005));
  sender.transmit(std::llround(10.0005 * rate), constant(1).view());
  const Signal heard = hear(listener, std::llround(11 * rate) - 50);
  EXPECT_LT(std::abs(heard[0][49]), 0.02);
  EXPECT_NEAR(std::abs(heard[0][50]), 1, 0.02);
}

TEST(Air, CarrierErrorsHaveTheirDocumentedSigns) {
  Air air(rate, 1);
  AirRadio& sender = air.add_radio({.transmit_carrier_error_hz = 700});
  AirRadio& listener = air.add_radio({.receive_carrier_error_hz = 200});
  air.connect(sender, listener);
  sender.transmit(0, constant(1).view());
  EXPECT_LT(std::abs(hear(listener, 0)[0][subframe / 2] - Sample(0, 1)), 1e-4);  // A quarter turn at 500 Hz.
}

TEST(Air, KeepsWhatASlowerListenerHasYetToHearAndShowsItToTheTap) {
  Air air(rate, 1);
  AirRadio& sender = air.add_radio();
  AirRadio& quick = air.add_radio();
  AirRadio& slow = air.add_radio();
  air.connect(sender, quick);
  air.connect(sender, slow);
  SampleCount tapped = 0;
  sender.set_tap([&](SampleCount at, ConstSignalView samples) { tapped = at + samples.length(); });
  for (int n = 0; n < 20; ++n) sender.transmit(n * subframe, constant(n).view());
  EXPECT_EQ(tapped, 20 * subframe);
  for (AirRadio* listener : {&quick, &slow}) {
    for (int n = 0; n < 20; ++n) EXPECT_EQ(power(hear(*listener, n * subframe)[0]), n * n);
  }
}

}  // namespace
}  // namespace lte_relay::radio
