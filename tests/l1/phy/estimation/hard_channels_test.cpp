// The joint detector and the interference rejector. What they gain is tested in tests/report/link_test.cpp.
#include <gtest/gtest.h>

#include "l1/phy/estimation/crs_estimator.hpp"
#include "l1/phy/estimation/interference_rejector.hpp"
#include "l1/phy/mimo/joint_detector.hpp"
#include "support/grid_channel.hpp"
#include "support/simd_targets.hpp"

namespace lte_relay::phy {
namespace {

using test::gaussian;

constexpr Subframe sent_subframe{3};

struct Scene {
  Scene(const Cell& of, int antennas, const std::vector<test::Echo>& echoes, double snr_db)
      : cell(of), grid(cell, antennas), estimate(cell, antennas) {
    ResourceGrid sent(cell, cell.ports);
    for (int i = 0; i < cell.symbols_per_subframe() * cell.subcarriers(); ++i) {
      const Re re = Re::at(i % cell.subcarriers(), i / cell.subcarriers());
      if (crs_pattern(cell).contains(re.subcarrier, re.symbol)) continue;
      res.push_back(re);
      for (int port = 0; port < cell.ports; ++port) sent.at(port, re) = 0.7F * gaussian(random);
    }
    Crs(cell).put(sent_subframe, {}, sent);
    grid = test::GridChannel(cell, antennas, echoes, random).pass(sent, snr_db, random);
    estimate_channel();
  }

  void estimate_channel() { CrsEstimator(cell, grid.planes()).estimate(grid, sent_subframe, {}, estimate); }

  /// Adds `amplitude` times noise from one direction to the first `subcarriers`.
  void interfere(float amplitude, int subcarriers) {
    for (int i = 0; i < grid.symbols() * subcarriers; ++i) {
      const Sample sent = amplitude * gaussian(random);
      for (int a = 0; a < grid.planes(); ++a) {
        grid.at(a, Re::at(i % subcarriers, i / subcarriers)) += sent * std::polar(1.0F, 2.0F * a);
      }
    }
  }

  std::mt19937 random{1};
  Cell cell;
  ResourceGrid grid;
  ChannelEstimate estimate;
  std::vector<Re> res;
};

TEST(JointDetector, GivesWhatASearchOfAllPairsGivesOnEveryTarget) {
  using enum Modulation;
  struct Row {
    int ports;
    Precoding precoding;
    std::array<Modulation, 2> modulations;
  };
  for (const Row& row :
       {Row{2, {Scheme::cyclic_delay, 2, 2}, {qam16, qam16}}, Row{4, {Scheme::cyclic_delay, 2, 2}, {qpsk, qam64}},
        Row{4, {Scheme::codebook, 2, 2, 9}, {qam64, qpsk}}, Row{2, {Scheme::dmrs, 2, 2}, {qam16, qpsk}}}) {
    const Scene scene({.prb = 6, .ports = row.ports}, row.ports, {{0, 0.5}, {1, 0.7, 60}}, 0);
    const TwoLayers layers{scene.grid, scene.estimate, row.precoding, std::span(scene.res).first(531),
                           0.9F,       row.modulations};
    for (const int layer : {0, 1}) {
      std::vector<Llr> wanted(layers.res.size() * bits_per_symbol(row.modulations[layer]));
      plain::detect_jointly(layers, layer, 1, wanted);
      test::for_each_simd_target([&] {
        std::vector<Llr> found(wanted.size());
        detect_jointly(layers, layer, found);
        for (std::size_t i = 0; i < found.size(); ++i) ASSERT_NEAR(found[i], wanted[i], 1) << i;
      });
    }
  }
}

TEST(JointDetector, IsNotWantedForOrthogonalLayersAndErasesWhatIsNotANumber) {
  const Precoding precoding{Scheme::codebook, 2, 2, 1};
  const Scene apart({.prb = 6, .ports = 2}, 2, {{}}, 20);
  EXPECT_FALSE(layers_overlap({apart.grid, apart.estimate, precoding, apart.res}));
  Scene mixed({.prb = 6, .ports = 2}, 2, {{}, {1}}, 20);
  const TwoLayers layers{mixed.grid, mixed.estimate, precoding, mixed.res, 1, {Modulation::qpsk, Modulation::qpsk}};
  EXPECT_TRUE(layers_overlap(layers));

  mixed.grid.at(0, mixed.res[0]) = NAN;
  test::for_each_simd_target([&] {
    std::vector<Llr> soft_bits(2 * mixed.res.size(), 99);
    detect_jointly(layers, 0, soft_bits);
    EXPECT_EQ(soft_bits[0], 0);
    EXPECT_EQ(soft_bits[1], 0);
  });
}

TEST(InterferenceRejector, LeavesWhiteNoiseAndSilenceAlone) {
  for (const int prb : {6, 25, 100}) {
    for (const int antennas : {1, 2, 4}) {
      Scene scene({.prb = prb, .ports = 2}, antennas, {{}, {1, 0.5}}, 10);
      InterferenceRejector rejector(scene.cell, antennas);
      for (int round = 0; round < 2; ++round, scene.grid.clear(), scene.estimate_channel()) {
        rejector.measure({scene.grid, scene.estimate}, sent_subframe, {});
        EXPECT_EQ(&rejector.clean({scene.grid, scene.estimate}, {}).grid, &scene.grid) << prb << ' ' << antennas;
      }
    }
  }
}

// Without rejection the SINR would be that of the interferer, 0 dB, plus at most 6 dB from combining.
TEST(InterferenceRejector, NullsAnInterfererOrWeighsDownItsPrbs) {
  for (const auto& [antennas, subcarriers] : {std::pair{2, 300}, {4, 300}, {1, 48}}) {
    Scene scene({.prb = 25}, antennas, {{}}, 20);
    scene.interfere(1, subcarriers);
    scene.estimate_channel();
    InterferenceRejector rejector(scene.cell, antennas);
    rejector.measure({scene.grid, scene.estimate}, sent_subframe, {});
    const auto [grid, estimate] = rejector.clean({scene.grid, scene.estimate}, {});

    const auto sent = Crs(scene.cell);
    const auto offset = crs_offset(scene.cell, 0, 4).value_or(0);
    std::vector<Re> pilots;
    for (int k = offset; k < 300; k += 6) pilots.push_back(Re::at(k, 4));
    std::vector<Sample> symbols(pilots.size());
    std::vector<float> sinr(pilots.size());
    equalise(grid, estimate, {}, pilots, {}, {{{symbols, sinr}}});
    float error = 0;
    float mean_sinr = 0;
    for (std::size_t m = 0; m < pilots.size(); ++m) {
      error += sinr[m] * std::norm(symbols[m] - sent.sequence(sent_subframe, 4)[m]) / pilots.size();
      mean_sinr += sinr[m] / pilots.size();
    }
    EXPECT_GT(10 * std::log10(mean_sinr), 13) << antennas;
    EXPECT_NEAR(error, 1, 0.6) << antennas;  // So the SINRs are honest.

    rejector.forget();
    EXPECT_EQ(&rejector.clean({scene.grid, scene.estimate}, {}).grid, &scene.grid);
  }
}

}  // namespace
}  // namespace lte_relay::phy
