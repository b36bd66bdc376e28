// Radios at three quarters of the standard rate, which the nodes take with smaller transforms and no resampler.
#include "core/stage_timer.hpp"
#include "support/scenario.hpp"

namespace lte_relay::test {
namespace {

TEST(ReducedRate, ANetworkCarriesAsMuchAsAtTheStandardRateAndNeverResamples) {
  const Keys errors = {"donor.prb=25", "sim.ues=1", "sim.carrier_error_hz=900", "sim.clock_error_ppm=2"};
  for (const char* pattern : {"backhaul.subframe_config_fdd=01010101", "backhaul.subframe_config_tdd=4"}) {
    SCOPED_TRACE(pattern);
    settings::Settings settings = settings_of(errors + Keys{pattern});
    const Outcome standard = simulate(0.6, settings);

    settings.network.donor.config.cell.reduced_rate = true;  // The air has the donor's rate.
    sim::Simulation simulation(settings.network, settings.sim, {.wrap_radio = [](auto, radio::Radio& air) -> auto& {
                                 EXPECT_EQ(air.sample_rate_hz(), 5.76e6);
                                 return air;
                               }});
    simulation.run_until(0.595);
    StageProfile profile;
    stage_profile = &profile;
    simulation.run_until(0.6);
    stage_profile = nullptr;

    const sim::Result reduced = simulation.result();
    expect_unharmed(reduced);
    EXPECT_GT(reduced.downlink.mbps, 0.9 * standard.downlink.mbps);
    EXPECT_GT(reduced.uplink.mbps, 0.9 * standard.uplink.mbps);
    EXPECT_GT(profile.nanoseconds[static_cast<int>(Stage::fft)], 0);
    EXPECT_EQ(profile.nanoseconds[static_cast<int>(Stage::resampler)], 0);
  }
}

}  // namespace
}  // namespace lte_relay::test
