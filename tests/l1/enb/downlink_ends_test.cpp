// enb::DownlinkTransmitter against ue::DownlinkReceiver. This is the first room that sees both.
#include <gmock/gmock.h>

#include <list>
#include <random>

#include "l1/coding/soft_buffer.hpp"
#include "l1/enb/downlink_transmitter.hpp"
#include "l1/procedures/pdsch_for.hpp"
#include "l1/procedures/transmission.hpp"
#include "l1/ue/downlink_receiver.hpp"
#include "l1/un/rpdcch/map.hpp"

namespace lte_relay {
namespace {

using procedures::Allocation;
using procedures::Dci;
using procedures::DciFormat;

procedures::Connection relay(int rnti, int mode, const un::RpdcchConfig& rpdcch) {
  return {{static_cast<std::uint16_t>(rnti)},
          {.transmission_mode = mode},
          un::UnConfig{.plan = un::SubframePlan::fdd(0xff), .rpdcch = rpdcch}};
}

Dci assignment(int start, int length) {
  return {.allocation = Allocation::contiguous(start, length), .blocks = {{{4}}}};
}
Dci grant(int start) { return {.format = DciFormat::f0, .allocation = Allocation::contiguous(start, 2)}; }

class DownlinkEnds : public ::testing::Test {
 protected:
  void add(Rnti rnti, const procedures::Connection* connection, const Dci& dci,
           const procedures::Candidate& candidate) {
    enb::ScheduledDci entry{rnti, connection, dci, candidate};
    if (const auto pdsch = procedures::pdsch_for(config, schedule.format, rnti, connection, dci, candidate)) {
      for (int i = 0; i < pdsch->precoding.codewords; ++i) {
        auto& block = blocks.emplace_back(pdsch->codewords[i].size_bits / 8);
        for (Byte& byte : block) byte = random();
        entry.blocks[dci.block_of(i)] = block;
      }
    }
    schedule.dcis.push_back(entry);
  }

  [[nodiscard]] procedures::Candidates candidates(const procedures::Connection& connection, Slot slot) const {
    return un::rpdcch_candidates(config, connection, schedule.format.subframe, slot);
  }

  // Each antenna hears one port. Outside `audible`, strong noise drowns everything.
  void transmit(SymbolRange audible = {}) {
    const Cell& cell = config.cell;
    samples = Signal(cell.ports, cell.samples_per_subframe());
    ASSERT_EQ(enb::DownlinkTransmitter(config).transmit(schedule, samples.view()), 0);
    const SymbolRange clear{cell.symbol_start(audible.begin), cell.symbol_start(audible.end)};
    std::normal_distribution<float> noise;
    for (int port = 0; port < cell.ports; ++port) {
      for (int i = 0; i < samples.length(); ++i) {
        samples[port][i] += (clear.contains(i) ? 0.05F : 100.F) * Sample{noise(random), noise(random)};
      }
    }
  }

  // All that was scheduled for the search's RNTIs must arrive, and nothing else.
  void expect_received(ue::DownlinkReceiver& receiver, ue::DownlinkSearch search, int count) {
    search.subframe = schedule.format.subframe;
    const ue::ReceivedControl control = receiver.receive_control(search, samples.view());
    ASSERT_EQ(control.dcis.size(), count);
    for (const ue::ReceivedDci& received : control.dcis) {
      const auto sent = std::ranges::find_if(schedule.dcis, [&](const enb::ScheduledDci& entry) {
        return entry.rnti == received.rnti && entry.dci == received.dci;
      });
      ASSERT_NE(sent, schedule.dcis.end());
      EXPECT_EQ(received.candidate.level, sent->candidate.level);
      EXPECT_EQ(received.candidate.first, sent->candidate.first);
      if (!received.dci.is_assignment()) continue;
      std::array buffers{coding::SoftBuffer(20000), coding::SoftBuffer(20000)};
      const auto crc = receiver.receive_pdsch(*received.pdsch, {&buffers[0], &buffers[1]});
      for (int i = 0; i < received.dci.block_count(); ++i) {
        EXPECT_TRUE(crc[i]);
        EXPECT_TRUE(std::ranges::equal(buffers[i].data(), sent->blocks[received.dci.block_of(i)]));
      }
    }
  }

  void expect_received(const procedures::Connection& connection, int count) {
    ue::DownlinkReceiver receiver(config, config.cell.ports);
    expect_received(receiver, {.connections = std::array{&connection}}, count);
  }

  phy::CellConfig config{{.pci = {123}, .prb = 15, .ports = 2}};
  enb::DownlinkSchedule schedule{.format = {{1}, 2}};
  std::list<std::vector<Byte>> blocks;
  Signal samples;
  std::mt19937 random{1};
};

TEST_F(DownlinkEnds, AUeGetsItsDcisItsPhichsAndTheBroadcast) {
  for (const int ports : {1, 2, 4}) {
    config.cell.ports = ports;
    config.cell.prb = 25;
    config.cell.cyclic_prefix = ports == 2 ? CyclicPrefix::extended : CyclicPrefix::normal;
    const procedures::Connection user{{0x46}, {.transmission_mode = ports == 1 ? 1 : 2, .dci = {.srs_request = true}}};
    schedule.reset({{5}, 3});
    const auto common = procedures::common_candidates(config.cell, schedule.format);
    add(si_rnti, nullptr, assignment(0, 4), common[0]);
    add(user.rnti, &user, grant(3), common[1]);
    const auto own = procedures::pdcch_candidates(config.cell, schedule.format, user.rnti);
    const auto free =
        std::find_if(own.begin(), own.end(), [](const procedures::Candidate& one) { return one.first >= 8; });
    ASSERT_NE(free, own.end());
    add(user.rnti, &user, assignment(4, 12), *free);
    schedule.phichs = {{{0, 1}, true}, {{0, 2}, false}};
    transmit();

    ue::DownlinkReceiver receiver(config, ports);
    expect_received(receiver, {.connections = std::array{&user}, .common_rntis = std::array{si_rnti}}, 3);
    const std::array<phy::PhichResource, 2> asked{{{0, 2}, {0, 1}}};
    const auto control = receiver.receive_control({.subframe = {5}, .phichs = asked}, samples.view());
    EXPECT_EQ(control.cfi, 3);
    EXPECT_THAT(std::vector(control.phichs.begin(), control.phichs.end()), ::testing::ElementsAre(0, 1));
  }
}

TEST_F(DownlinkEnds, Sib1IsFoundBeforeTheTddConfigurationIsKnown) {
  config.cell.duplex = Duplex::tdd;
  ue::DownlinkReceiver receiver(config, 2);
  for (const int uplink_downlink : {0, 2, 6}) {
    config.cell.tdd.uplink_downlink = uplink_downlink;
    schedule.reset({{5}, 2});
    add(si_rnti, nullptr, assignment(0, 4), procedures::common_candidates(config.cell, schedule.format)[0]);
    transmit();
    expect_received(receiver, {.common_rntis = std::array{si_rnti}, .tdd_known = false}, 1);
  }
  EXPECT_FALSE(receiver.listens({.subframe = {4}, .tdd_known = false}));
}

TEST_F(DownlinkEnds, ADeafRelayFindsEveryCandidateOfEveryForm) {
  const BoundedVector<Vrb, max_prb> vrbs{{0}, {1}, {2}, {3}, {4}, {5}, {6}, {7}, {8}};
  const std::array forms{relay(0x100, 2, {.vrbs = vrbs}), relay(0x101, 2, {.interleaved = true, .vrbs = vrbs}),
                         relay(0x102, 9, {.reference = un::RpdcchReference::dmrs, .vrbs = vrbs})};
  config.csi_rs = {{4, 1, 1}};
  for (const procedures::Connection& connection : forms) {
    for (int i = 0; i < std::ssize(candidates(connection, Slot::first)); ++i) {
      SCOPED_TRACE(::testing::Message() << "RNTI " << connection.rnti.value << ", candidate " << i);
      const procedures::Candidate candidate = candidates(connection, Slot::first)[i];
      schedule.reset({{1}, 2});
      const bool with_grant = i % 2 == 0;
      add(connection.rnti, &connection, with_grant ? assignment(9, 6) : assignment(0, 15), candidate);
      if (with_grant) add(connection.rnti, &connection, grant(1), candidates(connection, Slot::second)[i]);
      transmit(connection.un->symbols());
      expect_received(connection, with_grant ? 2 : 1);
    }
  }
}

TEST_F(DownlinkEnds, ThreeRelaysShareACrossInterleavedSet) {
  const un::RpdcchConfig set{.interleaved = true, .vrbs = {{0}, {1}, {2}, {3}, {4}, {5}}};
  const std::array relays{relay(0x100, 2, set), relay(0x200, 2, set), relay(0x300, 2, set)};
  for (int i = 0; i < std::ssize(relays); ++i) {
    for (const procedures::Candidate& candidate : candidates(relays[i], Slot::first)) {
      const auto collides = [&](const enb::ScheduledDci& other) {
        return procedures::share_cces(other.candidate, candidate);
      };
      if (std::ranges::any_of(schedule.dcis, collides)) continue;
      add(relays[i].rnti, &relays[i], assignment(6 + 3 * i, 3), candidate);
      break;
    }
  }
  transmit({3, 13});
  for (const procedures::Connection& connection : relays) expect_received(connection, 1);
}

TEST_F(DownlinkEnds, AnAssignmentOnPort7SharesItsPrbsWithEveryRank) {
  config.cell.ports = 4;
  procedures::Connection connection =
      relay(0x100, 9, {.reference = un::RpdcchReference::dmrs, .vrbs = {{2}, {3}, {4}, {5}}});
  connection.link.max_rank = 4;
  connection.un->donor_mbsfn = true;
  for (int rank = 1; rank <= 4; ++rank) {
    SCOPED_TRACE(rank);
    connection.un->time_aligned = rank % 2 == 0;
    Dci dci{.format = DciFormat::f2c, .allocation = Allocation::groups(0b11100), .blocks = {{{4}, {4}}}};
    if (rank == 1) dci.blocks[1] = procedures::DciBlock::disabled();
    ASSERT_TRUE(procedures::set_spatial_fields(config.cell, {.rank = rank}, dci));
    schedule.reset({{1}, 2, true});
    add(connection.rnti, &connection, dci, candidates(connection, Slot::first).back());
    add(connection.rnti, &connection, grant(1), candidates(connection, Slot::second).front());
    transmit(connection.un->symbols());
    expect_received(connection, 2);
  }
}

TEST_F(DownlinkEnds, AnIdleRelayMeasuresBareDmrs) {
  procedures::Connection connection =
      relay(0x100, 9, {.reference = un::RpdcchReference::dmrs, .vrbs = {{2}, {3}, {4}, {5}}});
  connection.un->donor_mbsfn = true;
  schedule.reset({{1}, 2, true});
  schedule.bare_dmrs = un::rpdcch_prbs(config.cell, connection.un->rpdcch, Slot::first);
  transmit(connection.un->symbols());
  ue::DownlinkReceiver receiver(config, 2);
  expect_received(receiver, {.connections = std::array{&connection}, .timing = {.offset_samples = -0.8}}, 0);
  ASSERT_TRUE(receiver.sync_error());
  EXPECT_GT(receiver.sync_error()->snr_db, 15);
  EXPECT_NEAR(receiver.sync_error()->timing_samples, 0.8, 0.3);
}

TEST_F(DownlinkEnds, ARelayIsDeafOutsideItsUnSubframes) {
  const procedures::Connection connection = relay(0x100, 2, {.vrbs = {{0}, {1}}});
  schedule.reset({{5}, 2});
  add(connection.rnti, &connection, assignment(9, 6), candidates(connection, Slot::first).front());
  add(si_rnti, nullptr, assignment(2, 4), procedures::common_candidates(config.cell, schedule.format)[0]);
  transmit();
  ue::DownlinkReceiver receiver(config, 2);
  const std::array connections{&connection};
  const std::array common{si_rnti};
  expect_received(receiver, {.connections = connections, .common_rntis = common}, 0);
  EXPECT_FALSE(receiver.sync_error());
  expect_received(receiver, {.connections = connections, .common_rntis = common, .hears_everything = true}, 1);
}

TEST_F(DownlinkEnds, ABlankedSubframeIsZeroAfterItsControlRegionWhichAUeStillReads) {
  const procedures::Connection user{{0x46}, {.transmission_mode = 2}};
  config.csi_rs = {{2, 1, 1}};
  schedule.reset({{1}, 2, true});
  add(user.rnti, &user, grant(3), procedures::pdcch_candidates(config.cell, schedule.format, user.rnti)[0]);
  Signal clean(2, config.cell.samples_per_subframe());
  enb::DownlinkTransmitter(config).transmit(schedule, clean.view());
  for (const int port : {0, 1}) {
    const auto rest = clean[port].subspan(config.cell.symbol_start(2));
    EXPECT_EQ(std::ranges::count(rest, Sample{}), rest.size());
  }
  transmit({0, 2});
  ue::DownlinkReceiver receiver(config, 2);
  expect_received(receiver, {.connections = std::array{&user}, .mbsfn = true}, 1);
}

TEST_F(DownlinkEnds, ABlockOfTheWrongSizeIsCountedAndNotSent) {
  add(si_rnti, nullptr, assignment(0, 4), procedures::common_candidates(config.cell, schedule.format)[0]);
  schedule.dcis[0].blocks[0] = schedule.dcis[0].blocks[0].first(1);
  samples = Signal(2, config.cell.samples_per_subframe());
  EXPECT_EQ(enb::DownlinkTransmitter(config).transmit(schedule, samples.view()), 1);
}

TEST_F(DownlinkEnds, SilenceAndSenselessSamplesGiveNothing) {
  const procedures::Connection user{{0x46}};
  const procedures::Connection on_un = relay(0x100, 9, {.reference = un::RpdcchReference::dmrs, .vrbs = {{0}, {1}}});
  const std::array connections{&user, &on_un};
  ue::DownlinkReceiver receiver(config, 1);
  samples = Signal(1, config.cell.samples_per_subframe());
  for (const float value : {0.F, 1e30F, std::numeric_limits<float>::quiet_NaN()}) {
    std::ranges::fill(samples[0], value);
    expect_received(receiver, {.connections = connections, .hears_everything = true}, 0);
  }
}

}  // namespace
}  // namespace lte_relay
