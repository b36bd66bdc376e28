#include "l1/phy/downlink/pdsch_receiver.hpp"
#include "l1/phy/downlink/pdsch_transmitter.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <functional>
#include <limits>

#include "l1/coding/soft_buffer.hpp"
#include "l1/phy/downlink/crs.hpp"
#include "l1/phy/estimation/crs_estimator.hpp"
#include "l1/phy/estimation/dmrs_estimator.hpp"
#include "support/grid_channel.hpp"

namespace lte_relay::phy {
namespace {

using test::Echo;
using test::GridChannel;
using test::prbs_from;

constexpr SymbolRange un_symbols{3, 13};
constexpr Subframe subframe{3};
std::vector<Echo> short_echoes() { return {{0, 0.92}, {0.4, 0.33}, {1, 0.2}}; }

std::vector<Echo> shifted(std::vector<Echo> echoes, double delay_us, double hertz) {
  for (Echo& echo : echoes) echo = {echo.delay_us + delay_us, echo.amplitude, echo.doppler_hz + hertz};
  return echoes;
}

void drown(SymbolRange heard, ResourceGrid& grid, std::mt19937& random) {
  for (int row = 0; row < grid.planes() * grid.symbols(); ++row) {
    if (heard.contains(row % grid.symbols())) continue;
    for (Sample& re : grid.symbol(row / grid.symbols(), row % grid.symbols())) re = 1000.0F * test::gaussian(random);
  }
}

struct Estimation {
  double error_db = 0;  ///< The mean square error against the noise's power.
  double noise_db = 0;  ///< The estimate of the noise against the truth.
  SyncError sync;       ///< Of the last trial.
};

Estimation estimate_from_crs(const Cell& cell, const std::vector<Echo>& echoes, SymbolRange trusted, double snr_db) {
  constexpr int trials = 8;
  std::mt19937 random(1);
  ResourceGrid sent(cell, cell.ports);
  Crs(cell).put(subframe, {}, sent);
  CrsEstimator estimator(cell, 1);
  ChannelEstimate estimate(cell, 1);
  double error = 0;
  double noise = 0;
  for (int trial = 0; trial < trials; ++trial) {
    const GridChannel channel(cell, 1, echoes, random);
    ResourceGrid heard = channel.pass(sent, snr_db, random);
    drown(trusted, heard, random);
    estimator.estimate(heard, subframe, trusted, estimate);
    noise += estimate.noise_power[0] / trials;
    const int res = trusted.size() * cell.subcarriers();
    for (int i = 0; i < res * cell.ports; ++i) {
      const Re re = Re::at(i % cell.subcarriers(), trusted.begin + i % res / cell.subcarriers());
      error += std::norm(estimate.at(i / res, 0, re) - channel.at(i / res, 0, re)) / (trials * res * cell.ports);
    }
  }
  return {10 * std::log10(error) + snr_db, 10 * std::log10(noise) + snr_db, estimate.sync};
}

TEST(CrsEstimator, ErrsWellBelowTheNoise) {
  const std::vector<Echo> long_echoes = {{0, 0.7}, {0.5, 0.5}, {1.6, 0.35}, {2.3, 0.28}, {5, 0.22}};
  const std::vector<Echo> moving = {{0, 0.7, 70}, {0.3, 0.6, -60}, {1.1, 0.3, 20}};
  struct Row {
    const char* name;
    Cell cell;
    std::vector<Echo> echoes;
    SymbolRange trusted;
    double snr_db;
    double most_error_db;
  };
  const std::vector<Row> rows = {
      {"flat and weak", {.prb = 25}, {{}}, {}, -3, -14},
      {"narrow and weak", {.prb = 6, .ports = 2}, {{}}, {}, -3, -11},
      {"Un symbols", {.pci = {1}, .prb = 6, .ports = 2}, short_echoes(), un_symbols, 25, -6},
      {"off in time and frequency", {.pci = {5}, .prb = 15}, shifted(short_echoes(), 1.5, 1400), un_symbols, 25, -6},
      {"long echoes", {.pci = {3}, .prb = 50}, long_echoes, {}, 20, -3},
      {"moving", {.prb = 25, .ports = 4}, moving, {}, 25, -2},
      {"control region", {.pci = {4}, .prb = 25, .ports = 4}, short_echoes(), {0, 2}, 15, -3},
      {"extended prefix", {.cyclic_prefix = CyclicPrefix::extended, .prb = 75}, short_echoes(), {0, 12}, 40, -6}};
  for (const Row& row : rows) {
    const Estimation result = estimate_from_crs(row.cell, row.echoes, row.trusted, row.snr_db);
    EXPECT_LT(result.error_db, row.most_error_db) << row.name;
    EXPECT_NEAR(result.noise_db, 0, 1.5) << row.name;
  }
}

TEST(CrsEstimator, MeasuresTimeFrequencyAndSnr) {
  const Cell cell{.prb = 25, .ports = 2};
  for (const double hertz : {-1600.0, 35.0, 900.0}) {
    const SyncError sync = estimate_from_crs(cell, {{0.5, 1, hertz}}, un_symbols, 20).sync;
    EXPECT_NEAR(sync.timing_samples, 3.84, 3 * sync.timing_deviation_samples);
    EXPECT_NEAR(sync.frequency_hz.value(), hertz, 3 * sync.frequency_deviation_hz);
    EXPECT_LT(sync.timing_deviation_samples, 0.1);
    EXPECT_LT(sync.frequency_deviation_hz, 5);
    EXPECT_NEAR(sync.snr_db, 20, 1);
  }
  EXPECT_FALSE(estimate_from_crs(cell, {{}}, {0, 2}, 20).sync.frequency_hz);
  EXPECT_LT(estimate_from_crs(cell, {{0, 0}}, {}, 20).sync.snr_db, -12);
}

TEST(CrsEstimator, DataInThePlaceOfOtherPortsDoesNotCountAsNoise) {
  std::mt19937 random(2);
  const Cell cell{.prb = 6};
  ResourceGrid sent(cell, 1);
  for (int l = 0; l < max_symbols; ++l)
    std::ranges::generate(sent.symbol(0, l), [&] { return test::gaussian(random); });
  Crs(cell).put(subframe, {}, sent);
  ChannelEstimate estimate(cell, 1);
  CrsEstimator({.prb = 6, .ports = 4}, 1)
      .estimate(GridChannel(cell, 1, {{}}, random).pass(sent, 20, random), subframe, {}, estimate);
  EXPECT_NEAR(estimate.sync.snr_db, 20, 2);
}

TEST(DmrsEstimator, TracksByTheFewPrbsThatHoldPilots) {
  std::mt19937 random(3);
  const Cell cell{.prb = 15, .ports = 2};
  for (const bool first_slot_only : {false, true}) {
    for (const int layers : {1, 2}) {
      ResourceGrid sent(cell, 2);
      const DmrsConfig config{.first_slot_only = first_slot_only};
      add_dmrs(cell, subframe, {config, layers, prbs_from(3, 3)}, codebook_matrix(2, layers, 1), {}, sent);
      for (int l = 0; l < max_symbols; ++l) {
        std::ranges::generate(sent.symbol(0, l).first(24), [&] { return test::gaussian(random); });
      }
      const ResourceGrid heard = GridChannel(cell, 2, {{-0.8, 1, 300}}, random).pass(sent, 30, random);
      ChannelEstimate estimate(cell, 2);
      DmrsEstimator(cell, 2).estimate(heard, subframe, {config, 1, prbs_from(0, 8)}, estimate);
      EXPECT_NEAR(estimate.sync.timing_samples, -0.8 * 3.84, 0.3);
      EXPECT_NEAR(estimate.sync.frequency_hz.value(), 300, first_slot_only ? 40 : 6);
      EXPECT_NEAR(estimate.sync.snr_db, layers == 1 ? 30 : 27, 2.5);
    }
  }
}

TEST(DmrsEstimator, FollowsTheChannelThroughAFadedBundle) {
  std::mt19937 random(6);
  const Cell cell{.prb = 6};
  const DmrsAllocation allocation{{.first_slot_only = true, .bundle_prbs = 3}, 1, {PrbSet(0b101111), PrbSet()}};
  ResourceGrid sent(cell, 1);
  add_dmrs(cell, subframe, allocation, codebook_matrix(1, 1, 0), {}, sent);
  ChannelEstimate estimate(cell, 1);
  for (int trial = 0; trial < 50; ++trial) {
    const GridChannel channel(cell, 1, {{0, 0.7}, {0.8, 0.7}}, random);
    DmrsEstimator(cell, 1).estimate(channel.pass(sent, 35, random), subframe, allocation, estimate);
    for (int k = 0; k < 36; ++k) {
      ASSERT_LT(std::abs(estimate.at(0, 0, Re::at(k, 5)) - channel.at(0, 0, Re::at(k, 5))), 0.08) << trial;
    }
  }
}

// A PRB's own six pilots leave an error 7.8 dB below the noise, and those of three PRBs one 12.6 dB below.
TEST(DmrsEstimator, SharesPilotsOnlyBetweenPrbsWithOneBeam) {
  constexpr int trials = 20;
  const Cell cell{.prb = 25, .ports = 2};
  const DmrsConfig config{.first_slot_only = true};
  const auto error_db = [&](int prbs_per_beam, double snr_db) {
    std::mt19937 random(7);
    const auto beam = [&](int prb) { return codebook_matrix(2, 1, prb / prbs_per_beam % 2); };
    ResourceGrid sent(cell, 2);
    for (int n = 0; n < cell.prb; ++n) add_dmrs(cell, subframe, {config, 1, prbs_from(n, 1)}, beam(n), {}, sent);
    const GridChannel channel(cell, 2, {{}}, random);
    DmrsEstimator estimator(cell, 2);
    ChannelEstimate estimate(cell, 2);
    double error = 0;
    for (int trial = 0; trial < trials; ++trial) {
      estimator.estimate(channel.pass(sent, snr_db, random), subframe, {config, 1, prbs_from(0, cell.prb)}, estimate);
      for (int k = 0; k < cell.subcarriers(); ++k) {
        const Re re = Re::at(k, 5);
        const auto weights = beam(k / subcarriers_per_prb).weights;
        const Sample truth = weights[0][0] * channel.at(0, 0, re) + weights[1][0] * channel.at(1, 0, re);
        error += std::norm(estimate.at(0, 0, re) - truth) / (trials * cell.subcarriers());
      }
    }
    return 10 * std::log10(error) + snr_db;
  };
  for (const double snr_db : {3, 20}) {
    EXPECT_LT(error_db(25, snr_db), -10.5) << snr_db;
    EXPECT_LT(error_db(2, snr_db), -9) << snr_db;
    EXPECT_LT(error_db(1, snr_db), -7) << snr_db;
  }
}

/// A PDSCH of random blocks at a given code rate, and its receiver.
struct Link {
  Link(const Cell& cell, int antenna_count, const PdschConfig& wanted, Modulation modulation, double rate)
      : config{.cell = cell, .p_b = 1}, antennas(antenna_count), pdsch(wanted) {
    pdsch.rnti = {0x4601};
    pdsch.p_a_db = -10 * std::log10(cell.ports);
    for (int q = 0; q < pdsch.precoding.codewords; ++q) {
      const int coded_bits = pdsch_re_count(config, pdsch) * pdsch.precoding.layers_of(q) * bits_per_symbol(modulation);
      blocks[q].resize(std::lround(rate * coded_bits * (1 - 24.0 / 6144) - 24) / 8);
      std::ranges::generate(blocks[q], std::ref(random));
      pdsch.codewords[q] = {modulation, 8 * static_cast<int>(blocks[q].size())};
    }
  }

  void add_to(ResourceGrid& grid) const {
    PdschTransmitter(config.cell).send(config, pdsch, {blocks[0], blocks[1]}, grid);
  }

  [[nodiscard]] ResourceGrid send() const {
    ResourceGrid grid(config.cell, config.cell.ports);
    if (!pdsch.mbsfn) Crs(config.cell).put(pdsch.subframe, {}, grid);
    add_to(grid);
    return grid;
  }

  /// Whether all blocks have come through.
  bool receive(const ResourceGrid& heard) {
    ChannelEstimate estimate(config.cell, antennas);
    CrsEstimator(config.cell, antennas).estimate(heard, pdsch.subframe, pdsch.symbols, estimate);
    result = PdschReceiver(config.cell, antennas).receive(config, pdsch, heard, estimate, {&buffers[0], &buffers[1]});
    const auto good = [&](int q) { return result.crc[q] && std::ranges::equal(buffers[q].data(), blocks[q]); };
    return good(0) && (pdsch.precoding.codewords == 1 || good(1));
  }

  ResourceGrid pass(const ResourceGrid& sent, const std::vector<Echo>& echoes, double snr_db) {
    ResourceGrid heard = GridChannel(config.cell, antennas, echoes, random).pass(sent, snr_db, random);
    drown(pdsch.symbols, heard, random);
    return heard;
  }

  bool carry(const std::vector<Echo>& echoes, double snr_db) {
    for (coding::SoftBuffer& buffer : buffers) buffer.reset();
    return receive(pass(send(), echoes, snr_db));
  }

  std::mt19937 random{4};
  CellConfig config;
  int antennas;
  PdschConfig pdsch;
  PdschResult result;
  std::array<std::vector<Byte>, max_codewords> blocks;
  std::array<coding::SoftBuffer, max_codewords> buffers = {coding::SoftBuffer(80000), coding::SoftBuffer(80000)};
};

PdschConfig on_un(int prbs, Precoding precoding, DmrsConfig dmrs = {}) {
  return {
      .subframe = subframe, .prbs = prbs_from(0, prbs), .symbols = un_symbols, .precoding = precoding, .dmrs = dmrs};
}

TEST(Pdsch, EverySchemeCarries64QamInTheUnSymbols) {
  struct Row {
    int ports;
    Precoding precoding;
    DmrsConfig dmrs;
  };
  const std::vector<Row> rows = {{1, {Scheme::single_port}},
                                 {2, {Scheme::diversity}},
                                 {4, {Scheme::diversity}},
                                 {2, {Scheme::cyclic_delay, 2, 2}},
                                 {4, {Scheme::cyclic_delay, 3, 2}},
                                 {2, {Scheme::codebook, 2, 2, 1}},
                                 {4, {Scheme::codebook, 4, 2, 9}},
                                 {1, {Scheme::dmrs}, {5}},
                                 {1, {Scheme::dmrs}, {8, 1, true}},
                                 {2, {Scheme::dmrs, 2, 2, 1}, {7, 0, true}},
                                 {4, {Scheme::dmrs, 3, 1, 2}, {7, 0, true, 2}},
                                 {4, {Scheme::dmrs, 4, 2, 7}, {7, 0, true, 3}}};
  for (const Row& row : rows) {
    Link link({.pci = {77}, .prb = 15, .ports = row.ports}, row.precoding.layers, on_un(11, row.precoding, row.dmrs),
              Modulation::qam64, 0.85);
    for (const double snr_db : {30.0, 200.0}) {
      EXPECT_TRUE(link.carry(shifted(short_echoes(), 0.3, 40), snr_db))
          << "row " << &row - rows.data() << ", " << snr_db;
    }
  }
}

TEST(Pdsch, DmrsWorksInEveryKindOfSubframe) {
  for (const auto prefix : {CyclicPrefix::normal, CyclicPrefix::extended}) {
    for (const int index : {0, 1, 4}) {
      for (const int special : {1, 2, 3}) {
        for (const int port : {5, 7}) {
          const Cell cell{{13}, Duplex::tdd, prefix, 15, 2, {}, {1, special}};
          const int layers = port == 5 ? 1 : 2;
          PdschConfig pdsch = on_un(15, {Scheme::dmrs, layers, layers}, {port, 0, false, 2});
          pdsch.subframe = {index};
          pdsch.symbols = {2, 14};
          if (port == 5) pdsch.prbs = {prbs_from(0, 3)[0], prbs_from(1, 3)[0]};
          Link link(cell, 2, pdsch, Modulation::qam16, 0.7);
          EXPECT_TRUE(link.carry(shifted(short_echoes(), 0, 150), 22)) << index << " " << special << " " << port;
        }
      }
    }
  }
}

Precoding draw_precoding(int ports, const std::function<int(int)>& draw) {
  const int layers = 1 + draw(ports);
  const int codewords = layers == 1 ? 1 : layers > 2 ? 2 : 1 + draw(2);
  if (draw(2) == 0) return {Scheme::dmrs, layers, codewords, draw(3)};
  if (ports == 1 || draw(3) == 0) return common_precoding(ports);
  return {layers > 1 && draw(2) == 0 ? Scheme::cyclic_delay : Scheme::codebook, layers, codewords, draw(3)};
}

TEST(Pdsch, AnyValidTransmissionCrossesACleanChannel) {
  std::mt19937 random(5);
  const auto draw = [&](int choices) { return static_cast<int>(random() % choices); };
  for (int trial = 0; trial < 100; ++trial) {
    const Cell cell{.pci = {draw(504)}, .prb = standard_widths[draw(3)], .ports = 1 << draw(3)};
    const bool ends_early = draw(2) == 0;
    PdschConfig pdsch = on_un(0, draw_precoding(cell.ports, draw), {7, draw(2), ends_early, 1 + draw(3)});
    pdsch.symbols = {1 + draw(3), ends_early ? 13 : 14};
    pdsch.prbs[1] = draw(1 << cell.prb) | 1 << draw(cell.prb);
    pdsch.prbs[0] = pdsch.prbs[1] & PrbSet(random());
    Link link(cell, draw(2) == 0 ? 4 : cell.ports, pdsch, static_cast<Modulation>(2 + 2 * draw(3)), 0.7);
    link.config.p_b = draw(4);
    EXPECT_TRUE(link.carry(shifted(short_echoes(), 0.1 * (draw(11) - 5), draw(101) - 50), 30)) << trial;
  }
}

TEST(Pdsch, TheHighestRatePassesAt25DbWithEchoes) {
  for (const int prb : {6, 25}) {
    Link link({.prb = prb}, 1, on_un(prb, {}), Modulation::qam64, 0.93);
    for (int trial = 0; trial < 10; ++trial) EXPECT_TRUE(link.carry(shifted(short_echoes(), -0.5, 200), 25)) << prb;
  }
}

TEST(Pdsch, DataSharpensTheFrequencyThatFirstSlotDmrsGives) {
  PdschConfig pdsch = on_un(6, {Scheme::dmrs}, {.first_slot_only = true});
  pdsch.mbsfn = true;
  Link link({.prb = 6}, 1, pdsch, Modulation::qam64, 0.8);
  for (const double hertz : {-80.0, 0.0, 60.0}) {
    ASSERT_TRUE(link.carry(shifted(short_echoes(), 0, hertz), 27));
    EXPECT_NEAR(link.result.dmrs_sync->frequency_hz.value(), hertz, 8);
  }
}

TEST(Pdsch, RetransmissionsCombine) {
  Link link({.prb = 6}, 1, on_un(6, {}), Modulation::qam16, 0.8);
  EXPECT_FALSE(link.carry({{}}, 7));
  link.pdsch.codewords[0].redundancy_version = 2;
  EXPECT_TRUE(link.receive(link.pass(link.send(), {{}}, 7)));
}

TEST(Pdsch, TwoUsersOnOrthogonalBeamsSharePrbs) {
  const Cell cell{.prb = 6, .ports = 2};
  Link wanted(cell, 1, on_un(6, {Scheme::codebook, 1, 1, 0}), Modulation::qam16, 0.7);
  Link other(cell, 1, on_un(6, {Scheme::codebook, 1, 1, 1}), Modulation::qpsk, 0.5);
  wanted.pdsch.power_offset_db = other.pdsch.power_offset_db = -3;
  ResourceGrid sent = wanted.send();
  other.add_to(sent);
  EXPECT_TRUE(wanted.receive(wanted.pass(sent, {{}}, 20)));
}

TEST(Pdsch, TheInputLevelDoesNotMatterAndNonsenseFails) {
  constexpr float nan = std::numeric_limits<float>::quiet_NaN();
  for (const Precoding precoding : {Precoding{Scheme::diversity}, {Scheme::codebook, 2, 2, 1}, {Scheme::dmrs, 2, 2}}) {
    for (const float level : {1e-7F, 1e5F, 0.0F, nan}) {
      Link link({.prb = 6, .ports = 2}, 2, on_un(6, precoding, {.first_slot_only = true}), Modulation::qam64, 0.7);
      const std::vector<Echo> path = {{0, level > 0 ? level : 1}};
      ResourceGrid heard = link.pass(link.send(), path, 30 - 20 * std::log10(path[0].amplitude));
      for (int row = 0; row < 2 * max_symbols && !(level > 0); ++row)
        std::ranges::fill(heard.symbol(row % 2, row / 2), level);
      EXPECT_EQ(link.receive(heard), level > 0) << level;
      EXPECT_EQ(link.result.crc[0], level > 0) << level;
    }
  }
}

}  // namespace
}  // namespace lte_relay::phy
