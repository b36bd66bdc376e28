#include "l1/procedures/harq_ack.hpp"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "l1/procedures/harq_timing.hpp"
#include "l1/procedures/transmission.hpp"

namespace lte_relay::procedures {
namespace {

using ::testing::ElementsAre;
using enum TddFeedback;

// One connection's feedback in one uplink subframe.
struct Link {
  phy::CellConfig config;
  Connection connection{.rnti = {100}, .link = {.n3 = {20, 21, 22, 23}}};
  Subframe uplink;

  [[nodiscard]] AckOccasion occasion() const { return {config, connection, uplink}; }
  [[nodiscard]] un::AckSet k() const { return HarqTiming(config.cell, connection).ack_set(uplink); }

  [[nodiscard]] std::string pucch(const std::vector<Assignment>& detected, bool sr = false) const {
    const auto answer = pucch_answer(occasion(), detected, sr);
    if (!answer) return "none";
    const auto& resource = answer->resource;
    return fmt::format("{} {}{} {}", name(resource.format), resource.index,
                       resource.second_port ? fmt::format("+{}", *resource.second_port) : "",
                       fmt::join(answer->ack, ""));
  }

  // The bits, and then N_bundled.
  [[nodiscard]] std::string pusch(const std::vector<Assignment>& detected, std::optional<int> grant_dai) const {
    const auto answer = pusch_answer(occasion(), detected, grant_dai);
    EXPECT_EQ(answer.format.ack_bits, answer.bits.size());
    return fmt::format("{}/{}", fmt::join(answer.bits, ""), answer.format.bundled);
  }

  // `results` has a digit for each codeword.
  [[nodiscard]] Assignment heard(int k, int dai, std::string_view results, int first_cce = 0) const {
    return {uplink - k, static_cast<int>(results.size()),
            dai,        2,
            first_cce,  {results.front() == '1', results.substr(1) == "1"}};
  }
};

Link ordinary(std::optional<int> uplink_downlink, TddFeedback feedback, int mode) {
  Link link{.uplink = {42}};
  if (uplink_downlink) link.config.cell = {.duplex = Duplex::tdd, .tdd = {*uplink_downlink}};
  link.connection.link.tdd_feedback = feedback;
  link.connection.link.transmission_mode = mode;
  return link;
}

Link relay(int config, TddFeedback feedback, int mode = 1) {
  Link link = ordinary(un::SubframePlan::tdd_uplink_downlink(config), feedback, mode);
  link.connection.un = un::UnConfig{.plan = un::SubframePlan::tdd(config), .n1 = {10, 11, 12, 13}};
  if (feedback == format3) link.connection.un->n1 = {10};
  link.uplink = {40 + link.connection.un->plan.uplink()[0]};
  return link;
}

TEST(HarqAck, FddAnswersOnTheResourceOfItsCceOrOfTheSr) {
  Link link = ordinary({}, bundling, 3);
  link.config.pucch.n1_offset = 30;
  link.connection.link.sr = {.resource = 7};
  EXPECT_EQ(link.pucch({}), "none");
  EXPECT_EQ(link.pucch({}, true), "1 7 ");
  EXPECT_EQ(link.pucch({link.heard(4, 0, "1", 5)}), "1a 35 1");
  EXPECT_EQ(link.pucch({link.heard(4, 0, "01", 5)}, true), "1b 7 01");
  EXPECT_EQ(link.pusch({link.heard(4, 0, "10")}, 0), "10/0");
  EXPECT_EQ(link.pusch({}, 0), "/0");
  link.connection.link.pucch_ports = 2;
  EXPECT_EQ(link.pucch({link.heard(4, 0, "0", 5)}), "1a 35+36 0");
  link.connection.un = un::UnConfig{.plan = un::SubframePlan::fdd(0xff), .n1 = {3, 9}};
  EXPECT_EQ(link.pucch({link.heard(4, 0, "1", 5)}), "1a 3+9 1");
}

// At 25 PRBs N_c is 0, 5, 13 and 22. K is {8, 7, 4, 6}.
TEST(HarqAck, AnOrdinaryTddUeInterleavesItsResourcesByControlSymbol) {
  const Link link = ordinary(2, bundling, 1);
  EXPECT_EQ(link.pucch({link.heard(8, 0, "1", 4)}), "1a 4 1");
  EXPECT_EQ(link.pucch({link.heard(8, 0, "1", 5)}), "1a 20 1");
  EXPECT_EQ(link.pucch({link.heard(6, 0, "1", 0), link.heard(4, 1, "1", 14)}), "1a 71 1");
}

TEST(HarqAck, BundlingGoesByCodewordAndFallsSilentOnAGap) {
  const Link link = relay(9, bundling, 4);
  EXPECT_EQ(link.pucch({link.heard(9, 0, "11"), link.heard(8, 1, "1")}), "1b 11 11");
  EXPECT_EQ(link.pucch({link.heard(9, 0, "10"), link.heard(4, 1, "11")}), "1b 10 10");
  EXPECT_EQ(link.pucch({link.heard(9, 0, "11"), link.heard(4, 2, "11")}), "none");
}

TEST(HarqAck, BundlingOnAGrantedPuschChecksTheGrantsDai) {
  const Link link = relay(9, bundling, 4);
  const std::vector two = {link.heard(9, 0, "1"), link.heard(8, 1, "1")};
  EXPECT_EQ(link.pusch(two, uplink_dai(2)), "10/2");
  EXPECT_EQ(link.pusch(two, uplink_dai(3)), "00/5");
  EXPECT_EQ(link.pusch({}, uplink_dai(1)), "00/3");
  EXPECT_EQ(link.pusch({}, uplink_dai(0)), "/0");
}

// A non-adaptive retransmission has no DCI 0. K is {8, 7, 4, 6}.
TEST(HarqAck, ARetransmittedPuschGoesByTheAssignmentsAlone) {
  Link link = ordinary(2, bundling, 1);
  const std::vector whole = {link.heard(7, 0, "1"), link.heard(6, 1, "1")};
  const std::vector gapped = {link.heard(8, 0, "1"), link.heard(4, 2, "1")};
  EXPECT_EQ(link.pusch(whole, {}), "1/2");
  EXPECT_EQ(link.pusch(gapped, {}), "0/2");
  EXPECT_EQ(link.pusch({}, {}), "/0");
  link.connection.link.tdd_feedback = channel_selection_rel8;
  EXPECT_EQ(link.pusch(whole, {}), "0101/0") << "in the order of K";
  EXPECT_EQ(link.pusch(gapped, uplink_dai(3)), "101/0") << "in the order of the DAI";
  link.connection.link.tdd_feedback = format3;
  EXPECT_EQ(link.pusch(whole, {}), "1100/0");
  EXPECT_EQ(link.pusch(whole, uplink_dai(2)), "11/0");
  link.config.cell.tdd.special_subframe = 0;
  EXPECT_EQ(link.pusch({link.heard(7, 0, "1")}, {}), "100/0") << "a special subframe without PDSCH";
}

TEST(HarqAck, Format3HasAPlaceForEachDaiAndFallsBackForALoneAssignment) {
  Link link = relay(17, format3, 3);
  EXPECT_EQ(link.pucch({link.heard(9, 0, "01"), link.heard(4, 2, "1")}), "3 22 01001000");
  EXPECT_EQ(link.pucch({link.heard(5, 1, "10")}), "1b 10 10");
  link.connection.un->readings.format3_fallback_any_dai = false;
  link.connection.link.n3_second_port = {30, 31, 32, 33};
  link.connection.link.sr = {.resource = 7, .config_index = 3};
  EXPECT_EQ(link.pucch({link.heard(5, 1, "10")}, true), "3 22+32 001000001");
  EXPECT_EQ(link.pucch({link.heard(5, 0, "11")}, true), "1b 7 11");
}

TEST(HarqAck, ATddSrCarriesTheCountOfAcks) {
  Link link = relay(17, channel_selection_rel10);
  link.connection.link.sr = {.resource = 7, .config_index = 3};
  std::vector<Assignment> detected = {link.heard(9, 0, "0")};
  EXPECT_EQ(link.pucch(detected, true), "1b 7 00");
  detected.clear();
  for (const auto& [k, bits] : {std::pair{9, "11"}, {6, "10"}, {5, "01"}, {4, "11"}}) {
    detected.push_back(link.heard(k, std::ssize(detected), "1"));
    EXPECT_EQ(link.pucch(detected, true), fmt::format("1b 7 {}", bits));
  }
  detected.erase(detected.begin());
  EXPECT_EQ(link.pucch(detected, true), "1b 7 00");
}

TEST(HarqAck, ChannelSelectionFollowsEveryRowOfTables10_1_3_2To7) {
  constexpr int dtx = 1;
  constexpr int nack = 2;
  constexpr int ack = 4;
  struct Row {
    int table;
    std::vector<int> responses;
    std::string_view pucch;
  };
  const std::vector<Row> rows = {
      {2, {ack, ack}, "1b 11 11"},
      {2, {ack, nack | dtx}, "1b 10 01"},
      {2, {nack | dtx, ack}, "1b 11 00"},
      {2, {nack | dtx, nack}, "1b 11 10"},
      {2, {nack, dtx}, "1b 10 10"},
      {2, {dtx, dtx}, "none"},
      {3, {ack, ack, ack}, "1b 12 11"},
      {3, {ack, ack, nack | dtx}, "1b 11 11"},
      {3, {ack, nack | dtx, ack}, "1b 10 11"},
      {3, {ack, nack | dtx, nack | dtx}, "1b 10 01"},
      {3, {nack | dtx, ack, ack}, "1b 12 10"},
      {3, {nack | dtx, ack, nack | dtx}, "1b 11 00"},
      {3, {nack | dtx, nack | dtx, ack}, "1b 12 00"},
      {3, {dtx, dtx, nack}, "1b 12 01"},
      {3, {dtx, nack, nack | dtx}, "1b 11 10"},
      {3, {nack, nack | dtx, nack | dtx}, "1b 10 10"},
      {3, {dtx, dtx, dtx}, "none"},
      {4, {ack, ack, ack, ack}, "1b 11 11"},
      {4, {ack, ack, ack, nack | dtx}, "1b 11 10"},
      {4, {nack | dtx, nack | dtx, nack, dtx}, "1b 12 11"},
      {4, {ack, ack, nack | dtx, ack}, "1b 11 10"},
      {4, {nack, dtx, dtx, dtx}, "1b 10 10"},
      {4, {ack, ack, nack | dtx, nack | dtx}, "1b 11 10"},
      {4, {ack, nack | dtx, ack, ack}, "1b 13 01"},
      {4, {nack | dtx, nack | dtx, nack | dtx, nack}, "1b 13 11"},
      {4, {ack, nack | dtx, ack, nack | dtx}, "1b 12 01"},
      {4, {ack, nack | dtx, nack | dtx, ack}, "1b 10 01"},
      {4, {ack, nack | dtx, nack | dtx, nack | dtx}, "1b 10 11"},
      {4, {nack | dtx, ack, ack, ack}, "1b 13 01"},
      {4, {nack | dtx, nack, dtx, dtx}, "1b 11 00"},
      {4, {nack | dtx, ack, ack, nack | dtx}, "1b 12 10"},
      {4, {nack | dtx, ack, nack | dtx, ack}, "1b 13 10"},
      {4, {nack | dtx, ack, nack | dtx, nack | dtx}, "1b 11 01"},
      {4, {nack | dtx, nack | dtx, ack, ack}, "1b 13 01"},
      {4, {nack | dtx, nack | dtx, ack, nack | dtx}, "1b 12 00"},
      {4, {nack | dtx, nack | dtx, nack | dtx, ack}, "1b 13 00"},
      {4, {dtx, dtx, dtx, dtx}, "none"},
      {5, {ack, ack}, "1b 11 10"},
      {5, {ack, nack | dtx}, "1b 10 11"},
      {5, {nack | dtx, ack}, "1b 11 01"},
      {5, {nack, nack | dtx}, "1b 10 00"},
      {5, {dtx, nack | dtx}, "none"},
      {6, {ack, ack, ack}, "1b 12 11"},
      {6, {ack, ack, nack | dtx}, "1b 11 10"},
      {6, {ack, nack | dtx, ack}, "1b 12 10"},
      {6, {ack, nack | dtx, nack | dtx}, "1b 10 11"},
      {6, {nack | dtx, ack, ack}, "1b 12 01"},
      {6, {nack | dtx, ack, nack | dtx}, "1b 11 01"},
      {6, {nack | dtx, nack | dtx, ack}, "1b 12 00"},
      {6, {nack, nack | dtx, nack | dtx}, "1b 10 00"},
      {6, {dtx, nack | dtx, nack | dtx}, "none"},
      {7, {ack, ack, ack, ack}, "1b 11 11"},
      {7, {ack, ack, ack, nack | dtx}, "1b 12 11"},
      {7, {ack, ack, nack | dtx, ack}, "1b 10 10"},
      {7, {ack, ack, nack | dtx, nack | dtx}, "1b 11 10"},
      {7, {ack, nack | dtx, ack, ack}, "1b 13 11"},
      {7, {ack, nack | dtx, ack, nack | dtx}, "1b 12 10"},
      {7, {ack, nack | dtx, nack | dtx, ack}, "1b 10 01"},
      {7, {ack, nack | dtx, nack | dtx, nack | dtx}, "1b 10 11"},
      {7, {nack | dtx, ack, ack, ack}, "1b 11 00"},
      {7, {nack | dtx, ack, ack, nack | dtx}, "1b 12 01"},
      {7, {nack | dtx, ack, nack | dtx, ack}, "1b 13 10"},
      {7, {nack | dtx, ack, nack | dtx, nack | dtx}, "1b 11 01"},
      {7, {nack | dtx, nack | dtx, ack, ack}, "1b 13 01"},
      {7, {nack | dtx, nack | dtx, ack, nack | dtx}, "1b 12 00"},
      {7, {nack | dtx, nack | dtx, nack | dtx, ack}, "1b 13 00"},
      {7, {nack, nack | dtx, nack | dtx, nack | dtx}, "1b 10 00"},
      {7, {dtx, nack | dtx, nack | dtx, nack | dtx}, "none"},
  };
  int inputs = 0;
  for (const Row& row : rows) {
    const int m = std::ssize(row.responses);
    const Link link = relay(13 + m, row.table <= 4 ? channel_selection_rel8 : channel_selection_rel10, 3);
    for (int input = 0; input < std::pow(3, m); ++input) {
      std::vector<Assignment> detected;
      bool in_row = true;
      for (int i = m - 1, digits = input; i >= 0; --i, digits /= 3) {
        const int response = 1 << digits % 3;
        in_row = in_row && (row.responses[i] & response) != 0;
        if (response != dtx) detected.push_back(link.heard(link.k()[i], 0, response == ack ? "11" : "10"));
      }
      if (!in_row) continue;
      EXPECT_EQ(link.pucch(detected), row.pucch) << "Table 10.1.3-" << row.table << ", input " << input;
      ++inputs;
    }
  }
  EXPECT_EQ(inputs, 2 * (9 + 27 + 81));
}

TEST(HarqAck, TheDonorReadsAMissedLastAssignmentFromTheResource) {
  const Link link = relay(9, bundling);
  const std::vector sent = {link.heard(9, 0, "0"), link.heard(8, 1, "0"), link.heard(4, 2, "0")};
  const auto hypotheses = pucch_hypotheses(link.occasion(), sent, false);
  ASSERT_EQ(hypotheses.size(), 3);
  EXPECT_EQ(hypotheses[1].resource.index, 11);
  const auto results = read_pucch(link.occasion(), sent, false, hypotheses[1], std::array<Bit, 1>{1}).results;
  EXPECT_THAT((std::array{results[0][0], results[1][0], results[2][0]}),
              ElementsAre(HarqAck::ack, HarqAck::ack, HarqAck::dtx));
}

Link random_link(std::mt19937& random) {
  const auto feedback = static_cast<TddFeedback>(random() % 4);
  const int mode = random() % 2 == 0 ? 1 : 4;
  const int kind = static_cast<int>(random() % 27);
  Link link = kind < 19 ? relay(kind, feedback, mode)
                        : ordinary(kind < 26 ? std::optional(kind - 19) : std::nullopt, feedback, mode);
  if (link.config.cell.is_tdd()) link.config.cell.tdd.special_subframe = random() % 2 == 0 ? 0 : 7;
  if (random() % 2 == 0) link.connection.link.sr = {.resource = 500, .config_index = 157};
  return link;
}

// What the eNB sent, with the results that the UE would have.
std::vector<Assignment> random_assignments(const Link& link, bool all_pass, std::mt19937& random) {
  un::AckSet k = link.k();
  std::ranges::sort(k, std::greater());
  std::vector<Assignment> sent;
  for (const int delay : k) {
    if (random() % 4 == 0 || !may_carry_pdsch(link.config.cell, link.uplink - delay)) continue;
    std::string results(link.connection.link.transmission_mode == 4 ? 1 + random() % 2 : 1, '1');
    for (char& result : results) result = all_pass || random() % 5 != 0 ? '1' : '0';
    sent.push_back(link.heard(delay, downlink_dai(std::ssize(sent)), results, static_cast<int>(random() % 20)));
  }
  return sent;
}

AckReport over_pucch(const Link& link, const std::vector<Assignment>& sent, const std::vector<Assignment>& detected,
                     bool sr) {
  auto pucch = pucch_answer(link.occasion(), detected, sr);
  if (!pucch) return {};
  const bool sr_possible = link.connection.link.sr.has_value();
  for (const PucchHypothesis& hypothesis : pucch_hypotheses(link.occasion(), sent, sr_possible)) {
    const auto is_format3 = [](const phy::PucchResource& resource) { return resource.format == phy::PucchFormat::f3; };
    if (hypothesis.resource.index != pucch->resource.index ||
        is_format3(hypothesis.resource) != is_format3(pucch->resource))
      continue;
    // On the air, format 1 is a NACK of format 1a, and that is format 1b with two equal bits.
    pucch->ack.resize(hypothesis.bits, pucch->ack.empty() ? 0 : pucch->ack.back());
    return read_pucch(link.occasion(), sent, sr_possible, hypothesis, as_span(pucch->ack));
  }
  ADD_FAILURE() << "Nobody listens to " << link.pucch(detected, sr);
  return {};
}

// Bits of another size or scrambling than expected do not decode.
AckReport over_pusch(const Link& link, const std::vector<Assignment>& sent, const std::vector<Assignment>& detected,
                     std::optional<int> grant_dai) {
  const PuschAnswer answer = pusch_answer(link.occasion(), detected, grant_dai);
  if (answer.format != pusch_ack_format(link.occasion(), sent, grant_dai)) return {};
  return read_pusch(link.occasion(), sent, grant_dai, as_span(answer.bits));
}

TEST(HarqAck, OnlyWhatWasDecodedIsReadAsAck) {
  std::mt19937 random(3);
  for (int trial = 0; trial < 30000; ++trial) {
    const Link link = random_link(random);
    const bool perfect = trial % 3 == 0;
    const auto sent = random_assignments(link, perfect, random);
    std::vector<bool> missed;
    std::vector<Assignment> detected;
    for (const Assignment& assignment : sent) {
      // The DAI has two bits, so the standard itself cannot see four missed assignments.
      missed.push_back(!perfect && random() % 4 == 0 && std::ranges::count(missed, true) < 3);
      if (!missed.back()) detected.push_back(assignment);
    }
    const int channel = static_cast<int>(random() % 4);
    const bool sr = channel == 0 && link.connection.link.sr;
    const auto grant_dai = channel == 2 ? std::optional(uplink_dai(std::ssize(sent))) : std::nullopt;
    const AckReport report =
        channel < 2 ? over_pucch(link, sent, detected, sr) : over_pusch(link, sent, detected, grant_dai);
    ASSERT_EQ(report.sr, sr) << trial;

    // The count beside an SR wraps at four, and two rows of Table 10.1.3-4 share the answer to three ACKs.
    const bool ambiguous = sr ? sent.size() > 3
                              : channel < 2 && link.k().size() == 4 &&
                                    link.connection.link.tdd_feedback == channel_selection_rel8 && sent.size() == 3;
    for (std::size_t i = 0; i < sent.size(); ++i) {
      for (int q = 0; q < sent[i].codewords; ++q) {
        const bool read_as_ack = report.results[i][q] == HarqAck::ack;
        ASSERT_TRUE(!read_as_ack || (!missed[i] && sent[i].ack[q])) << trial;
        ASSERT_TRUE(read_as_ack || !perfect || ambiguous) << trial;
      }
    }
  }
}

}  // namespace
}  // namespace lte_relay::procedures
