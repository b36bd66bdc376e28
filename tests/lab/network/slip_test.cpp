// A relay at work whose backhaul radio slips or jumps in frequency.
#include <gmock/gmock.h>

#include "dsp/mixer.hpp"
#include "lab/network/snr_world.hpp"
#include "support/scenario.hpp"
#include "upper/direct/layers.hpp"

namespace lte_relay::test {
namespace {

// Its count falls behind the air's by the samples that it has lost, and its oscillator may be off.
class SlippingRadio final : public radio::Radio {
 public:
  explicit SlippingRadio(radio::Radio& air) : air_(air), sent_(air.transmit_channels(), air.sample_rate_hz() / 500) {}

  [[nodiscard]] double sample_rate_hz() const override { return air_.sample_rate_hz(); }
  [[nodiscard]] int receive_channels() const override { return air_.receive_channels(); }
  [[nodiscard]] int transmit_channels() const override { return air_.transmit_channels(); }
  [[nodiscard]] SampleCount now() const override { return air_.now() - lost; }

  [[nodiscard]] bool receive(SampleCount at, SignalView samples) override {
    const bool whole = air_.receive(at + lost, samples);
    shift(at, -high_hz, samples, samples);
    return whole;
  }

  void transmit(SampleCount at, ConstSignalView samples) override {
    const SignalView shifted = sent_.view().slice(0, samples.length());
    shift(at, high_hz, samples, shifted);
    air_.transmit(at + lost, shifted);
  }

  SampleCount lost = 0;
  double high_hz = 0;

 private:
  void shift(SampleCount at, double hz, ConstSignalView input, SignalView output) const {
    const double step = hz / sample_rate_hz();
    for (int channel = 0; channel < input.channels(); ++channel)
      dsp::rotate(input[channel], 1, step * at, step, output[channel]);
  }

  radio::Radio& air_;
  Signal sent_;
};

// Six subframes in ten have no CRS after their control region, which a UE cannot know before it has read SIB2.
TEST(Slips, MbsfnSubframesAreNotTakenForOne) {
  const Outcome outcome =
      simulate(0.5, Keys{"donor.prb=6", "backhaul.subframe_config_fdd=11111111", "access.subframe_offset=1"});
  EXPECT_TRUE(outcome.attached_s);
  for (const Log::Line& line : outcome.log.lines) EXPECT_NE(line.state, "slip") << line.text;
}

TEST(Slips, TimingThatWandersWhileTheDonorIsOffBreaksNoHalfDuplex) {
  const Outcome outcome =
      simulate(1, Keys{"donor.prb=6", "backhaul.subframe_config_tdd=17", "donor.ports=1", "sim.ues=1",
                       "sim.direct_ues=1", "backhaul.attach=preconfigured", "backhaul.distance_m=9114",
                       "access.ports=4", "sim.donor_outages=[{at_s: 0.1}, {at_s: 0.5, duration_s: 0.2}]",
                       "sim.downlink_mbps=0.1", "sim.adc_bits=4"});
  EXPECT_EQ(outcome.half_duplex_violations, 0);
}

TEST(Slips, AnInBandRelayStaysAttachedThroughSlipsAndCarrierSteps) {
  const settings::Settings settings = settings_of({"donor.prb=6", "sim.ues=0"});
  sim::SnrWorld radios(settings.network, settings.sim, 1);
  const auto sides = radios.add_relay(settings.network.relays[0]);
  SlippingRadio backhaul(sides.backhaul);
  SlippingRadio access(sides.access);
  Log log;
  const auto donor = node::make_donor(settings.network, radios.donor(), direct::donor_layers(settings.network, nullptr),
                                      {.name = "donor", .events = log.sink()});
  const auto relay =
      node::make_relay(settings.network, 0, backhaul, access, direct::relay_layers(settings.network, 0, nullptr),
                       {.name = "relay", .events = log.sink()});
  const auto run_until = [&](double seconds) {
    while (to_seconds(relay->next_wake()) < seconds) {
      ASSERT_TRUE((donor->next_wake() <= relay->next_wake() ? donor : relay)->step());
    }
  };
  double time_s = 0.5;
  run_until(time_s);
  ASSERT_TRUE(relay->status().ready);
  const double usual_db = relay->status().used->counters.downlink.sinr_db.value();

  for (const auto& [lost, step_hz] : {std::pair{19, 0}, {0, 2000}, {90, 0}, {0, -17000}}) {
    SCOPED_TRACE(lost + step_hz);
    for (SlippingRadio* radio : {&backhaul, &access}) {
      radio->lost += lost;
      radio->high_hz += step_hz;
    }
    run_until(time_s += 0.3);
    ASSERT_THAT(log.find("relay", "lost"), testing::IsEmpty());
    EXPECT_NEAR(relay->status().used->counters.downlink.sinr_db.value(), usual_db, 3);
  }
  EXPECT_THAT(log.find("relay", "slip"), testing::SizeIs(4));
}

}  // namespace
}  // namespace lte_relay::test
