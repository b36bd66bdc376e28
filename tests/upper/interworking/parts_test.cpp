// The queues, the tunnel and the enb_proxy alone, the last with the bytes of srsENB and srsUE in a recorded attach.
#include <gmock/gmock.h>

#include <deque>
#include <random>

#include "l1/ue/uplink_harq.hpp"
#include "l3/rrc/system_information.hpp"
#include "settings/cell_plans.hpp"
#include "support/byte_strings.hpp"
#include "upper/interworking/enb_proxy.hpp"
#include "upper/interworking/tunnel.hpp"

namespace lte_relay::interworking {
namespace {

using Bytes = std::vector<Byte>;
using Kind = Message::Kind;
using test::bytes_of;
using testing::ElementsAreArray;

Bytes copy_of(std::span<const Byte> data) { return {data.begin(), data.end()}; }

TEST(MessageRing, GivesBackWhatItTookInOrder) {
  std::mt19937 random(1);
  MessageRing queue(1000);
  std::deque<Bytes> model;
  int taken = 0;
  for (int round = 0; round < 20'000; ++round) {
    if (random() % 2 == 0) {
      const Bytes data = test::random_bytes(random() % 200, random);
      const bool has_room = queue.bytes() + 2 * (200 + MessageRing::overhead_bytes) <= 1000;
      const bool pushed = queue.push({Kind::first_data, 7, data});
      ASSERT_TRUE(pushed || !has_room);
      if (pushed) model.push_back(data);
    } else if (const std::optional<Message> front = queue.front()) {
      queue.pop();
      ASSERT_EQ(copy_of(front->data), model.front());
      model.pop_front();
      ++taken;
    }
    ASSERT_EQ(queue.front().has_value(), !model.empty());
  }
  EXPECT_GT(taken, 5000);
}

TEST(AirQueue, SendsSdusWholeAndDropsOneThatNeverFits) {
  AirQueue queue(6);
  mac::Multiplexer channels;
  queue.add_channels_to(channels, {});
  const auto lcids_in_block = [&] {
    Bytes block(100);
    mac::PduWriter pdu(block);
    channels.multiplex(pdu);
    pdu.finish();
    std::vector<int> lcids;
    for (const auto elements = mac::read_pdu(block, mac::Direction::downlink);
         const mac::Element& element : *elements) {
      EXPECT_EQ(element.data.size(), 40);
      lcids.push_back(element.lcid);
    }
    return lcids;
  };
  for (const auto& [lcid, size] : {std::pair{3, 40}, {3, 100}, {3, 100}, {4, 40}, {1, 40}}) {
    queue.push({static_cast<Kind>(lcid), 0, Bytes(size)});
  }
  EXPECT_THAT(lcids_in_block(), ElementsAreArray({1, 3}));
  for (int subframe = 0; subframe < AirQueue::patience; ++subframe) queue.tick();
  EXPECT_THAT(lcids_in_block(), testing::IsEmpty());
  queue.tick();
  EXPECT_EQ(queue.dropped(), 2);
  EXPECT_THAT(lcids_in_block(), ElementsAreArray({4}));
}

struct Sink final : ProxyEnd {
  void take(const Message& message) override { taken.push_back(copy_of(message.data)); }
  std::vector<Bytes> taken;
};

struct Wire final : upper::PacketInlet {
  [[nodiscard]] std::span<const Address> destinations() const override { return {}; }
  [[nodiscard]] bool has_room(Address /*destination*/) const override { return true; }
  [[nodiscard]] double queue_level(Address /*destination*/) const override { return level; }
  void offer(std::span<const Byte> packet) override { packets.push_back(copy_of(packet)); }
  std::vector<Bytes> packets;
  double level = 0;
};

TEST(Tunnel, LosesOnlyTheMessagesOfALostPacketAndLetsSignallingOvertake) {
  std::mt19937 random(2);
  Sink near;
  Sink far;
  Tunnel sender(near, {{1}, {2}}, 0.5);
  Tunnel receiver(far, {{2}, {1}}, 0.5);
  std::vector<Bytes> sent;
  for (const int size : {10, 3000, 2000, max_message_bytes, 20}) {
    near.outbox().send(
        {size == 20 ? Kind::ccch : Kind::first_data, 1, sent.emplace_back(test::random_bytes(size, random))});
  }
  Wire wire;
  wire.level = 0.6;
  sender.poll({}, wire);
  ASSERT_EQ(wire.packets.size(), 1);
  wire.level = 0;
  sender.poll({}, wire);
  wire.packets.erase(wire.packets.begin() + 2);  // It ends the second message, and begins the third.
  for (const Bytes& packet : wire.packets) receiver.deliver(packet);
  EXPECT_THAT(far.taken, ElementsAreArray({sent[4], sent[0], sent[3]}));
}

// The grants and sizes are from a log of srsENB, which had put the retransmission off for its PRACH.
TEST(UplinkHarq, KeepsItsBlockWhenSrsenbResumesItWithMcs28) {
  const phy::CellConfig config{.cell = {.prb = 15}};
  const procedures::Connection connection{Rnti{0x46}};
  ue::UplinkHarq harq(config, connection);
  for (const auto& [subframe, mcs] : {std::pair{Subframe{2873}, 16}, {Subframe{2905}, 28}}) {
    procedures::Dci dci{.format = procedures::DciFormat::f0, .allocation = procedures::Allocation::contiguous(1, 12)};
    dci.blocks[0].mcs = mcs;
    ASSERT_TRUE(harq.grant(subframe, dci));
    const auto sent = harq.take_turn(subframe);
    EXPECT_EQ(sent->new_data, mcs == 16);
    EXPECT_EQ(sent->data.size(), 453);
    EXPECT_EQ(sent->pusch.redundancy_version, 0);
    harq.take_phich(subframe, true);
  }
}

const Bytes& srsenb_sib1() {
  static const Bytes bytes = bytes_of("4040040300070019b0181460108280000000");
  return bytes;
}

const Bytes& srsenb_sib2() {
  static const Bytes bytes = bytes_of("00800ce1bf788800ca11e00100000801829945ab9c30c6a6cc41c21462d84ea5a40000");
  return bytes;
}

const Bytes& srsenb_setup() {
  static const Bytes bytes = bytes_of("60129b2e661e82f2e0ccc860d3000099020003e0");
  return bytes;
}

const Bytes& srsue_msg3() {
  static const Bytes bytes = bytes_of("005d85eeacc5c8");
  return bytes;
}

const Bytes& srsue_first_block() {
  static const Bytes bytes =
      bytes_of("3a3e211f1f35000000a0000020002a0e82e2101220202064a8ec1005e0e000080403a0220000000000");
  return bytes;
}

// A enb_proxy above a scheduler with no physical layer: the UE's blocks all arrive, and it acknowledges all.
class HostedUe {
 public:
  static constexpr Rnti rnti{0x46};

  explicit HostedUe(unsigned pattern) { start(pattern); }

  void start(unsigned pattern) {
    RelaySettings relay;
    relay.access.cell.config.cell = {.pci = {42}, .prb = 15};
    if (pattern != 0) relay.backhaul.connection.un = un::UnConfig{.plan = un::SubframePlan::fdd(pattern)};
    sent.clear();
    enb_proxy.take({Kind::system_information, 0, srsenb_sib1()});
    EXPECT_FALSE(enb_proxy.wants_cell({}));
    enb_proxy.take({Kind::system_information, 0, srsenb_sib2()});
    EXPECT_TRUE(enb_proxy.wants_cell({}));
    enb_proxy.adapt(relay.access.cell);
    enb_proxy.start(scheduler.emplace(settings::access_plan(relay, settings::guard_times(relay, {})), mac::Broadcast{}),
                    relay.access.cell, log_);
  }

  void run(int subframes) {
    for (; subframes > 0; --subframes, ++now) {
      hear();
      scheduler->schedule(now + processing_subframes, enb_proxy.mac_client());
      for (const enb::ScheduledDci& dci : scheduler->fill(enb_proxy.mac_client()).dcis) {
        if (!dci.blocks[0].empty()) sent.push_back({now + processing_subframes, dci.rnti, copy_of(dci.blocks[0])});
      }
    }
  }

  void send_msg3(const Bytes& block) {
    preamble_ = true;
    uplink = block;
    for (int waited = 0; !uplink.empty() && waited < 100; ++waited) run(1);
    ASSERT_TRUE(uplink.empty());
  }

  std::vector<std::pair<Kind, Bytes>> sdus_forwarded() {
    std::vector<std::pair<Kind, Bytes>> sdus;
    while (const std::optional<Message> message = enb_proxy.outbox().take(true)) {
      if (message->is_sdu()) sdus.emplace_back(message->kind, copy_of(message->data));
    }
    return sdus;
  }

  // The first subframe that brought the UE this element.
  [[nodiscard]] std::optional<Subframe> got(int lcid, std::span<const Byte> data) const {
    for (const Block& block : sent) {
      for (const mac::Element& element :
           mac::read_pdu(block.data, mac::Direction::downlink).value_or(mac::Elements{})) {
        if (block.rnti == rnti && element.lcid == lcid && std::ranges::equal(element.data, data)) return block.subframe;
      }
    }
    return std::nullopt;
  }

  struct Block {
    Subframe subframe;
    Rnti rnti;
    Bytes data;
  };
  EnbProxy enb_proxy;
  std::optional<mac::Scheduler> scheduler;
  Subframe now;
  Bytes uplink;              // For the next grant that holds it.
  int unreported_bytes = 0;  // They fill its grants, with no buffer report until there is room for one.
  int granted_bytes = 0;
  std::vector<Block> sent;

 private:
  Bytes next_unreported(int size) {
    Bytes block(size);
    mac::PduWriter pdu(block);
    const std::array<Byte, 1> nothing_left{};
    if (unreported_bytes + 2 <= pdu.room()) pdu.add(mac::lcid::short_bsr, nothing_left);
    const Bytes sdu(std::min(unreported_bytes, pdu.room()), 0x5a);
    pdu.add(3, sdu);
    unreported_bytes -= static_cast<int>(sdu.size());
    pdu.finish();
    return block;
  }

  void hear() {
    const enb::UplinkSchedule& expected = scheduler->expect(now);
    enb::UplinkReport report;
    const phy::PrachOccasions occasions = phy::prach_occasions(scheduler->plan().config(), now);
    if (!occasions.empty() && std::exchange(preamble_, false)) report.preambles.push_back({.occasion = occasions[0]});
    Bytes block = bytes_of("1f");
    for (const enb::ExpectedUser& user : expected.users) {
      enb::UserReport& heard = report.users.emplace_back();
      heard.feedback.results[0] = {procedures::HarqAck::ack, procedures::HarqAck::ack};
      if (!user.pusch) continue;
      if (!uplink.empty() && user.pusch->config.size_bits >= 8 * uplink.size()) block = std::exchange(uplink, {});
      if (unreported_bytes > 0) block = next_unreported(user.pusch->config.size_bits / 8);
      granted_bytes += user.pusch->config.size_bits / 8;
      heard.pusch = {true, true, block};
    }
    scheduler->take(report, enb_proxy.mac_client());
  }

  StateLog log_{"relay", {}};
  bool preamble_ = false;
};

TEST(EnbProxy, FollowsTheRecordedAttachOfSrsue) {
  HostedUe ue(0b01010101);
  ue.send_msg3(srsue_msg3());
  const Bytes request(srsue_msg3().begin() + 1, srsue_msg3().end());
  EXPECT_THAT(ue.sdus_forwarded(), testing::ElementsAre(std::pair{Kind::ccch, request}));
  ue.enb_proxy.take({Kind::ccch, 1, srsenb_setup()});
  ue.run(50);
  ASSERT_TRUE(ue.got(mac::lcid::ccch, srsenb_setup()));
  EXPECT_EQ(ue.got(mac::lcid::ccch, srsenb_setup()), ue.got(mac::lcid::contention_resolution, request));

  const procedures::LinkConfig& link = ue.scheduler->user(HostedUe::rnti)->connection().link;
  EXPECT_EQ(link.sr, (procedures::SrConfig{0, 15}));
  EXPECT_EQ(link.csi.periodic->config_index, 38);
  EXPECT_EQ(link.beta_offset_ack_index, 6);
  EXPECT_EQ(ue.scheduler->plan().config().pucch, (phy::PucchConfig{1, 1, 0, 12}));

  // Its headroom and buffer reports stay here.
  const Status::Bytes status = Status{0, 100}.bytes();
  ue.enb_proxy.take({Kind::status, 1, status});
  ue.uplink = srsue_first_block();
  ue.scheduler->set_uplink_backlog(HostedUe::rnti, 60);
  ue.run(30);
  const Bytes complete(srsue_first_block().begin() + 9, srsue_first_block().begin() + 40);
  EXPECT_THAT(ue.sdus_forwarded(), testing::ElementsAre(std::pair{Kind{1}, complete}));

  // Nothing has been heard of the channel, so only a higher MCS than that suits can carry this.
  const Bytes large(1100, 0x5a);
  ue.enb_proxy.take({Kind::first_data, 1, large});
  ue.run(20);
  EXPECT_TRUE(ue.got(3, large));

  rrc::SystemInformation ours;
  for (const HostedUe::Block& block : ue.sent) {
    if (block.rnti == si_rnti) rrc::read_system_information(block.data, ours);
  }
  EXPECT_EQ(ours.network.tracking_area, 7);
  EXPECT_EQ(ours.config.pucch.n1_offset, 12);
  EXPECT_TRUE(ours.mbsfn.any());
}

TEST(EnbProxy, SendsMsg4WithinTheContentionTimerForEveryPatternThoughTheEnbIsLate) {
  const Bytes request(srsue_msg3().begin() + 1, srsue_msg3().end());
  constexpr int retransmission = 10;
  for (unsigned pattern = 0; pattern < 256; ++pattern) {
    SCOPED_TRACE(pattern);
    HostedUe ue(pattern);
    ue.run(static_cast<int>(pattern % 4) * 10);
    ue.send_msg3(srsue_msg3());
    const Subframe msg3 = ue.now - 1;
    ue.run(70);
    const std::optional<Subframe> msg4 = ue.got(mac::lcid::contention_resolution, request);
    ASSERT_TRUE(msg4);
    EXPECT_LT(*msg4 - msg3 + 2 * retransmission, rrc::RachConfig{}.contention_timer);
    ue.enb_proxy.take({Kind::ccch, 1, srsenb_setup()});
    ue.run(40);
    EXPECT_TRUE(ue.got(mac::lcid::ccch, srsenb_setup()));
    EXPECT_EQ(ue.enb_proxy.served().size(), 1);
  }
}

TEST(EnbProxy, KeepsGrantingToAUeThatFillsItsBlocksAndReportsNothing) {
  HostedUe ue(0);
  ue.send_msg3(srsue_msg3());
  ue.enb_proxy.take({Kind::ccch, 1, srsenb_setup()});
  const Status::Bytes status = Status{0, 600}.bytes();
  ue.enb_proxy.take({Kind::status, 1, status});
  ue.run(50);

  ue.unreported_bytes = 8000;  // Polls alone would take 20 s.
  ue.run(300);
  EXPECT_EQ(ue.unreported_bytes, 0);

  ue.granted_bytes = 0;
  ue.run(300);
  EXPECT_LT(ue.granted_bytes, 200);
}

TEST(EnbProxy, RestartsTheShortestAlignmentTimerOfAnIdleUe) {
  HostedUe ue(0b01010101);
  ue.send_msg3(srsue_msg3());
  ue.enb_proxy.take({Kind::ccch, 1, srsenb_setup()});
  for (int period = 0; period < 3; ++period) {
    ue.sent.clear();
    ue.run(250);
    EXPECT_TRUE(ue.got(mac::lcid::timing_advance, std::array{mac::timing_command(0)}));
  }
}

TEST(EnbProxy, ChangesTheValueTagWhenItsCellRestartsWithOtherSettings) {
  HostedUe ue(0);
  const auto tag_after_restart = [&](unsigned pattern) {
    ue.enb_proxy.stop();
    ue.start(pattern);
    ue.run(40);
    mac::SystemInformation heard{.value_tag = -1};
    for (const HostedUe::Block& block : ue.sent) rrc::read_system_information(block.data, heard);
    return heard.value_tag;
  };
  const int first = tag_after_restart(0);
  EXPECT_GE(first, 0);
  EXPECT_EQ(tag_after_restart(0), first);
  EXPECT_NE(tag_after_restart(0b01010101), first);
}

TEST(EnbProxy, DeliversARejectAndThenReleasesTheUe) {
  HostedUe ue(0);
  const Bytes reject = bytes_of("4120");
  ue.send_msg3(srsue_msg3());
  ue.enb_proxy.take({Kind::ccch, 1, reject});
  ue.enb_proxy.take({Kind::gone, 1});
  ue.run(50);
  EXPECT_TRUE(ue.got(mac::lcid::ccch, reject));
  EXPECT_EQ(ue.scheduler->user(HostedUe::rnti), nullptr);
}

TEST(EnbProxy, OutlastsDamagedMessagesAndBlocks) {
  std::mt19937 random(3);
  int connected = 0;
  for (int round = 0; round < 60; ++round) {
    HostedUe ue(round % 2 * 0b01010101);
    ue.send_msg3(srsue_msg3());
    const Bytes setup = test::damaged(srsenb_setup(), random);
    ue.enb_proxy.take({Kind::ccch, 1, setup});
    ue.run(50);
    connected += static_cast<int>(ue.enb_proxy.served().size());
    for (int subframe = 0; subframe < 100; ++subframe) {
      const Bytes data = test::random_bytes(random() % 8, random);
      if (const auto kind = static_cast<Kind>(random() % 24); kind != Kind::gone) ue.enb_proxy.take({kind, 1, data});
      ue.uplink = test::damaged(srsue_first_block(), random);
      ue.run(1);
    }
  }
  EXPECT_GT(connected, 0);
  EXPECT_LT(connected, 60);
}

}  // namespace
}  // namespace lte_relay::interworking
