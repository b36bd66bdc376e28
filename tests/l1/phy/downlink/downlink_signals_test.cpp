#include <gmock/gmock.h>

#include <numbers>
#include <set>

#include "l1/phy/common/ofdm.hpp"
#include "l1/phy/common/rows.hpp"
#include "l1/phy/downlink/crs.hpp"
#include "l1/phy/downlink/csi_rs.hpp"
#include "l1/phy/downlink/pdsch_config.hpp"
#include "support/grid_channel.hpp"
#include "support/simd_targets.hpp"

namespace lte_relay::phy {
namespace {

using test::gaussian;
using test::prbs_from;
using ::testing::ElementsAre;

/// r(m) of TS 36.211 6.10, from the recursions of 7.2 a bit at a time.
Sample r(std::uint32_t c_init, int m) {
  std::vector<int> x1(1600 + 2 * m + 33);
  std::vector<int> x2(x1.size());
  x1[0] = 1;
  for (int n = 0; n < 31; ++n) x2[n] = c_init >> n & 1;
  for (std::size_t n = 0; n + 31 < x1.size(); ++n) {
    x1[n + 31] = x1[n + 3] ^ x1[n];
    x2[n + 31] = x2[n + 3] ^ x2[n + 2] ^ x2[n + 1] ^ x2[n];
  }
  const auto c = [&](int n) { return x1[n + 1600] ^ x2[n + 1600]; };
  return Sample(1 - 2 * c(2 * m), 1 - 2 * c(2 * m + 1)) / std::numbers::sqrt2_v<float>;
}

MATCHER_P(is_near, value, "") { return std::abs(arg - Sample(value)) < 1e-4; }

ResourceGrid random_grid(const Cell& cell) {
  std::mt19937 random(1);
  ResourceGrid grid(cell, 1);
  for (int l = 0; l < grid.symbols(); ++l) std::ranges::generate(grid.symbol(0, l), [&] { return gaussian(random); });
  return grid;
}

/// s(t) of 6.12, made unitary, at a time in samples.
Sample ofdm_signal(const Cell& cell, const ResourceGrid& grid, double t) {
  int l = 0;
  while (l + 1 < grid.symbols() && t >= cell.symbol_start(l + 1)) ++l;
  const double turns = (t - cell.symbol_start(l) - cell.prefix_length(l)) / cell.fft_size();
  const int half = cell.subcarriers() / 2;
  std::complex<double> sum;
  for (int k = 0; k < 2 * half; ++k) {
    const int f = k < half ? k - half : k - half + 1;
    sum += std::complex<double>(grid.symbol(0, l)[k]) * std::polar(1.0, 2 * std::numbers::pi * f * turns);
  }
  return Sample(sum / std::sqrt(cell.fft_size()));
}

TEST(Rows, EveryTargetAgreesWithTheFormulas) {
  std::mt19937 random(2);
  std::vector<Sample> a(38);
  std::vector<Sample> b(a.size());
  std::vector<float> matrix(3 * 40);
  for (auto* row : {&a, &b}) std::ranges::generate(*row, [&] { return gaussian(random); });
  std::ranges::generate(matrix, [&] { return gaussian(random).real(); });
  const Sample gain(0.5, -2);
  test::for_each_simd_target([&] {
    auto scaled = a, sum = b, product = a, ramp = a, mixed = a;
    scale_row(a, gain, scaled);
    add_scaled_row(a, gain, sum);
    multiply_rows(a, b, product);
    make_phase_ramp(0.3, 2, ramp);
    mix_rows(std::span(b).first(3), matrix, 40, std::span(mixed).first(32));
    for (int i = 0; i < std::ssize(a); ++i) {
      EXPECT_THAT(scaled[i], is_near(gain * a[i]));
      EXPECT_THAT(sum[i], is_near(b[i] + gain * a[i]));
      EXPECT_THAT(product[i], is_near(a[i] * b[i]));
      EXPECT_THAT(ramp[i], is_near(std::polar(2.0, 0.3 * (i < 19 ? i - 19 : i - 18))));
      EXPECT_THAT(mixed[i], is_near(i < 32 ? b[0] * matrix[i] + b[1] * matrix[40 + i] + b[2] * matrix[80 + i] : a[i]));
    }
  });
}

TEST(Ofdm, ModulatorFollowsClause6_12AndLeavesEmptySymbolsSilent) {
  for (const int prb : standard_widths) {
    for (const auto prefix : {CyclicPrefix::normal, CyclicPrefix::extended}) {
      const Cell cell{.cyclic_prefix = prefix, .prb = prb};
      ResourceGrid grid = random_grid(cell);
      std::ranges::fill(grid.symbol(0, 3), Sample{});
      std::ranges::fill(grid.symbol(0, 4).first(24), Sample{});
      Signal samples(1, cell.samples_per_subframe());
      std::ranges::fill(samples[0], Sample{1});
      OfdmModulator(cell).modulate(grid, samples.view());
      for (int t = 0; t < samples.length(); t += prb * 3 + 1) {
        ASSERT_THAT(samples[0][t], is_near(ofdm_signal(cell, grid, t))) << prb << " PRB, sample " << t;
      }
      for (int t = cell.symbol_start(3); t < cell.symbol_start(4); ++t) ASSERT_EQ(samples[0][t], Sample{});
    }
  }
}

TEST(Ofdm, DemodulatorTakesOutTimingAndClockErrorInTheSymbolsAskedFor) {
  for (const int prb : {6, 25}) {
    const Cell cell{.prb = prb};
    const ResourceGrid sent = random_grid(cell);
    const SampleTiming timing{.offset_samples = -0.7, .clock_ppm = 50};
    Signal samples(1, cell.samples_per_subframe());
    for (int t = 0; t < samples.length(); ++t) samples[0][t] = ofdm_signal(cell, sent, (t + 0.7) / (1 + 50e-6));
    ResourceGrid heard(cell, 1);
    OfdmDemodulator(cell).demodulate(samples.view(), {3, 14}, timing, heard);
    for (int l = 0; l < max_symbols; ++l) {
      for (int k = 0; k < cell.subcarriers(); ++k) {
        const Re re = Re::at(k, l);
        ASSERT_LT(std::abs(heard.at(0, re) - (l < 3 ? Sample{} : sent.at(0, re))), 0.05) << k << " " << l;
      }
    }
  }
}

TEST(Crs, FollowsClause6_10_1) {
  const Cell cell{.pci = {301}, .prb = 15, .ports = 4};
  ResourceGrid grid(cell, 4);
  Crs(cell).put(Subframe::at(9, 7), {0, 9}, grid);
  struct Row {
    int port, symbol, first;
  };
  for (const Row row : {Row{0, 0, 1}, {0, 4, 4}, {0, 7, 1}, {1, 0, 4}, {1, 4, 1}, {2, 1, 1}, {2, 8, 4}, {3, 8, 1}}) {
    const int c_init = 1024 * (7 * (14 + row.symbol / 7 + 1) + row.symbol % 7 + 1) * 603 + 603;
    for (int k = 0; k < cell.subcarriers(); ++k) {
      EXPECT_THAT(grid.symbol(row.port, row.symbol)[k], is_near(k % 6 == row.first ? r(c_init, k / 6 + 95) : Sample{}));
    }
  }
  EXPECT_THAT(grid.symbol(0, 11), ::testing::Each(Sample{}));
  EXPECT_THAT(crs_pattern({.pci = {2}, .cyclic_prefix = CyclicPrefix::extended}).masks,
              ElementsAre(0x104, 0, 0, 0x820, 0, 0, 0x104, 0, 0, 0x820, 0, 0, 0, 0));
}

TEST(CsiRs, ConfigurationsOfOneSizeTileTheSameRes) {
  for (const auto prefix : {CyclicPrefix::normal, CyclicPrefix::extended}) {
    const Cell cell{.duplex = Duplex::tdd, .cyclic_prefix = prefix};
    std::set<std::array<std::uint16_t, max_symbols>> unions;
    for (const int ports : {2, 4, 8}) {
      RePattern all;

      for (int config = 0; csi_rs_config_exists(cell, 2, config); ++config) {
        all |= csi_rs_pattern(cell, ports, config);
      }
      int count = 0;
      for (const unsigned mask : all.masks) count += std::popcount(mask);
      // 40 and 32 in both frame structures; TDD adds symbol 8, or symbols 7 and 8.
      EXPECT_EQ(count, prefix == CyclicPrefix::normal ? 40 + 12 : 32 + 24);
      unions.insert(all.masks);
    }
    EXPECT_EQ(unions.size(), 1);
  }
  EXPECT_FALSE(csi_rs_config_exists({}, 2, 20));
}

TEST(CsiRs, FollowsClause6_10_5) {
  const CellConfig config{.cell = {.pci = {7}, .prb = 15, .ports = 4},
                          .csi_rs = CsiRsConfig{4, 1, 37},
                          .zero_power_csi_rs = ZeroPowerCsiRsConfig{0x8000, 3}};
  ResourceGrid grid(config.cell, 4);
  add_csi_rs(config, Subframe::at(4, 2), grid);
  const auto value = [](int l, int m) { return r(1024 * (7 * 6 + l + 1) * 15 + 15, m + 47); };
  EXPECT_THAT(grid.symbol(0, 9)[11], is_near(value(2, 0)));
  EXPECT_THAT(grid.symbol(1, 10)[23], is_near(-value(3, 1)));
  EXPECT_THAT(grid.symbol(2, 10)[29], is_near(value(3, 2)));
  EXPECT_EQ(csi_rs_pattern(config, Subframe::at(2, 2)), RePattern{});
  EXPECT_THAT(zero_power_csi_rs_pattern(config, Subframe::at(2, 8)).masks,
              ElementsAre(0, 0, 0, 0, 0, 0x208, 0x208, 0, 0, 0, 0, 0, 0, 0));
}

TEST(CsiRs, GivesWayToBroadcastAndSynchronization) {
  const auto sent = [](int resource_config, Subframe subframe) {
    return csi_rs_pattern({.csi_rs = CsiRsConfig{2, resource_config, 0}}, subframe) != RePattern{};
  };
  EXPECT_FALSE(sent(0, Subframe::at(1, 5)));
  EXPECT_FALSE(sent(1, Subframe::at(1, 0)));
  EXPECT_FALSE(sent(1, Subframe::at(2, 5)));
  EXPECT_TRUE(sent(1, Subframe::at(1, 5)));
  EXPECT_TRUE(sent(4, Subframe::at(2, 0)));
}

TEST(Dmrs, ValuesFollowClause6_10_3) {
  const auto sent = [](CyclicPrefix prefix, DmrsConfig config, int layers, Re re) {
    const Cell cell{.pci = {10}, .cyclic_prefix = prefix, .prb = 6};
    PrecodingMatrix last_layer{1, layers};
    last_layer.weights[0][layers - 1] = 1;
    ResourceGrid grid(cell, 1);
    add_dmrs(cell, {3}, {config, layers, prbs_from(2, 2), {70}}, last_layer, {}, grid);
    return grid.at(0, re);
  };
  constexpr auto normal = CyclicPrefix::normal;
  constexpr auto extended = CyclicPrefix::extended;
  constexpr int c_init = 4 * 21 << 16;
  EXPECT_THAT(sent(normal, {7, 1}, 1, {30, 6}), is_near(r(c_init + 1, 330 + 7)));
  EXPECT_THAT(sent(normal, {8}, 1, {25, 12}), is_near(r(c_init, 660 + 6)));
  EXPECT_THAT(sent(normal, {8}, 1, {37, 12}), is_near(-r(c_init, 660 + 9)));
  EXPECT_THAT(sent(normal, {7}, 4, {24, 13}), is_near(-std::sqrt(2.0F) * r(c_init, 990 + 6)));
  EXPECT_THAT(sent(normal, {7, 0, true}, 1, {25, 12}), is_near(0));
  EXPECT_THAT(sent(normal, {7}, 1, {13, 5}), is_near(0));
  EXPECT_THAT(sent(extended, {8}, 1, {26, 10}), is_near(-r(c_init, 880 + 8)));
  EXPECT_THAT(sent(normal, {5}, 1, {43, 6}), is_near(r(c_init + 70, 6 + 4)));
  EXPECT_THAT(sent(extended, {5}, 1, {27, 7}), is_near(r(c_init + 70, 8 + 1)));
}

TEST(Dmrs, MovesInSpecialSubframes) {
  const auto masks = [](int special_subframe) {
    return dmrs_pattern({.duplex = Duplex::tdd, .tdd = {1, special_subframe}}, {1}, {}, 3).masks;
  };
  constexpr int m = 0xc63;
  EXPECT_THAT(masks(7), ElementsAre(0, 0, m, m, 0, m, m, 0, 0, 0, 0, 0, 0, 0));
  EXPECT_THAT(masks(8), ElementsAre(0, 0, m, m, 0, 0, 0, 0, 0, m, m, 0, 0, 0));
}

// The coded bits of TS 36.101 Annex A.3.
TEST(PdschRes, CountsMatchTheReferenceChannels) {
  const auto bits = [](Cell cell, int subframe, int start) {
    const PdschConfig pdsch{.subframe = {subframe},
                            .prbs = prbs_from(0, cell.prb),
                            .symbols = {start, 14},
                            .precoding = common_precoding(cell.ports)};
    return 2 * pdsch_re_count({cell}, pdsch);
  };
  EXPECT_EQ(bits({.prb = 50}, 4, 2), 13800);
  EXPECT_EQ(bits({.prb = 6}, 4, 4), 1368);
  EXPECT_EQ(bits({.prb = 50, .ports = 2}, 4, 2), 13200);
  EXPECT_EQ(bits({.prb = 50, .ports = 4}, 4, 2), 12800);
  EXPECT_EQ(bits({.prb = 50}, 0, 2), 13800 - 2 * (6 * 72 - 12));
  EXPECT_EQ(bits({.prb = 15}, 5, 2), 2 * (15 * 138 - 2 * 72));
  EXPECT_EQ(bits({.duplex = Duplex::tdd, .prb = 50, .tdd = {1, 4}}, 6, 2), 2 * (50 * 114 - 72));
}

TEST(PdschRes, KeepOffEverySignalInOrderAndAgreeWithTheCount) {
  std::mt19937 random(3);
  std::vector<Re> room(max_pdsch_res);
  for (int trial = 0; trial < 300; ++trial) {
    const auto draw = [&](int choices) { return static_cast<int>(random() % choices); };
    const CellConfig config{
        .cell = {.pci = {draw(504)}, .prb = standard_widths[draw(3)], .ports = 2 << draw(2)},
        .zero_power_csi_rs = ZeroPowerCsiRsConfig{static_cast<std::uint16_t>(0x8000 >> draw(10)), draw(5)}};
    const bool on_dmrs = draw(2) == 0;
    const PdschConfig pdsch{.subframe = {draw(10)},
                            .prbs = {PrbSet(draw(1 << config.cell.prb)), PrbSet(draw(1 << config.cell.prb))},
                            .symbols = {1 + draw(3), 13 + draw(2)},
                            .precoding = {on_dmrs ? Scheme::dmrs : Scheme::diversity}};
    RePattern taken = crs_pattern(config.cell) | zero_power_csi_rs_pattern(config, pdsch.subframe);
    if (on_dmrs) taken |= dmrs_pattern(config.cell, pdsch.subframe, {}, 1);
    const auto res = pdsch_res(config, pdsch, room);
    ASSERT_EQ(res.size(), pdsch_re_count(config, pdsch));
    ASSERT_TRUE(on_dmrs || res.size() % 2 == 0);
    for (std::size_t i = 0; i < res.size(); ++i) {
      const auto [k, l] = res[i];
      ASSERT_TRUE(!taken.contains(k, l) && pdsch.symbols.contains(l) && pdsch.prbs[l / 7][k / 12]);
      const bool central = std::abs(k + 0.5 - 6 * config.cell.prb) < 36;
      ASSERT_FALSE(central && pdsch.subframe.index() % 5 == 0 && (on_dmrs || l == 5 || l == 6));
      ASSERT_TRUE(i == 0 || std::pair(res[i - 1].symbol, res[i - 1].subcarrier) < std::pair(l, k));
      ASSERT_TRUE(on_dmrs || i % 2 == 0 || (res[i - 1].symbol == l && k - res[i - 1].subcarrier < 3));
    }
  }
}

TEST(PdschAmplitudes, FollowTable5_2_1) {
  const Amplitudes four = pdsch_amplitudes({.cell = {.ports = 4}, .p_b = 3}, {.p_a_db = -3, .power_offset_db = -3});
  EXPECT_NEAR(four.of_symbol[2], 1, 0.01);
  EXPECT_NEAR(four.of_symbol[8], std::sqrt(0.5), 0.01);
  EXPECT_FLOAT_EQ(pdsch_amplitudes({.p_b = 2}, {}).of_symbol[4], std::sqrt(0.6));
  EXPECT_FLOAT_EQ(pdsch_amplitudes({.p_b = 2}, {}).of_symbol[8], 1);
  EXPECT_FLOAT_EQ(pdsch_amplitudes({.p_b = 2}, {.mbsfn = true}).of_symbol[4], 1);
}

}  // namespace
}  // namespace lte_relay::phy
