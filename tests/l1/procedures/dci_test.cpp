#include "l1/procedures/dci.hpp"

#include <gmock/gmock.h>

#include <random>

#include "support/bit_strings.hpp"

namespace lte_relay::procedures {
namespace {

using test::bits_of;
using ::testing::ElementsAre;
using ::testing::ElementsAreArray;
using enum AllocationType;
using enum DciFormat;

constexpr Rnti c_rnti{0x1234};

std::vector<int> numbers(const PrbSet& prbs) {
  std::vector<int> list;
  for (int prb = 0; prb < max_prb; ++prb) {
    if (prbs[prb]) list.push_back(prb);
  }
  return list;
}

std::vector<int> sizes(Cell cell, DciFormat format, DciOptions options = {}) {
  std::vector<int> list;
  for (const int width : standard_widths) {
    cell.prb = width;
    list.push_back(dci_size(cell, format, options));
  }
  return list;
}

TEST(Allocation, TheLastGroupMayBeShort) {
  EXPECT_THAT(numbers(allocated_prbs(50, Allocation::groups(1 << 16 | 1 << 1))[1]), ElementsAre(3, 4, 5, 48, 49));
  EXPECT_FALSE(is_valid(50, Allocation::groups(1 << 17)));
  EXPECT_FALSE(is_valid(50, Allocation::groups(0)));
}

// At 25 PRBs subset 0 is 0 1 4 5 ... 20 21 24, and the bitmap reaches 11 of those 13.
TEST(Allocation, TheShiftOfType1JustifiesTheBitmapWithTheSubsetsEnd) {
  const auto blocks = [](std::uint32_t field) {
    return numbers(allocated_prbs(25, *from_assignment(25, type1, field))[0]);
  };
  EXPECT_THAT(blocks(0b0'0'11100000001), ElementsAre(0, 1, 4, 20));
  EXPECT_THAT(blocks(0b0'1'11100000001), ElementsAre(4, 5, 8, 24));
  EXPECT_THAT(blocks(0b1'1'10000000001), ElementsAre(3, 23));
  EXPECT_FALSE(from_assignment(50, type1, 0b11'0'10000000000000)) << "There are three subsets.";
}

// TS 36.211 6.2.3.2 in words: write the VRBs by rows of four, with nulls at the foot of the second and fourth columns,
// and read by columns.
TEST(Allocation, DistributedVrbsFollowTheBlockInterleaver) {
  struct Row {
    int prb;
    AllocationType type;
    int gap, unit, count;
  };
  for (const Row row : {Row{6, distributed_gap1, 3, 6, 6},
                        {15, distributed_gap1, 8, 14, 14},
                        {25, distributed_gap1, 12, 24, 24},
                        {50, distributed_gap1, 27, 46, 46},
                        {50, distributed_gap2, 9, 18, 36},
                        {75, distributed_gap1, 32, 64, 64},
                        {75, distributed_gap2, 16, 32, 64},
                        {100, distributed_gap1, 48, 96, 96},
                        {100, distributed_gap2, 16, 32, 96}}) {
    SCOPED_TRACE(row.prb);
    ASSERT_EQ(vrb_count(row.prb, row.type), row.count);
    const int p = group_size(row.prb);
    const int rows = (row.unit + 4 * p - 1) / (4 * p) * p;
    std::array<std::vector<int>, 4> columns;
    for (int cell = 0, vrb = 0; cell < 4 * rows; ++cell) {
      const bool is_null = cell % 2 == 1 && cell / 4 >= rows - (4 * rows - row.unit) / 2;
      if (!is_null) columns[cell % 4].push_back(vrb++);
    }
    int place = 0;
    for (const auto& column : columns) {
      for (const int vrb : column) {
        const auto across_gap = [&](int n) { return n < row.unit / 2 ? n : n + row.gap - row.unit / 2; };
        for (int base = 0; base < row.count; base += row.unit) {
          EXPECT_EQ(to_prb(row.prb, row.type, {base + vrb}, Slot::first).value, base + across_gap(place));
          EXPECT_EQ(to_prb(row.prb, row.type, {base + vrb}, Slot::second).value,
                    base + across_gap((place + row.unit / 2) % row.unit));
        }
        ++place;
      }
    }
  }
}

TEST(Allocation, EachRunHasItsOwnRiv) {
  EXPECT_EQ(to_riv(25, 3, 4), 78);
  EXPECT_EQ(to_riv(25, 0, 25), 49);
  for (const int width : standard_widths) {
    for (int start = 0; start < width; ++start) {
      for (int length = 1; start + length <= width; ++length) {
        ASSERT_EQ(from_riv(width, to_riv(width, start, length)), Allocation::contiguous(start, length));
      }
    }
    EXPECT_FALSE(from_riv(width, width * (width + 1) / 2));
  }
}

TEST(Allocation, IsFoundFromItsBlocks) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 2000; ++trial) {
    const int width = standard_widths[random() % 6];
    const auto type = static_cast<AllocationType>(random() % 3);
    const auto allocation = from_assignment(width, type, random() % (1U << assignment_size(width, type)));
    if (!allocation) continue;
    const PrbSet prbs = allocated_prbs(width, *allocation)[0];
    const auto found = find_allocation(width, type, prbs);
    ASSERT_TRUE(found);
    EXPECT_EQ(allocated_prbs(width, *found)[0], prbs);
  }
  EXPECT_FALSE(find_allocation(25, type0, PrbSet{0b0110}));
  EXPECT_FALSE(find_allocation(25, type1, PrbSet{0b0110}));
  EXPECT_FALSE(find_allocation(25, localized, PrbSet{0b0101}));
  EXPECT_FALSE(find_allocation(25, localized, PrbSet{}));
}

TEST(Dci, SizesIncludeTheirPadding) {
  const Cell fdd{.ports = 2};
  const Cell tdd{.duplex = Duplex::tdd, .ports = 2};
  EXPECT_THAT(sizes(fdd, f0), ElementsAre(21, 22, 25, 27, 27, 28));
  EXPECT_THAT(sizes(tdd, f1a), ElementsAre(23, 25, 27, 29, 30, 31));
  EXPECT_THAT(sizes(fdd, f1), ElementsAre(19, 23, 27, 31, 33, 39));
  EXPECT_THAT(sizes(fdd, f1b), ElementsAre(22, 25, 27, 28, 29, 30));
  EXPECT_THAT(sizes(fdd, f1c), ElementsAre(8, 10, 12, 13, 14, 15));
  EXPECT_THAT(sizes(fdd, f2), ElementsAre(31, 34, 39, 43, 45, 51));
  EXPECT_THAT(sizes(fdd, f2a), ElementsAre(28, 31, 36, 41, 42, 48));
  EXPECT_THAT(sizes(fdd, f2b), ElementsAre(28, 31, 36, 41, 42, 48));
  EXPECT_THAT(sizes(fdd, f2c), ElementsAre(30, 33, 38, 42, 45, 50));
  EXPECT_THAT(sizes(fdd, f1a, {.srs_request = true}), ElementsAre(21, 23, 25, 27, 28, 29));
  EXPECT_THAT(sizes(fdd, f1a, {.srs_request = true, .two_bit_csi_request = true}), ElementsAre(22, 25, 27, 28, 29, 30));
  EXPECT_EQ(sizes(fdd, f2c, {.srs_request = true}), sizes(fdd, f2c)) << "Only TDD has the field.";
}

TEST(Dci, FieldsLieInTheStandardsOrder) {
  const auto expect_bits = [](const Cell& cell, const Dci& dci, Rnti rnti, std::string text) {
    std::erase(text, ' ');
    EXPECT_THAT(pack_dci(cell, dci, rnti), ElementsAreArray(bits_of(text)));
    EXPECT_EQ(unpack_dci(cell, dci.format, bits_of(text), rnti), dci);
  };
  const Cell tdd{.duplex = Duplex::tdd, .prb = 6, .ports = 4};
  const Allocation run = Allocation::contiguous(1, 2);
  const DciBlock first{17, true, 2};
  expect_bits(tdd,
              {.format = f0,
               .allocation = run,
               .blocks = {{{20, true}}},
               .tpc = 2,
               .dai = 1,
               .cyclic_shift = 5,
               .csi_request = 1},
              c_rnti, "0 0 00111 10100 1 10 101 01 1 0 0");
  expect_bits(tdd, {.format = f1a, .allocation = run, .blocks = {first}, .harq_process = 9, .dai = 3}, c_rnti,
              "1 0 00111 10001 1001 1 10 01 11");
  expect_bits(tdd, {.format = f1d, .allocation = run, .blocks = {first}, .precoding = 13, .full_power = false}, c_rnti,
              "0 00111 10001 0000 1 10 01 00 1101 0");
  expect_bits(tdd,
              {.format = f2c,
               .allocation = Allocation::groups(0b000011),
               .blocks = {first, {3, false, 1}},
               .harq_process = 2,
               .precoding = 3},
              c_rnti, "110000 01 00 0010 011 10001 1 10 00011 0 01");
  expect_bits({.prb = 6}, {.format = f1a, .order = PdcchOrder{53, 2}}, c_rnti, "1 0 11111 110101 0010 0000");

  const Cell wide{.prb = 50};
  const Allocation second_gap{.type = distributed_gap2, .start = 4, .length = 8};
  expect_bits(wide, {.allocation = second_gap}, c_rnti, "1 1 1 0101100010 00000 000 0 00 01 0");
  expect_bits(wide, {.allocation = second_gap, .blocks = {{{.ndi = true}}}}, si_rnti,
              "1 1 00101100010 00000 000 1 00 01 0");
  expect_bits(wide, {.format = f1c, .allocation = second_gap, .blocks = {{{6}}}}, p_rnti, "1 0001010 00110");
}

TEST(Dci, AnyPayloadIsRefusedOrPacksBackToItself) {
  std::mt19937 random(2);
  int accepted = 0;
  for (int trial = 0; trial < 20000; ++trial) {
    const Cell cell{.duplex = static_cast<Duplex>(random() % 2),
                    .prb = standard_widths[random() % 6],
                    .ports = 1 << random() % 3,
                    .tdd = {.uplink_downlink = static_cast<int>(random() % 7)}};
    const auto format = static_cast<DciFormat>(random() % 10);
    const DciOptions options{random() % 2 == 0, random() % 2 == 0};
    const Rnti rnti = random() % 4 == 0 ? si_rnti : c_rnti;
    const auto bits = test::random_bits(dci_size(cell, format, options), random);
    const auto dci = unpack_dci(cell, format, bits, rnti, options);
    if (!dci || !can_signal(cell, *dci, rnti)) continue;
    ++accepted;
    ASSERT_THAT(pack_dci(cell, *dci, rnti, options), ElementsAreArray(bits)) << name(format);
  }
  EXPECT_GT(accepted, 5000);
}

TEST(Dci, SenselessPayloadsAreRefused) {
  const Cell cell{.prb = 6, .ports = 2};
  EXPECT_TRUE(unpack_dci(cell, f1a, bits_of("101010000000000000000"), c_rnti));
  EXPECT_FALSE(unpack_dci(cell, f1a, bits_of("101010100000000000000"), c_rnti)) << "RIV 21";
  EXPECT_FALSE(unpack_dci(cell, f1a, bits_of("101010000000000000001"), c_rnti)) << "padding";
  EXPECT_FALSE(unpack_dci(cell, f0, bits_of("001010000000000000000"), si_rnti)) << "a broadcast grant";
  EXPECT_FALSE(unpack_dci(cell, f1, bits_of("0000000000000000000"), c_rnti)) << "no blocks";
  EXPECT_FALSE(unpack_dci(cell, f2a, bits_of("1111110000000000000100000001"), c_rnti)) << "both disabled";
  EXPECT_FALSE(unpack_dci(cell, f1, bits_of("1"), c_rnti));
}

}  // namespace
}  // namespace lte_relay::procedures
