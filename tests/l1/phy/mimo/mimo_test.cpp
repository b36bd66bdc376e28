#include <gtest/gtest.h>

#include <algorithm>

#include "l1/phy/mimo/equaliser.hpp"
#include "l1/phy/mimo/steady_equaliser.hpp"
#include "support/grid_channel.hpp"
#include "support/simd_targets.hpp"

namespace lte_relay::phy {
namespace {

using test::gaussian;

constexpr Sample j{0, 1};

struct Case {
  int ports;
  Precoding precoding;
};

constexpr auto cases = std::to_array<Case>({{1, {Scheme::single_port}},
                                            {2, {Scheme::diversity}},
                                            {4, {Scheme::diversity}},
                                            {2, {Scheme::cyclic_delay, 2, 2}},
                                            {4, {Scheme::cyclic_delay, 2, 1}},
                                            {4, {Scheme::cyclic_delay, 3, 2}},
                                            {4, {Scheme::cyclic_delay, 4, 2}},
                                            {2, {Scheme::codebook, 1, 1, 3}},
                                            {2, {Scheme::codebook, 2, 2, 2}},
                                            {4, {Scheme::codebook, 3, 2, 5}},
                                            {4, {Scheme::codebook, 4, 2, 6}},
                                            {4, {Scheme::dmrs, 3, 1, 1}}});

/// A run, a run with holes, and pairs scattered over several symbols.
std::vector<Re> mixed_res() {
  std::vector<Re> res;
  for (int k = 0; k < 72; ++k) {
    res.push_back(Re::at(k, 3));
  }
  for (int k = 0; k < 72; ++k) {
    if (k % 3 != 1) res.push_back(Re::at(k, 4));
  }
  for (int i = 0; i < 38; ++i) res.push_back(Re::at(i / 2 * 14 % 72 + i % 2, 5 + i / 2 % 9));
  return res;
}

/// Whole symbols, and two kinds with holes that come twice each. Without `even`, one more has an odd number of REs.
std::vector<Re> symbols_of_res(bool even) {
  std::vector<Re> res;
  for (int l = 1; l < 11; ++l) {
    for (int k = l == 5 && !even ? 1 : 0; k < 66; ++k) {
      if (l % 2 == 1 || l == 10 || k % 3 != l % 4) res.push_back(Re::at(k, l));
    }
  }
  return res;
}

/// Random codewords on some REs, and room for them at the other end.
struct Transmission {
  Transmission(const Case& chosen, std::mt19937& random, std::vector<Re> used = mixed_res())
      : cell{.prb = 6, .ports = chosen.ports}, precoding(chosen.precoding), res(std::move(used)) {
    for (float& amplitude : amplitudes.of_symbol) amplitude = 1 + std::abs(gaussian(random));
    for (int q = 0; q < precoding.codewords; ++q) {
      sent[q].resize(res.size() * precoding.layers_of(q));
      std::ranges::generate(sent[q], [&] { return gaussian(random); });
      heard[q].resize(sent[q].size());
      sinr[q].resize(sent[q].size());
    }
  }

  [[nodiscard]] ResourceGrid send(decltype(add_precoded) add) const {
    ResourceGrid grid(cell, cell.ports);
    add(precoding, {sent[0], sent[1]}, res, amplitudes, grid);
    return grid;
  }

  void receive(decltype(equalise) equaliser, const ResourceGrid& grid, const ChannelEstimate& estimate) {
    equaliser(grid, estimate, precoding, res, amplitudes, {{{heard[0], sinr[0]}, {heard[1], sinr[1]}}});
  }

  Cell cell;
  Precoding precoding;
  std::vector<Re> res;
  Amplitudes amplitudes;
  std::array<std::vector<Sample>, max_codewords> sent;
  std::array<std::vector<Sample>, max_codewords> heard;
  std::array<std::vector<float>, max_codewords> sinr;
};

ChannelEstimate random_estimate(const Cell& cell, int antennas, std::mt19937& random) {
  ChannelEstimate estimate(cell, antennas);
  estimate.ports = cell.ports;
  estimate.varies = true;
  for (int l = 0; l < max_symbols; ++l) {
    estimate.time[l] = 0.02F * l;
    estimate.rotation[l] = std::polar(1.0F, 0.3F * l);
  }
  for (int antenna = 0; antenna < antennas; ++antenna) {
    estimate.noise_power[antenna] = 0.02F * (antenna + 1);
    for (int port = 0; port < cell.ports; ++port) {
      std::ranges::generate(estimate.centre(port, antenna), [&] { return gaussian(random); });
      std::ranges::generate(estimate.slope(port, antenna), [&] { return gaussian(random); });
    }
  }
  return estimate;
}

ResourceGrid through(const Cell& cell, const ChannelEstimate& channel, const ResourceGrid& sent, std::mt19937& random) {
  ResourceGrid heard(cell, channel.antennas());
  for (const Re re : mixed_res()) {
    for (int antenna = 0; antenna < channel.antennas(); ++antenna) {
      heard.at(antenna, re) = std::sqrt(channel.noise_power[antenna]) * gaussian(random);
      for (int port = 0; port < cell.ports; ++port)
        heard.at(antenna, re) += channel.at(port, antenna, re) * sent.at(port, re);
    }
  }
  return heard;
}

TEST(Precoding, FollowsClause6_3_4) {
  const std::vector<Sample> a = {{1, 2}, {3, 4}, {5, 6}, {7, 8}};
  const std::vector<Sample> b = {{-2, 1}, {0, 9}, {4, -4}, {1, 1}};
  const std::vector<Re> res = {{0, 0}, {1, 0}, {2, 0}, {3, 0}};
  const auto expect = [&](int ports, Precoding precoding, int i, float divisor, const std::vector<Sample>& y) {
    ResourceGrid grid({}, ports);
    add_precoded(precoding, {a, b}, res, divisor, grid);
    for (int port = 0; port < ports; ++port) EXPECT_LT(std::abs(grid.at(port, res[i]) - y[port]), 1e-4) << port;
  };
  const float root2 = std::sqrt(2.0F);
  expect(2, {Scheme::diversity}, 0, root2, {a[0], -std::conj(a[1])});
  expect(2, {Scheme::diversity}, 1, root2, {a[1], std::conj(a[0])});
  expect(4, {Scheme::diversity}, 1, root2, {a[1], 0, std::conj(a[0]), 0});
  expect(4, {Scheme::diversity}, 2, root2, {0, a[2], 0, -std::conj(a[3])});
  expect(2, {Scheme::cyclic_delay, 2, 2}, 0, 2, {a[0] + b[0], a[0] - b[0]});
  expect(2, {Scheme::cyclic_delay, 2, 2}, 1, 2, {a[1] + b[1], b[1] - a[1]});
  expect(2, {Scheme::codebook, 1, 1, 3}, 0, root2, {a[0], -j * a[0]});
  expect(2, {Scheme::codebook, 2, 2, 2}, 0, 2, {a[0] + b[0], j * (a[0] - b[0])});
  expect(4, {Scheme::codebook, 1, 1, 1}, 0, 2, {a[0], j * a[0], -a[0], -j * a[0]});
  expect(4, {Scheme::cyclic_delay, 2, 2}, 2, 2, {b[2], a[2], -b[2], a[2]});  // C_2 is columns 1 and 3 of W_13.
}

TEST(Precoding, EveryCodebookEntryHasOrthogonalLayersOfTotalPowerOne) {
  for (int entry = 0; entry < 64; ++entry) {
    const PrecodingMatrix w = codebook_matrix(4, 1 + entry / 16, entry % 16);
    for (int m = 0; m < w.layers; ++m) {
      for (int n = 0; n < w.layers; ++n) {
        Sample product;
        for (const auto& port : w.weights) product += std::conj(port[m]) * port[n];
        EXPECT_LT(std::abs(product - (m == n ? 1.0F / w.layers : 0)), 1e-6);
      }
    }
  }
}

TEST(Precoding, EveryTargetAgreesWithThePlainVersion) {
  std::mt19937 random(1);
  for (const Case& chosen : cases) {
    const Transmission transmission(chosen, random);
    const ResourceGrid expected = transmission.send(plain::add_precoded);
    test::for_each_simd_target([&] {
      const ResourceGrid grid = transmission.send(add_precoded);
      for (int i = 0; i < chosen.ports * max_symbols * 72; ++i) {
        const Re re = Re::at(i % 72, i / 72 % max_symbols);
        const int port = i / 72 / max_symbols;
        ASSERT_LT(std::abs(grid.at(port, re) - expected.at(port, re)), 1e-4) << "case " << &chosen - cases.data();
      }
    });
  }
}

TEST(SteadyEqualiser, AgreesWithThePlainEqualiserSymbolBySymbol) {
  std::mt19937 random(7);
  int suited = 0;
  for (const Case& chosen : cases) {
    for (const int antennas : {1, 2, 4}) {
      SCOPED_TRACE(testing::Message() << "case " << &chosen - cases.data() << ", antennas " << antennas);
      Transmission expected(chosen, random, symbols_of_res(chosen.precoding.scheme == Scheme::diversity));
      for (int l = 0; l < max_symbols; ++l) expected.amplitudes.of_symbol[l] = l == 9 ? 1.5F : 0.7F;
      ChannelEstimate estimate = random_estimate(expected.cell, antennas, random);
      ResourceGrid grid(expected.cell, antennas);
      EXPECT_FALSE(SteadyEqualiser::suits({grid, estimate, chosen.precoding, expected.amplitudes}));
      estimate.varies = false;
      for (int i = 0; i < antennas * max_symbols; ++i) {
        std::ranges::generate(grid.symbol(i / max_symbols, i % max_symbols), [&] { return gaussian(random); });
      }
      Transmission actual = expected;
      expected.receive(plain::equalise, grid, estimate);
      test::for_each_simd_target([&] {
        const Equaliser equaliser(grid, estimate, chosen.precoding, actual.amplitudes);
        if (!SteadyEqualiser::suits(equaliser)) return;
        ++suited;
        SteadyEqualiser steady(actual.cell, antennas);
        for (auto begin = actual.res.begin(), end = begin; begin != actual.res.end(); begin = end) {
          end = std::ranges::upper_bound(actual.res, begin->symbol, {}, &Re::symbol);
          EqualisedCodewords output;
          for (int q = 0; q < chosen.precoding.codewords; ++q) {
            const auto done = begin - actual.res.begin();
            output[q] = {std::span(actual.heard[q]).subspan(done), std::span(actual.sinr[q]).subspan(done)};
          }
          steady(equaliser, {begin, end}, output);
        }
        for (int q = 0; q < max_codewords; ++q) {
          for (std::size_t i = 0; i < actual.heard[q].size(); ++i) {
            ASSERT_NEAR(actual.sinr[q][i], expected.sinr[q][i], 1e-3 * (1 + expected.sinr[q][i]));
            ASSERT_LT(std::norm(actual.heard[q][i] - expected.heard[q][i]) * expected.sinr[q][i], 1e-3);
          }
        }
      });
    }
  }
  EXPECT_GE(suited, 15);
}

TEST(Equaliser, EveryTargetAgreesWithThePlainVersion) {
  std::mt19937 random(2);
  for (const Case& chosen : cases) {
    for (const int antennas : {1, 2, 4}) {
      Transmission expected(chosen, random);
      ChannelEstimate estimate = random_estimate(expected.cell, antennas, random);
      estimate.varies = antennas != 2;
      const ResourceGrid grid = through(expected.cell, estimate, expected.send(add_precoded), random);
      Transmission actual = expected;
      expected.receive(plain::equalise, grid, estimate);
      test::for_each_simd_target([&] {
        actual.receive(equalise, grid, estimate);
        for (int q = 0; q < max_codewords; ++q) {
          for (std::size_t i = 0; i < actual.heard[q].size(); ++i) {
            ASSERT_NEAR(actual.sinr[q][i], expected.sinr[q][i], 1e-3 * (1 + expected.sinr[q][i]));
            ASSERT_LT(std::norm(actual.heard[q][i] - expected.heard[q][i]) * expected.sinr[q][i], 1e-3)
                << "case " << &chosen - cases.data() << ", " << antennas << " antennas, symbol " << i;
          }
        }
      });
    }
  }
}

TEST(Equaliser, WithOneLayerKnownASingleAntennaHearsTheOtherOnEveryTarget) {
  std::mt19937 random(4);
  for (const Case& chosen : {Case{2, {Scheme::cyclic_delay, 2, 2}}, Case{4, {Scheme::codebook, 2, 2, 5}}}) {
    for (const int known : {0, 1}) {
      Transmission link(chosen, random);
      const ChannelEstimate estimate = random_estimate(link.cell, 1, random);
      const ResourceGrid grid = through(link.cell, estimate, link.send(add_precoded), random);
      const auto cancel = [&](decltype(cancel_and_equalise) equaliser, int q) {
        equaliser(grid, estimate, link.precoding, link.res, link.amplitudes, {known, link.sent[known]},
                  {link.heard[q], link.sinr[q]});
      };
      cancel(plain::cancel_and_equalise, 0);
      test::for_each_simd_target([&] {
        cancel(cancel_and_equalise, 1);
        double error = 0;
        for (std::size_t i = 0; i < link.res.size(); ++i) {
          ASSERT_NEAR(link.sinr[1][i], link.sinr[0][i], 1e-3 * (1 + link.sinr[0][i]));
          ASSERT_LT(std::norm(link.heard[1][i] - link.heard[0][i]) * link.sinr[0][i], 1e-3);
          error += std::norm(link.heard[1][i] - link.sent[1 - known][i]) * link.sinr[1][i];
        }
        EXPECT_NEAR(error / link.res.size(), 1, 0.25);
      });
    }
  }
}

TEST(Equaliser, ItsSinrPredictsItsError) {
  std::mt19937 random(3);
  for (const Case& chosen : cases) {
    if (chosen.precoding.scheme == Scheme::dmrs) continue;  // Its estimate is by layer, and this one is by port.
    double sum = 0;
    int count = 0;
    for (int trial = 0; trial < 20; ++trial) {
      Transmission transmission(chosen, random);
      const ChannelEstimate estimate = random_estimate(transmission.cell, chosen.precoding.layers, random);
      transmission.receive(equalise, through(transmission.cell, estimate, transmission.send(add_precoded), random),
                           estimate);
      for (int q = 0; q < max_codewords; ++q) {
        for (std::size_t i = 0; i < transmission.sent[q].size(); ++i, ++count) {
          sum += std::norm(transmission.heard[q][i] - transmission.sent[q][i]) * transmission.sinr[q][i];
        }
      }
    }
    EXPECT_NEAR(sum / count, 1, 0.07) << "case " << &chosen - cases.data();
  }
}

}  // namespace
}  // namespace lte_relay::phy
