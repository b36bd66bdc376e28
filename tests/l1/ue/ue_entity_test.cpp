#include "l1/ue/ue.hpp"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <map>

#include "l1/enb/downlink_transmitter.hpp"
#include "l1/procedures/control_resources.hpp"
#include "l1/procedures/pdsch_for.hpp"
#include "l1/un/rpdcch/map.hpp"

namespace lte_relay::ue {
namespace {

using procedures::Allocation;
using procedures::Dci;
using procedures::DciBlock;
using procedures::DciFormat;
using ::testing::ElementsAre;
using ::testing::IsEmpty;

constexpr Rnti rnti{0x1234};

Dci assignment(bool ndi, int mcs = 4) {
  return {.allocation = Allocation::contiguous(10, 4), .blocks = {{{mcs, ndi}}}};
}

Dci grant(bool ndi, int mcs = 4) {
  return {.format = DciFormat::f0, .allocation = Allocation::contiguous(3, 2), .blocks = {{{mcs, ndi}}}};
}

// Plays a script of DCIs and PHICHs to a UE over a perfect channel, and notes what the UE does.
class UeEntity : public ::testing::Test, public Client {
 protected:
  struct Scripted {
    Dci dci;
    std::array<Byte, 2> fill{1, 2};  // Of each transport block.
    Rnti to = rnti;
  };

  void use_un() {
    connection.un = {.plan = un::SubframePlan::fdd(0b01000000), .rpdcch = {.vrbs = {{0}, {1}}}, .n1 = {10}};
  }

  void run(int subframes) {
    if (!ue) {
      ue.emplace(config, UeOptions{.antennas = 2}, [this](const Event& event) { note(event); });
      ue->set_connection(connection);
    }
    enb::DownlinkTransmitter transmitter(config);
    Signal downlink(2, config.cell.samples_per_subframe());
    Signal uplink(1, config.cell.samples_per_subframe());
    for (; subframes > 0; --subframes, ++now) {
      send(transmitter, downlink.view());
      ue->receive(now, downlink.view());
      ue->decide(now, *this);
      // A step late, as a relay may be.
      const std::size_t before = sent.size();
      ue->prepare(now + 3, *this);
      const bool has_samples = ue->transmit(now + 3, uplink.view());
      EXPECT_EQ(has_samples, sent.size() > before || now + 3 == preamble) << now.count;
    }
  }

  void block_received(Rnti from, Subframe subframe, std::span<const Byte> data) override {
    if (on_block) on_block();
    told.push_back(
        fmt::format("{} {} {}x{}", subframe.count, from == rnti ? "block" : "common", data.size(), data.back()));
  }
  void fill_block(Rnti /*rnti*/, Subframe pusch, std::span<Byte> data) override {
    told.push_back(fmt::format("{} fill {}", pusch.count, data.size()));
  }
  void grant_announced(Rnti /*rnti*/, Subframe pusch, int size_bytes) override {
    told.push_back(fmt::format("{} granted {}", pusch.count, size_bytes));
  }
  void uplink_outcome(Rnti /*rnti*/, Subframe pusch, UplinkOutcome outcome) override {
    told.push_back(fmt::format("{} {}", pusch.count, std::array{"ack", "nack", "given up"}[static_cast<int>(outcome)]));
  }
  void random_access_ordered(Rnti /*rnti*/, const procedures::PdcchOrder& order) override {
    told.push_back(fmt::format("order {}", order.preamble));
  }
  bool wants_sr(Rnti /*rnti*/, Subframe /*subframe*/) override { return true; }

  phy::CellConfig config{.cell = {.pci = {17}, .prb = 15, .ports = 2}};
  procedures::Connection connection{.rnti = rnti, .link = {.transmission_mode = 2}};
  std::multimap<int, Scripted> dcis;
  std::map<int, bool> phichs;  // For a PUSCH of grant(), four subframes earlier.
  std::function<void()> on_block;
  std::optional<Subframe> preamble;
  std::optional<Ue> ue;
  Subframe now;
  std::vector<std::string> sent;
  std::vector<std::string> told;

 private:
  void send(enb::DownlinkTransmitter& transmitter, SignalView samples) {
    enb::DownlinkSchedule schedule{.format = {now, 3}};
    std::array<std::vector<Byte>, 2> blocks;
    for (const auto& [subframe, scripted] : dcis) {
      if (subframe != now.count) continue;
      const Slot slot = scripted.dci.is_grant() ? Slot::second : Slot::first;
      const procedures::Connection* to = scripted.to == rnti ? &connection : nullptr;
      const procedures::Candidate candidate =
          !to             ? procedures::common_candidates(config.cell, schedule.format)[0]
          : connection.un ? un::rpdcch_candidates(config, connection, now, slot)[0]
                          : procedures::pdcch_candidates(config.cell, schedule.format, rnti)[static_cast<int>(slot)];
      auto& scheduled = schedule.dcis.emplace_back(enb::ScheduledDci{scripted.to, to, scripted.dci, candidate});
      const auto pdsch = procedures::pdsch_for(config, schedule.format, scripted.to, to, scripted.dci, candidate);
      for (int q = 0; pdsch && q < scripted.dci.block_count(); ++q) {
        const int block = scripted.dci.block_of(q);
        if (pdsch->codewords[q].size_bits > 0) last_size_ = pdsch->codewords[q].size_bits / 8;
        blocks[block].assign(last_size_, scripted.fill[block]);
        scheduled.blocks[block] = blocks[block];
      }
    }
    if (const auto phich = phichs.find(static_cast<int>(now.count)); phich != phichs.end()) {
      schedule.phichs.push_back({procedures::phich_resource(config.cell, now - 4, 3, 0), phich->second});
    }
    transmitter.transmit(schedule, samples);
  }

  void note(const Event& event) {
    if (const auto* pucch = std::get_if<PucchEvent>(&event)) {
      sent.push_back(fmt::format("{} pucch {} {}", pucch->subframe.count, pucch->format, fmt::join(pucch->bits, "")));
    } else if (const auto* pusch = std::get_if<PuschEvent>(&event)) {
      sent.push_back(fmt::format("{} pusch {} rv{} {}", pusch->subframe.count, pusch->new_data ? "new" : "again",
                                 pusch->redundancy_version, fmt::join(pusch->ack, "")));
    }
  }

  int last_size_ = 0;
};

TEST_F(UeEntity, ARepeatedBlockIsAcknowledgedButDeliveredOnce) {
  dcis = {{1, {assignment(true)}}, {11, {assignment(true, 29)}}, {21, {assignment(false), {3}}}};
  run(23);
  EXPECT_THAT(told, ElementsAre("1 block 32x1", "21 block 32x3"));
  EXPECT_THAT(sent, ElementsAre("5 pucch 1a 1", "15 pucch 1a 1", "25 pucch 1a 1"));
  EXPECT_EQ(ue->counters().blocks_repeated, 1);
}

TEST_F(UeEntity, ARetransmissionOfAMissedBlockHasNoSizeAndIsNacked) {
  dcis = {{1, {assignment(true)}}, {11, {assignment(false, 29)}}, {21, {assignment(false), {3}}}};
  run(23);
  EXPECT_THAT(told, ElementsAre("1 block 32x1", "21 block 32x3"));
  EXPECT_THAT(sent, ElementsAre("5 pucch 1a 1", "15 pucch 1a 0", "25 pucch 1a 1"));
}

// MCS 28 in redundancy version 2 has too few systematic bits to decode.
TEST_F(UeEntity, HarqAckIsInCodewordOrderUnderTheSwapFlag) {
  connection.link.transmission_mode = 3;
  Dci dci{
      .format = DciFormat::f2a, .allocation = Allocation::groups(1), .blocks = {DciBlock{4}, DciBlock{28, false, 2}}};
  dcis.insert({1, {dci}});
  dci.swap = true;
  dci.harq_process = 1;
  dcis.insert({2, {dci}});
  dci.blocks = {DciBlock::disabled(), DciBlock{4, true}};
  dcis.insert({3, {dci}});
  run(5);
  EXPECT_THAT(sent, ElementsAre("5 pucch 1b 10", "6 pucch 1b 01", "7 pucch 1a 1"));
  EXPECT_THAT(told, ElementsAre("1 block 15x1", "2 block 15x1", "3 block 15x2"));
}

TEST_F(UeEntity, ThePhichAsksForRetransmissionsUpToTheLimit) {
  connection.link.max_uplink_transmissions = 4;
  dcis = {{1, {grant(false)}}, {9, {assignment(true)}}};
  phichs = {{9, false}, {17, false}, {25, false}, {33, false}};
  run(45);
  EXPECT_THAT(sent,
              ElementsAre("5 pusch new rv0 ", "13 pusch again rv2 1", "21 pusch again rv3 ", "29 pusch again rv1 "));
  EXPECT_THAT(told,
              ElementsAre("5 granted 15", "5 fill 15", "5 nack", "9 block 32x1", "13 nack", "21 nack", "29 given up"));
}

TEST_F(UeEntity, AnAckSuspendsAProcessAndAGrantResumesIt) {
  dcis = {{1, {grant(false)}}, {17, {grant(false, 31)}}, {33, {grant(true)}}};
  phichs = {{9, true}, {25, false}, {33, false}};
  run(35);
  EXPECT_THAT(sent, ElementsAre("5 pusch new rv0 ", "21 pusch again rv3 ", "29 pusch again rv1 ", "37 pusch new rv0 "));
}

TEST_F(UeEntity, OnUnOnlyAGrantRetransmitsAndSrWaitsForAUnSubframe) {
  use_un();
  connection.link.sr = {.resource = 3, .config_index = 157};
  dcis = {{1, {grant(false)}}, {2, {grant(true)}}, {33, {grant(false, 30)}}, {33, {assignment(true)}}};
  run(40);
  EXPECT_THAT(sent, ElementsAre("5 pusch new rv0 ", "21 pucch 1 ", "37 pusch again rv2 1"));
}

TEST_F(UeEntity, OnUnABlockIsFlushedAfterItsLastTurn) {
  use_un();
  connection.link.max_uplink_transmissions = 2;
  dcis = {{1, {grant(false)}}, {33, {grant(false)}}};
  run(40);
  EXPECT_THAT(sent, ElementsAre("5 pusch new rv0 ", "37 pusch new rv0 "));
}

TEST_F(UeEntity, RandomAccessRunsFromThePreambleToMsg3) {
  const Rnti ra_rnti{5, true};
  dcis = {{0, {{.order = procedures::PdcchOrder{60}}}},
          {6, {.dci = assignment(false), .to = ra_rnti}},
          {8, {.dci = assignment(false), .to = ra_rnti}},
          {18, {grant(true, 30)}},
          {26, {grant(true)}}};
  phichs = {{18, true}, {26, true}};
  run(1);
  preamble = {4};
  ue->send_preamble(*preamble, {60});
  ue->watch_random_access(ra_rnti, {7}, {16});
  on_block = [&] {
    EXPECT_EQ(ue->grant_msg3(rnti, now, {.assignment = procedures::to_riv(15, 3, 2), .mcs = 4}), now + 6);
  };
  run(27);
  EXPECT_THAT(sent, ElementsAre("14 pusch new rv0 ", "22 pusch again rv2 ", "30 pusch new rv0 "));
  EXPECT_THAT(
      told, ElementsAre("order 60", "8 common 26x1", "14 fill 15", "14 ack", "22 ack", "30 granted 15", "30 fill 15"));
}

TEST_F(UeEntity, RemovingTheRntiFromItsBlockWithholdsEveryAnswer) {
  dcis = {{1, {grant(false)}}, {1, {assignment(true)}}};
  on_block = [&] { ue->remove_connection(rnti); };
  run(8);
  EXPECT_THAT(sent, IsEmpty());
  EXPECT_THAT(told, ::testing::Contains("1 block 32x1"));
}

TEST_F(UeEntity, ANewModeKeepsTheAnswerThatIsOwedButMovingToUnDoesNot) {
  dcis = {{1, {assignment(true)}}, {11, {assignment(true), {3}}}};
  on_block = [&] {
    if (now.count == 11) use_un();
    connection.link.transmission_mode = 4;
    ue->set_connection(connection);
  };
  run(20);
  EXPECT_THAT(told, ElementsAre("1 block 32x1", "11 block 32x3"));
  EXPECT_THAT(sent, ElementsAre("5 pucch 1a 1"));
}

}  // namespace
}  // namespace lte_relay::ue
