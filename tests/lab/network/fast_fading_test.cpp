// A relay on a fast train.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include "l1/phy/common/ofdm.hpp"
#include "l1/phy/estimation/crs_estimator.hpp"
#include "radio/sigmf/sigmf.hpp"
#include "support/scenario.hpp"
#include "support/temporary_folder.hpp"

namespace lte_relay::test {
namespace {

// How the access cell's recording is off in each subframe 0 and 5 from `first` on.
std::vector<phy::SyncError> access_errors(const std::string& path, Subframe first) {
  const Cell cell{.pci = {42}, .prb = 25};
  radio::SigmfReader reader(path);
  Signal samples(reader.info().channels, cell.samples_per_subframe());
  phy::ResourceGrid grid(cell, 1);
  phy::ChannelEstimate estimate(cell, 1);
  phy::OfdmDemodulator demodulator(cell);
  phy::CrsEstimator estimator(cell, 1);
  std::vector<phy::SyncError> errors;
  for (Subframe subframe = first; (subframe.count + 1) * samples.length() <= reader.length(); subframe = subframe + 5) {
    reader.read(subframe.count * samples.length(), samples.view());
    demodulator.demodulate(samples.view(), {}, {}, grid);
    estimator.estimate(grid, subframe, {}, estimate);
    errors.push_back(estimate.sync);
  }
  return errors;
}

TEST(FastFading, TheBackhaulCarriesTrafficAndTheAccessCarrierStaysStill) {
  const TemporaryFolder folder;
  const Outcome outcome = simulate(1.2, Keys{"sim.ues=0", "sim.backhaul_fading=eva700"}, {.record = folder.path("")});
  expect_intact(outcome);
  EXPECT_GT(outcome.downlink.mbps, 2.2);
  EXPECT_GT(outcome.uplink.mbps, 0.7);

  const auto errors = access_errors(folder.path("relay-downlink.sigmf-meta"), Subframe{300});
  ASSERT_GT(errors.size(), 150);
  float worst_hz = 0;
  for (const phy::SyncError& error : errors) {
    ASSERT_GT(error.snr_db, 30);
    worst_hz = std::max(worst_hz, std::abs(error.frequency_hz.value()));
  }
  fmt::print("access carrier: at worst {:.1f} Hz off\n", worst_hz);
  EXPECT_LT(worst_hz, 70);  // 0.1 ppm at 700 MHz (TS 36.116 6.4.1.1).
}

}  // namespace
}  // namespace lte_relay::test
