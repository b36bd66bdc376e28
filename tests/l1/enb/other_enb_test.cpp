// A UE entity against what another maker's eNB may do, and ours does not.
#include "l1/enb/entities.hpp"
#include "l1/phy/common/ofdm.hpp"
#include "l1/phy/downlink/pdsch_transmitter.hpp"
#include "l1/procedures/measurement_gaps.hpp"
#include "l1/procedures/pmi_confirmation.hpp"
#include "l1/procedures/transmission.hpp"

namespace lte_relay::test {
namespace {

using procedures::AperiodicCsiMode;

struct Confirmation {
  const char* name;
  int mode;
  AperiodicCsiMode report;
  std::uint64_t restriction;  // Fixes the rank that is reported.
  int codewords;
  int precoding;  // Of format 2.
  int column;     // Of a two-layer precoder.
};

void PrintTo(const Confirmation& confirmation, std::ostream* out) { *out << confirmation.name; }

class ConfirmedPmi : public Entities, public ::testing::WithParamInterface<Confirmation> {
 protected:
  ConfirmedPmi() {
    connection.link.transmission_mode = GetParam().mode;
    connection.link.csi = {.aperiodic = GetParam().report, .codebook_restriction = GetParam().restriction};
    on_air = [this](SignalView samples) {
      for (auto [entry, end] = dcis.equal_range(static_cast<int>(now.count)); entry != end; ++entry) {
        if (entry->second.dci.is_assignment()) add_pdsch(entry->second.dci, samples);
      }
      mix_ports(samples);
    };
  }

  [[nodiscard]] static Dci confirming() {
    Dci dci{.format = DciFormat::f1b, .allocation = Allocation::contiguous(0, 15), .pmi_confirmation = true};
    if (GetParam().mode == 4) {
      dci = {.format = DciFormat::f2, .allocation = Allocation::groups(0xff), .precoding = GetParam().precoding};
    }
    for (int q = 0; q < max_codewords; ++q) {
      dci.blocks[q] = q < GetParam().codewords ? procedures::DciBlock{9} : procedures::DciBlock::disabled();
    }
    return dci;
  }

  // From the matrices themselves: the index for our layers whose columns are those that were reported.
  [[nodiscard]] int index_at(int prb) const {
    const auto reported = phy::codebook_matrix(2, used.rank(), used.precoder_at({prb}).value());
    if (used.rank() == GetParam().codewords) return used.precoder_at({prb}).value();
    const Sample ratio = reported.weights[1][GetParam().column] / reported.weights[0][GetParam().column];
    int index = 0;
    while (std::abs(phy::codebook_matrix(2, 1, index).weights[1][0] * std::sqrt(2.0F) - ratio) > 0.01) ++index;
    return index;
  }

  [[nodiscard]] std::vector<int> indices() const {
    std::vector<int> all(config.cell.prb);
    for (int prb = 0; prb < config.cell.prb; ++prb) all[prb] = index_at(prb);
    return all;
  }

  procedures::ChannelState used;  // The report that the eNB precodes by.
  int delay = 1;                  // Of port 1 against port 0, in samples.

 private:
  // Sends the whole PDSCH with each PRB's precoder, and keeps that PRB of it.
  void add_pdsch(Dci dci, SignalView samples) const {
    dci.pmi_confirmation = false;
    dci.precoding = 1;
    auto pdsch = procedures::pdsch_for(config, {now, 3}, rnti, &connection, dci, {}).value();
    const std::vector<Byte> block(pdsch.codewords[0].size_bits / 8, 0x5a);
    phy::ResourceGrid spliced(config.cell, 2);
    for (int prb = 0; prb < config.cell.prb; ++prb) {
      phy::ResourceGrid grid(config.cell, 2);
      pdsch.precoding.codebook_index = index_at(prb);
      phy::PdschTransmitter(config.cell).send(config, pdsch, {block, block}, grid);
      for (int row = 0; row < 2 * max_symbols; ++row) {
        std::ranges::copy(grid.symbol(row % 2, row / 2).subspan(12 * prb, 12),
                          &spliced.symbol(row % 2, row / 2)[12 * prb]);
      }
    }
    Signal added(2, samples.length());
    phy::OfdmModulator(config.cell).modulate(spliced, added.view());
    for (int i = 0; i < 2 * samples.length(); ++i) samples[i % 2][i / 2] += added[i % 2][i / 2];
  }

  // The delay turns the best precoder across the band.
  void mix_ports(SignalView samples) const {
    for (int i = samples.length() - 1; i >= 0; --i) {
      const Sample early = samples[0][i];
      const Sample late = i >= delay ? samples[1][i - delay] : 0;
      samples[0][i] = early + late;
      samples[1][i] = 0.2F * (early - late);
    }
  }
};

INSTANTIATE_TEST_SUITE_P(
    , ConfirmedPmi,
    ::testing::Values(Confirmation{"Mode6Subbands", 6, AperiodicCsiMode::mode1_2, 0xf, 1},
                      Confirmation{"Mode6SelectedSubbands", 6, AperiodicCsiMode::mode2_2, 0xf, 1},
                      Confirmation{"Mode4OneLayer", 4, AperiodicCsiMode::mode1_2, 0xf, 1, 5},
                      Confirmation{"Mode4TwoLayers", 4, AperiodicCsiMode::mode1_2, 0x30, 2, 2},
                      Confirmation{"Mode4FirstColumn", 4, AperiodicCsiMode::mode1_2, 0x30, 1, 5, 0},
                      Confirmation{"Mode4SecondColumn", 4, AperiodicCsiMode::mode1_2, 0x30, 1, 6, 1}),
    [](const auto& each) { return each.param.name; });

// The reports are sent in subframes 7 and 13, and the channel changes between them.
TEST_P(ConfirmedPmi, TheLatestReportCountsFromFourSubframesAfterIt) {
  dcis = {{3, {csi_request(29)}}, {9, {csi_request(29)}}, {16, {confirming()}}, {17, {confirming()}}};
  dcis.find(17)->second.dci.harq_process = 1;
  run_to(4);
  used = state;
  const std::vector<int> first = indices();
  delay = 3;
  run_to(17);
  used = state;
  const std::vector<int> second = indices();
  ASSERT_NE(first, second);
  ASSERT_TRUE(first != std::vector(15, first[0]) || second != std::vector(15, second[0]));
  run_to(18);
  for (const int subframe : {20, 21}) {
    for (int q = 0; q < GetParam().codewords; ++q) EXPECT_EQ(heard[subframe].feedback.results[0][q], HarqAck::ack);
  }
  EXPECT_EQ(ue->counters().unsupported_dcis, 0);
}

TEST(ConfirmedPmiOnFourPorts, TheDciGivesTheLayersAndTheReportTheIndex) {
  const phy::CellConfig config{.cell = {.prb = 15, .ports = 4}};
  const procedures::Connection connection{rnti,
                                          {.transmission_mode = 4, .csi = {.aperiodic = AperiodicCsiMode::mode3_1}}};
  const procedures::CsiSetup setup(config, connection.link);
  procedures::ChannelState reported;
  const auto meaning = [&](int codewords, int precoding) {
    Dci dci{.format = DciFormat::f2,
            .allocation = Allocation::groups(0xff),
            .blocks = {{{4}, {4}}},
            .precoding = precoding};
    if (codewords == 1) dci.blocks[1] = procedures::DciBlock::disabled();
    EXPECT_TRUE(procedures::confirms_pmi(config.cell, dci));
    return procedures::confirmed_pdsch_for(config, {{1}, 3}, connection, dci, {}, reported);
  };
  EXPECT_FALSE(meaning(1, 17));
  reported.apply(setup, {}, procedures::pack_csi(setup, {}, {.rank = 2, .wideband_pmi = 11}), {});
  for (const auto [codewords, precoding, layers] :
       {std::array{1, 17, 1}, {1, 34, 2}, {2, 16, 2}, {2, 33, 3}, {2, 50, 4}}) {
    EXPECT_EQ(meaning(codewords, precoding).value().precoding,
              (phy::Precoding{phy::Scheme::codebook, layers, codewords, 11}));
  }
}

TEST_F(Entities, PMaxLimitsEveryChannelAndTheHeadroom) {
  config.power.max_dbm = -20;
  dcis = {{2, {grant()}}, {3, {assignment()}}};
  run_to(4);
  ue->send_preamble({14}, {20});
  run_to(11);
  EXPECT_NEAR(sent_dbm[6], -20, 0.4);
  EXPECT_NEAR(sent_dbm[7], -20, 0.4);
  EXPECT_NEAR(sent_dbm[14], -20 + 10 * std::log10((3168 + 24576) / 30720.0), 0.4);
  EXPECT_NEAR(headrooms.at(0), -20 - (6 - 96 + 80), 0.4);
}

TEST_F(Entities, AReportOnTwoPortsHasASecondResource) {
  connection.link.csi.periodic = {.resource = 1, .config_index = 2, .second_port = 4};
  const auto pucch = procedures::pucch_answer({config, connection, {5}}, {}, false, true);
  EXPECT_EQ(pucch.value().resource, (phy::PucchResource{phy::PucchFormat::f2, 1, 4}));
  run_to(7);
  EXPECT_THAT(subframes_with(csi_updated), ElementsAre(5, 10));
}

TEST_F(Entities, TheCqiOfMode9AssumesPc) {
  config.csi_rs = phy::CsiRsConfig{.ports = 2, .subframe_config = 1};
  connection.link.transmission_mode = 9;
  connection.link.csi.aperiodic = AperiodicCsiMode::mode3_1;
  connection.link.csi.codebook_restriction = 1;
  loss_db = 105;
  const auto cqi_with = [&](std::optional<int> p_c_db, double p_a_db) {
    connection.link.csi.p_c_db = p_c_db;
    connection.link.p_a_db = p_a_db;
    start();
    dcis.insert({static_cast<int>(now.count) + 17, {csi_request(29)}});
    run_to(static_cast<int>(now.count) + 20);
    return state.wideband_cqi();
  };
  const int usual = cqi_with(std::nullopt, 0);
  EXPECT_EQ(cqi_with(0, -6), usual);
  EXPECT_NEAR(cqi_with(-6, 0), usual - 3, 1);  // A step of CQI is about 2 dB.
}

TEST(MeasurementGaps, InTddTheNextUplinkSubframeIsLostOnlyAfterADownlinkOne) {
  const Cell cell{.duplex = Duplex::tdd, .tdd = {.uplink_downlink = 0}};  // DSUUUDSUUU
  const auto is_lost = [&](int offset) {
    return procedures::is_uplink_gap(cell, {.measurement_gaps = {{80, offset}}}, {80 + offset + 6});
  };
  EXPECT_TRUE(is_lost(1));
  EXPECT_FALSE(is_lost(2));
  EXPECT_FALSE(is_lost(3));
}

TEST_F(Entities, NothingIsSentInAMeasurementGapOrJustAfterIt) {
  config.sounding = phy::SoundingConfig{};
  connection.link.sr = {.resource = 3, .config_index = 157};  // Every subframe.
  connection.link.srs = {.config_index = 0};
  connection.link.measurement_gaps = {40, 8};
  dcis = {{5, {assignment()}}, {6, {grant()}}};
  run_to(52);
  for (int subframe = 4; subframe < 56; ++subframe) {
    EXPECT_EQ(sent_dbm.contains(subframe), subframe % 40 < 8 || subframe % 40 > 14) << subframe;
  }
}

TEST_F(Entities, APuschInAGapIsSentAtItsNextTurnWithTheSameRedundancyVersion) {
  connection.link.max_uplink_transmissions = 2;
  connection.link.measurement_gaps = {40, 5};
  dcis = {{2, {grant()}}};
  expect_pusch(procedures::uplink_grant_for(connection.link, grant()).value(), {{14}, 1});
  run_to(25);
  EXPECT_EQ(sent_dbm.size(), 1);
  EXPECT_TRUE(heard[14].pusch.crc);
  EXPECT_EQ(blocks_filled, 1);
}

TEST_F(Entities, APhichInAGapCountsAsAnAck) {
  connection.link.max_uplink_transmissions = 4;
  nacks = true;
  dcis = {{3, {grant()}}};
  connection.link.measurement_gaps = {40, 8};  // The PUSCH is in 7, its PHICH in 11, and its next turn in 15.
  run_to(30);
  EXPECT_EQ(sent_dbm.size(), 1);
}

// TS 36.213 5.1.1.1: f(0) is the ramping and the response's command, which is 8 dB here.
TEST_F(Entities, AResponseToATemporaryRntiRestartsThePowerLoopOfTheCRnti) {
  dcis = {{2, {grant()}}, {20, {grant()}}};
  run_to(10);
  const Rnti temporary{0x99};
  ue->set_connection({temporary, connection.link});
  ASSERT_TRUE(ue->grant_msg3(temporary, {9}, {.assignment = procedures::to_riv(15, 3, 2), .tpc = 7}, rnti));
  ue->remove_connection(temporary);
  run_to(22);
  EXPECT_NEAR(sent_dbm.at(24) - sent_dbm.at(6), 8, 0.4);
}

TEST_F(Entities, Msg3IgnoresGaps) {
  connection.link.measurement_gaps = {40, 5};
  run_to(2);
  const procedures::RarGrant response{.assignment = procedures::to_riv(15, 3, 2), .mcs = 2};
  ASSERT_EQ(ue->grant_msg3(rnti, {1}, response), Subframe{7});
  run_to(4);
  EXPECT_TRUE(sent_dbm.contains(7));
}

}  // namespace
}  // namespace lte_relay::test
