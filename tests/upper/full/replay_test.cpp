// The transport blocks that srsENB sent in a recorded attach, through our MAC, RLC, PDCP, RRC and NAS.
#include <gmock/gmock.h>

#include <fstream>
#include <map>
#include <nlohmann/json.hpp>
#include <thread>

#include "l2/mac/pdu.hpp"
#include "l3/per/codec.hpp"
#include "l3/rrc/messages.hpp"
#include "support/outside_vectors.hpp"
#include "support/recorded_attach.hpp"
#include "upper/cell_link.hpp"
#include "upper/full/packet_list.hpp"
#include "upper/full/ue_layer.hpp"

namespace lte_relay::full {
namespace {

constexpr Rnti rnti{0x46};
constexpr Cell cell{.pci = {101}, .prb = 15};

std::multimap<Subframe, std::pair<Rnti, std::vector<Byte>>> recorded_blocks() {
  std::multimap<Subframe, std::pair<Rnti, std::vector<Byte>>> blocks;
  std::ifstream file(test::outside_vectors() / "field/srsenb-15prb-attach/expected.jsonl");
  for (std::string line; std::getline(file, line);) {
    const auto event = nlohmann::json::parse(line);
    if (event["event"] != "pdsch") continue;
    constexpr int last_ra_rnti = 10;
    blocks.emplace(Subframe::at(event["sfn"], event["subframe"]),
                   std::pair(Rnti{event["rnti"], event["rnti"] <= last_ra_rnti},
                             test::bytes_of(event["data"].get<std::string>())));
  }
  return blocks;
}

// The name of the message in each RLC data PDU of a signalling bearer, which the large grants leave whole.
void list_messages(std::span<const Byte> block, std::vector<std::string>& names) {
  constexpr int rlc_and_pdcp_headers = 3;
  const mac::Elements elements = mac::read_pdu(block, mac::Direction::uplink).value();
  for (const mac::Element& element : elements) {
    if (element.lcid < 1 || element.lcid > 2 || (element.data[0] & 0x80) == 0) continue;
    const per::Value message = per::decode(rrc::ul_dcch_message, element.data.subspan(rlc_and_pdcp_headers)).value();
    names.emplace_back(message["message.c1"].name());
  }
}

class Replay : public ::testing::TestWithParam<bool> {};

TEST_P(Replay, TheRecordedAttachEndsWithAnAddressAndItsPings) {
  if (!test::have_outside_vectors()) GTEST_SKIP() << "the outside vectors are absent";
  PacketList packets;
  const auto layer = make_ue_layer({.nas = test::recorded::subscriber(), .packets = &packets, .own_thread = GetParam()},
                                   test::recorded::usim());
  std::string warnings;
  StateLog log("ue", [&](const Event& event) {
    if (std::get<StateEvent>(event).warning) warnings += std::get<StateEvent>(event).text;
  });
  NetworkSettings network;
  ue::Ue entity({.cell = cell}, {});
  layer->start(network, cell, log);
  upper::CellLink link(entity, *layer, log, 1);

  // Lets the signalling thread, if there is one, catch up with a recording that does not wait for it.
  const auto step_until = [&](Subframe now, const auto& done) {
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(20);
    do {
      layer->poll(now.count * subframe_duration);
      layer->decide(link);
      std::this_thread::yield();
    } while (!done() && std::chrono::steady_clock::now() < deadline);
  };

  std::vector<std::string> sent;
  const auto grant = [&](Subframe now) {
    std::vector<Byte> block(500);
    link.mac().fill_block(rnti, now + processing_subframes, block);
    list_messages(block, sent);
  };
  const std::map<Subframe, std::size_t> answers_due = {{Subframe::at(131, 8), 1}, {Subframe::at(135, 5), 2},
                                                       {Subframe::at(137, 5), 3}, {Subframe::at(139, 5), 4},
                                                       {Subframe::at(141, 4), 5}, {Subframe::at(143, 4), 7}};
  for (const auto& [now, block] : recorded_blocks()) {
    // The recorded Msg4 names srsUE's identity, so the random access is skipped once ours has begun.
    if (block.first == rnti && !link.mac().is_connected()) {
      step_until(now, [&] { return log.state() == "random_access"; });
      link.mac().assume({rnti}, {});
    }
    link.mac().block_received(block.first, now, block.second);
    step_until(now, [&, at = now] {
      if (link.mac().is_connected()) grant(at);
      return !answers_due.contains(at) || sent.size() >= answers_due.at(at);
    });
  }

  EXPECT_THAT(sent, ::testing::ElementsAre("rrcConnectionSetupComplete", "ulInformationTransfer",
                                           "ulInformationTransfer", "securityModeComplete", "ueCapabilityInformation",
                                           "rrcConnectionReconfigurationComplete", "ulInformationTransfer"));
  step_until(Subframe::at(151, 0), [&] { return layer->established(); });
  EXPECT_EQ(warnings, "");
  EXPECT_EQ(upper::to_string(packets.address), "172.16.0.2");
  ASSERT_EQ(packets.arrived.size(), 8);
  for (std::size_t i = 0; i < packets.arrived.size(); ++i) {
    constexpr int icmp_sequence_number = 27;
    EXPECT_EQ(packets.arrived[i].size(), 428);
    EXPECT_EQ(packets.arrived[i][icmp_sequence_number], i + 1);
  }
  layer->stop("the recording has ended");
}

INSTANTIATE_TEST_SUITE_P(Full, Replay, ::testing::Bool(),
                         [](const auto& each) { return each.param ? "OnItsOwnThread" : "Inline"; });

}  // namespace
}  // namespace lte_relay::full
