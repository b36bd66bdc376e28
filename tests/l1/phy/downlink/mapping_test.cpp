// The sender's kernels for long codewords, against their plain versions.
#include <gtest/gtest.h>

#include <random>

#include "l1/phy/common/modulation.hpp"
#include "l1/phy/common/packed_modulation.hpp"
#include "l1/phy/common/scrambling.hpp"
#include "l1/phy/downlink/re_runs.hpp"
#include "support/simd_targets.hpp"

namespace lte_relay::phy {
namespace {

TEST(PackedModulation, GivesTheSymbolsOfSingleBitsFromAnyPlaceOnEveryTarget) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 60; ++trial) {
    const auto modulation = static_cast<Modulation>(2 + 2 * (trial % 3));
    std::vector<Sample> expected(1 + random() % (trial < 6 ? 20'000 : 100));
    std::vector<Bit> bits(expected.size() * bits_per_symbol(modulation));
    for (Bit& bit : bits) bit = random() & 1;
    const std::vector<Bit> unscrambled = bits;
    const std::uint32_t c_init = random() >> 1;
    scramble(c_init, bits);
    modulate(modulation, bits, expected);

    const int first = static_cast<int>(random() % expected.size());
    test::for_each_simd_target([&] {
      coding::PackedBits packed(std::ssize(bits));
      packed.append(unscrambled);
      scramble(c_init, packed);
      std::vector<Sample> symbols(expected.size() - first);
      modulate(modulation, packed, first, symbols);
      for (std::size_t i = 0; i < symbols.size(); ++i) ASSERT_LT(std::abs(symbols[i] - expected[first + i]), 1e-6);
    });
  }
}

TEST(ReRuns, NameTheResOfThePdschInTheirOrder) {
  std::mt19937 random(2);
  std::vector<Re> room(max_pdsch_res);
  for (int trial = 0; trial < 120; ++trial) {
    const CellConfig config{.cell = {.pci = {trial}, .prb = standard_widths[trial % 6], .ports = 1 << trial / 6 % 3}};
    PdschConfig pdsch;
    pdsch.subframe = {trial / 6};
    pdsch.symbols.begin = 1;
    for (int n = 0; n < config.cell.prb; ++n) {
      pdsch.prbs[0][n] = n % 2 == 1;
      pdsch.prbs[1][n] = random() % 8 != 0;
    }
    ReRuns runs;
    pdsch_runs(config, pdsch, runs);
    std::vector<Re> named;
    for (const ReRun& run : runs) {
      for (int k = subcarriers_per_prb * run.first_prb; k < subcarriers_per_prb * (run.first_prb + run.prbs); ++k) {
        if ((run.mask >> k % subcarriers_per_prb & 1) != 0) named.push_back(Re::at(k, run.symbol));
      }
    }
    ASSERT_TRUE(std::ranges::equal(named, pdsch_res(config, pdsch, room))) << trial;
  }
}

TEST(ReRuns, EveryTargetAddsToTheirResAndNoOthers) {
  std::mt19937 random(3);
  const Cell cell{.prb = 15};
  ReRuns runs;
  Amplitudes amplitudes;
  for (int l = 0; l < max_symbols; ++l) {
    amplitudes.of_symbol[l] = 1 + l;
    add_runs_of(l, random() % (1 << cell.prb), l % 3 == 1 ? whole_prb : random() & whole_prb, runs);
  }
  std::vector<Sample> symbols(max_symbols * cell.subcarriers() + row_slack + 1);
  for (Sample& symbol : symbols) symbol = Sample(random() % 100, random() % 100);
  const auto added_twice = [&](decltype(add_along) add) {
    ResourceGrid grid(cell, 2);
    for (int i = 0; i < 2; ++i) add(as_span(runs), {&symbols[i], &symbols[1]}, amplitudes, grid);
    return grid;
  };
  const ResourceGrid expected = added_twice(plain::add_along);
  test::for_each_simd_target([&] {
    const ResourceGrid grid = added_twice(add_along);
    for (int row = 0; row < 2 * max_symbols; ++row) {
      ASSERT_TRUE(std::ranges::equal(grid.symbol(row % 2, row / 2), expected.symbol(row % 2, row / 2))) << row;
    }
  });
}

}  // namespace
}  // namespace lte_relay::phy
