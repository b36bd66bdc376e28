#include <gmock/gmock.h>

#include "l1/phy/common/detection.hpp"
#include "l1/phy/uplink/pucch_receiver.hpp"
#include "support/uplink_air.hpp"

namespace lte_relay::phy {
namespace {

using test::add_noise;
using test::add_path;
using test::uplink_cell;
using test::UplinkPath;

constexpr Rnti rnti{0x1234};

class PucchLink {
 public:
  PucchLink(const CellConfig& config, int antennas)
      : config_(config), sequences_(config), receiver_(config), sent_(config.cell, 2), heard_(config.cell, antennas) {}

  Pucch send(const PucchQuery& query, UplinkPath path = {}) {
    Pucch pucch{query.rnti, query.resource};
    for (int i = 0; i < query.ack_bits; ++i) pucch.ack.push_back(random_() & 1);
    for (int i = 0; i < query.cqi_bits; ++i) pucch.cqi.push_back(random_() & 1);
    sent_.clear();
    add_pucch(config_, sequences_, pucch, subframe_, sent_);
    add_path(sent_, path, random_, heard_);
    return pucch;
  }

  PucchReceiver& listen(std::optional<double> snr_db, SymbolRange usable = {}) {
    if (snr_db) add_noise(*snr_db, random_, heard_, subcarriers_per_prb);
    test::erase_outside(usable, heard_);
    receiver_.start(heard_, subframe_, usable);
    return receiver_;
  }

  void attenuate_first_antenna(float gain) {
    for (int l = 0; l < heard_.symbols(); ++l) {
      for (Sample& value : heard_.symbol(0, l)) value *= gain;
    }
    receiver_.start(heard_, subframe_, {});
  }

  void next() {
    ++subframe_;
    heard_.clear();
  }

  std::mt19937& random() { return random_; }

 private:
  CellConfig config_;
  UplinkSequences sequences_;
  PucchReceiver receiver_;
  ResourceGrid sent_;
  ResourceGrid heard_;
  Subframe subframe_;
  std::mt19937 random_{1};
};

bool carries(const std::optional<PucchDetection>& heard, const Pucch& sent) {
  return heard && heard->pucch.ack == sent.ack && heard->pucch.cqi == sent.cqi;
}

PucchQuery format1b(int index) { return {rnti, {PucchFormat::f1b, index}, 2}; }

TEST(FalseAlarm, FollowsTheFDistribution) {
  EXPECT_NEAR(false_alarm_probability(10, 1, 10), 1.0 / 1024, 1e-9);  // (1 + t / m)^-m.
  EXPECT_NEAR(false_alarm_probability(3 * 2.996, 3, 6), 0.05, 1e-4);  // F(6, 12).
  EXPECT_EQ(false_alarm_probability(std::nan(""), 3, 6), 1);
}

TEST(Pucch, ResourcesCountInwardAndHopAcrossTheBand) {
  CellConfig config = uplink_cell(25);
  config.pucch = {.delta_shift = 2, .n_rb_cqi = 1, .n_cs_an = 4};
  EXPECT_EQ(pucch_region(config, PucchFormat::f1a, 5), 1);
  EXPECT_EQ(pucch_region(config, PucchFormat::f1a, 6), 2);
  EXPECT_EQ(pucch_region(config, PucchFormat::f1a, 24), 3);
  EXPECT_EQ(pucch_prb(config, PucchFormat::f1a, 24, Slot::first), Prb{23});
  EXPECT_EQ(pucch_prb(config, PucchFormat::f1a, 24, Slot::second), Prb{1});
  EXPECT_EQ(pucch_prbs(config, {PucchFormat::f3, 9, 10}).count(), 4);
  EXPECT_TRUE(fits(config, {PucchFormat::f3, 249}));
  EXPECT_FALSE(fits(config, {PucchFormat::f3, 0, 250}));
}

// This holds the forms for which no outside signal exists: the extended cyclic prefix and the shortened format 3.
TEST(Pucch, TheResourcesOfOnePrbAreOrthogonalInDataAndInReference) {
  for (const auto prefix : {CyclicPrefix::normal, CyclicPrefix::extended}) {
    for (const auto format : {PucchFormat::f1, PucchFormat::f2, PucchFormat::f3}) {
      for (int variant = 0; variant < 6; ++variant) {
        CellConfig config = uplink_cell(6, prefix);
        config.pucch = {.delta_shift = 1 + variant / 2, .n_rb_cqi = 1, .n_cs_an = 6};
        const UplinkSequences sequences(config);
        const PucchResource resource{.format = format, .shortened = variant % 2 == 1};
        const int count = format == PucchFormat::f1 ? 54 : format == PucchFormat::f2 ? 16 : 5 - variant % 2;
        std::vector<PucchSymbols> carriers(count);
        for (int n = 0; n < count; ++n) carriers[n] = pucch_carrier(config, sequences, resource, n, {3});
        const auto overlap = [&](int a, int b, const auto& symbols) {
          Sample sum;
          for (const int l : symbols) {
            for (int k = 0; k < subcarriers_per_prb; ++k) sum += carriers[a][l][k] * std::conj(carriers[b][l][k]);
          }
          return std::abs(sum);
        };
        for (int pair = 0; pair < 2 * count * count; ++pair) {
          const int a = pair / 2 / count;
          const int b = pair / 2 % count;
          if (a >= b || pucch_region(config, format, a) != pucch_region(config, format, b)) continue;
          const PucchSlot slot = pucch_slot(config.cell, resource, pair % 2);
          ASSERT_LT(overlap(a, b, slot.data) + overlap(a, b, slot.reference), 1e-3)
              << name(format) << " " << a << " " << b;
        }
      }
    }
  }
}

TEST(Pucch, EveryFormatCrossesOnOneAndTwoPortsWithSymbolsLost) {
  const std::vector<PucchQuery> queries = {{rnti, {PucchFormat::f1, 3}},        {rnti, {PucchFormat::f1a, 7}, 1},
                                           {rnti, {PucchFormat::f1b, 20}, 2},   {rnti, {PucchFormat::f2, 2}, 0, 11},
                                           {rnti, {PucchFormat::f2a, 5}, 1, 4}, {rnti, {PucchFormat::f2b, 9}, 2, 8},
                                           {rnti, {PucchFormat::f2, 1}, 2, 6},  {rnti, {PucchFormat::f3, 2}, 11},
                                           {rnti, {PucchFormat::f3, 5}, 12},    {rnti, {PucchFormat::f3, 6}, 21}};
  for (const auto prefix : {CyclicPrefix::normal, CyclicPrefix::extended}) {
    for (const int antennas : {1, 4}) {
      const CellConfig config = uplink_cell(6, prefix);
      const int end = config.cell.symbols_per_subframe();
      PucchLink link(config, antennas);
      for (PucchQuery query : queries) {
        const PucchFormat format = query.resource.format;
        if (prefix == CyclicPrefix::extended && (format == PucchFormat::f2a || format == PucchFormat::f2b)) continue;
        for (int variant = 0; variant < 16; ++variant) {
          const SymbolRange usable =
              std::array<SymbolRange, 4>{{{0, end}, {1, end}, {0, end - 1}, {1, end - 2}}}[variant / 4];
          if (is_format2(format) && usable.size() < end - 1) continue;  // Its code has too little to spare.
          query.resource.second_port = variant % 2 == 0 ? std::nullopt : std::optional(query.resource.index + 1);
          query.resource.shortened = variant / 2 % 2 == 1;
          link.next();
          const Pucch sent = link.send(query, {.delay_us = 0.4, .shift_hz = 50});
          EXPECT_TRUE(carries(link.listen(10, usable).receive(query), sent))
              << name(format) << " " << variant << " " << antennas;
        }
      }
    }
  }
}

TEST(Pucch, Format1aIsHeardAtMinus6DbOnOneAntenna) {
  PucchLink link(uplink_cell(6), 1);
  const PucchQuery query{rnti, {PucchFormat::f1a, 4}, 1};
  int heard = 0;
  for (int i = 0; i < 500; ++i, link.next()) {
    const Pucch sent = link.send(query);
    heard += carries(link.listen(-6).receive(query), sent);
  }
  EXPECT_GE(heard, 495);
}

TEST(Pucch, NoiseSilenceAndNanAreNotHeard) {
  PucchLink link(uplink_cell(6), 1);
  EXPECT_FALSE(link.listen({}).receive(format1b(0)));
  EXPECT_FALSE(link.listen(std::nan("")).receive(format1b(0)));
  int heard = 0;
  for (int i = 0; i < 400; ++i) {
    link.next();
    PucchReceiver& receiver = link.listen(i % 2 == 0 ? 80 : -80);
    for (int index = 0; index < 36; ++index) heard += receiver.receive(format1b(index)).has_value();
    heard += receiver.receive({rnti, {PucchFormat::f2, 1}, 0, 4}).has_value();
    heard += receiver.receive({rnti, {PucchFormat::f3, 1}, 10}).has_value();
  }
  EXPECT_LE(heard, 1);
}

TEST(Pucch, AQuietOrDeadAntennaNeitherHidesUsersNorInventsThem) {
  PucchLink link(uplink_cell(6), 2);
  int invented = 0;
  for (int i = 0; i < 100; ++i, link.next()) {
    const Pucch sent = link.send(format1b(0));
    PucchReceiver& receiver = link.listen(0);
    link.attenuate_first_antenna(i % 2 == 0 ? 0 : 0.1F);
    EXPECT_TRUE(carries(receiver.receive(format1b(0)), sent));
    for (int index = 1; index < 36; ++index) invented += receiver.receive(format1b(index)).has_value();
  }
  EXPECT_LE(invented, 3);
}

TEST(Pucch, InACrowdedPrbEachUserIsHeardAndNoAbsentOne) {
  PucchLink link(uplink_cell(6), 2);
  std::uniform_real_distribution<double> spread(-1, 1);
  for (int i = 0; i < 120; ++i, link.next()) {
    std::array<std::optional<Pucch>, 36> sent;
    for (int n = 0; n < 36; ++n) {
      if (link.random()() % 36 > 1 + i % 24) continue;
      sent[n] =
          link.send(format1b(n), {2 * spread(link.random()), 0.5 * spread(link.random()), 100 * spread(link.random())});
    }
    const SymbolRange usable = std::array<SymbolRange, 4>{{{0, 14}, {1, 14}, {0, 13}, {0, 12}}}[i % 4];
    PucchReceiver& receiver = link.listen(i % 3 == 0 ? std::nullopt : std::optional(i % 3 == 1 ? 10.0 : 30.0), usable);
    for (int n = 0; n < 36; ++n) {
      const auto heard = receiver.receive(format1b(n));
      EXPECT_TRUE(sent[n] ? carries(heard, *sent[n]) : !heard) << i << " " << n << " " << sent[n].has_value();
    }
  }
}

TEST(Pucch, Format3UsersShareAPrb) {
  PucchLink link(uplink_cell(6), 1);
  const auto query = [](int n) { return PucchQuery{{static_cast<std::uint16_t>(100 + n)}, {PucchFormat::f3, n}, 4}; };
  for (int i = 0; i < 40; ++i, link.next()) {
    std::array<std::optional<Pucch>, 5> sent;
    for (int n = 0; n < 5; ++n) {
      if (n != i % 5) sent[n] = link.send(query(n), {0, 0.2 * n - 0.4, 20.0 * n});
    }
    PucchReceiver& receiver = link.listen(30, {0, 14 - i % 2});
    for (int n = 0; n < 5; ++n) {
      const auto heard = receiver.receive(query(n));
      EXPECT_TRUE(sent[n] ? carries(heard, *sent[n]) : !heard) << i << " " << n;
    }
  }
}

TEST(Pucch, MeasuresTimingAndSnrButNotBesideANeighbour) {
  PucchLink link(uplink_cell(6), 2);
  for (const PucchQuery& query : {format1b(5), PucchQuery{rnti, {PucchFormat::f3, 1}, 10}}) {
    for (const double delay_us : {-1.0, 0.0, 1.0}) {
      link.next();
      link.send(query, {.delay_us = delay_us});
      const auto heard = link.listen(5).receive(query);
      ASSERT_TRUE(heard && heard->quality.timing_error);
      EXPECT_NEAR(1e6 * to_seconds(*heard->quality.timing_error), delay_us, 0.25);
      EXPECT_NEAR(heard->quality.snr_db, 5, 2.5);
    }
  }
  link.next();
  link.send(format1b(5));
  link.send(format1b(6));
  const auto heard = link.listen(20).receive(format1b(5));
  ASSERT_TRUE(heard);
  EXPECT_FALSE(heard->quality.timing_error);
}

}  // namespace
}  // namespace lte_relay::phy
