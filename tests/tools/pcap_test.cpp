// Wireshark's dissectors judge what the nodes say to each other.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <map>
#include <set>
#include <sstream>

#include "support/program.hpp"

namespace lte_relay::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::IsSupersetOf;

constexpr std::array fields = {"_ws.malformed",
                               "_ws.expert.severity",
                               "mac-lte.radio-type",
                               "mac-lte.ueid",
                               "mac-lte.rar.temporary-crnti",
                               "mac-lte.control.ue-contention-resolution.matches-msg3",
                               "lte-rrc.systemInformationBlockType1_element",
                               "lte-rrc.sib2_element",
                               "lte-rrc.sib3_element",
                               "lte-rrc.sib13_v920_element",
                               "lte-rrc.subframeAssignment",
                               "lte-rrc.specialSubframePatterns",
                               "lte-rrc.fourFrames",
                               "lte-rrc.timeAlignmentTimerCommon",
                               "lte-rrc.t_ReselectionEUTRA",
                               "lte-rrc.sf_AllocInfo_r9",
                               "lte-rrc.notificationSF_Index_r9",
                               "lte-rrc.randomValue",
                               "lte-rrc.transmissionMode",
                               "lte-rrc.transmissionMode_r10",
                               "lte-rrc.n2TxAntenna_tm3",
                               "lte-rrc.n4TxAntenna_tm4",
                               "lte-rrc.dsr_TransMax",
                               "lte-rrc.resourceConfig_r10",
                               "lte-rrc.n3PUCCH_AN_List_r13_item",
                               "rlc-lte.um.sn",
                               "rlc-lte.extension.li",
                               "ip.dst",
                               "ip.checksum.status"};

/// The values that each field takes in each cell of a simulation's capture.
class Capture {
 public:
  explicit Capture(const std::vector<std::string>& settings,
                   std::vector<std::string> arguments = {"sim", "--duration", "0.6"}) {
    arguments.insert(arguments.end(), {"--pcap", folder_.path("capture")});
    for (const std::string& setting : settings) arguments.insert(arguments.end(), {"--set", setting});
    const Outcome sim = run_program(arguments);
    EXPECT_EQ(sim.status, 0) << sim.err;
    dissect({"-o", "ip.check_checksum:true"});
  }

  void dissect(std::vector<std::string> arguments, const std::vector<std::string>& more_fields = {}) {
    std::vector<std::string> wanted(fields.begin(), fields.end());
    wanted.insert(wanted.end(), more_fields.begin(), more_fields.end());
    arguments.insert(arguments.end(), {"-n", "-r", folder_.path("capture"), "-Tfields", "-eframe.interface_name"});
    for (const std::string& field : wanted) arguments.insert(arguments.end(), {"-e", field});
    const Outcome tshark = Program(arguments, "tshark").wait();
    EXPECT_EQ(tshark.status, 0) << tshark.err;
    std::istringstream lines(tshark.out);
    for (std::string line; std::getline(lines, line);) {
      std::istringstream columns(line);
      std::string cell;
      std::getline(columns, cell, '\t');
      for (const std::string& field : wanted) {
        std::string column;
        std::getline(columns, column, '\t');
        std::istringstream items(column);
        for (std::string item; std::getline(items, item, ',');) {
          // Newer versions of tshark print a boolean as a word.
          values_[cell][field].insert(item == "True" ? "1" : item == "False" ? "0" : item);
        }
      }
    }
  }

  const std::set<std::string>& operator()(const std::string& cell, const std::string& field) {
    return values_[cell][field];
  }

 private:
  TemporaryFolder folder_;
  std::map<std::string, std::map<std::string, std::set<std::string>>> values_;
};

// The fields that end a message come out right only if all before them have the right length.
void expect_a_whole_cell(Capture& capture, const std::string& cell) {
  SCOPED_TRACE(cell);
  constexpr const char* error_severity = "8388608";
  EXPECT_THAT(capture(cell, "_ws.malformed"), IsEmpty());
  EXPECT_FALSE(capture(cell, "_ws.expert.severity").contains(error_severity));
  for (const char* field : {"lte-rrc.systemInformationBlockType1_element", "lte-rrc.sib2_element",
                            "lte-rrc.sib3_element", "mac-lte.rar.temporary-crnti"}) {
    EXPECT_FALSE(capture(cell, field).empty()) << field;
  }
  EXPECT_THAT(capture(cell, "lte-rrc.timeAlignmentTimerCommon"), ElementsAre("7"));
  EXPECT_THAT(capture(cell, "lte-rrc.t_ReselectionEUTRA"), ElementsAre("1"));
  EXPECT_THAT(capture(cell, "lte-rrc.dsr_TransMax"), ElementsAre("4"));
  EXPECT_THAT(capture(cell, "mac-lte.control.ue-contention-resolution.matches-msg3"), ElementsAre("1"));
  EXPECT_THAT(capture(cell, "ip.dst"), IsSupersetOf({"10.45.0.1", "10.45.0.2"}));
  EXPECT_THAT(capture(cell, "ip.checksum.status"), ElementsAre("1"));
}

TEST(Pcap, TsharkDissectsAnFddRelay) {
  Capture capture({"donor.pci=17", "access.pci=42", "donor.ports=4", "access.ports=4", "sim.ues=1",
                   "backhaul.subframe_config_fdd=11000000", "access.users.transmission_mode=4"});
  expect_a_whole_cell(capture, "pci17");
  expect_a_whole_cell(capture, "pci42");
  EXPECT_THAT(capture("pci17", "mac-lte.radio-type"), ElementsAre("1"));
  EXPECT_THAT(capture("pci17", "mac-lte.ueid"), ElementsAre("1700", "1701"));
  EXPECT_THAT(capture("pci42", "mac-lte.ueid"), ElementsAre("4200", "4201"));
  EXPECT_THAT(capture("pci17", "lte-rrc.randomValue"), ElementsAre("000a2d0101"));
  EXPECT_THAT(capture("pci42", "lte-rrc.randomValue"), ElementsAre("000a2d0002"));
  EXPECT_THAT(capture("pci42", "lte-rrc.transmissionMode"), ElementsAre("3"));  // tm4
  EXPECT_THAT(capture("pci42", "lte-rrc.n4TxAntenna_tm4"), ElementsAre("ffffffffffffffff"));

  // Offsets 0 and 1 are subframes 1, 8, 16, 17, 32 and 33 of 40. The bits stand for 1, 2, 3, 6, 7 and 8 of each frame.
  EXPECT_THAT(capture("pci42", "lte-rrc.fourFrames"), ElementsAre("846018"));
  EXPECT_THAT(capture("pci42", "lte-rrc.sf_AllocInfo_r9"), ElementsAre("80"));
  EXPECT_THAT(capture("pci42", "lte-rrc.notificationSF_Index_r9"), ElementsAre("1"));
  EXPECT_THAT(capture("pci17", "lte-rrc.fourFrames"), IsEmpty());
  EXPECT_THAT(capture("pci17", "lte-rrc.sib13_v920_element"), IsEmpty());
}

TEST(Pcap, TsharkDissectsATddRelayInMode9) {
  Capture capture({"donor.pci=17", "access.pci=42", "donor.duplex=tdd", "donor.tdd.special_subframe=6", "sim.ues=1",
                   "backhaul.subframe_config_tdd=2", "access.users.transmission_mode=9",
                   "access.users.pucch.tdd_feedback=format3", "sim.direct_ues=1", "donor.users.transmission_mode=9",
                   "donor.csi_rs.resource_config=5", "donor.csi_rs.subframe_config=4"});
  expect_a_whole_cell(capture, "pci17");
  expect_a_whole_cell(capture, "pci42");
  EXPECT_THAT(capture("pci42", "mac-lte.radio-type"), ElementsAre("2"));
  EXPECT_THAT(capture("pci42", "lte-rrc.subframeAssignment"), ElementsAre("1"));
  EXPECT_THAT(capture("pci42", "lte-rrc.specialSubframePatterns"), ElementsAre("6"));
  EXPECT_THAT(capture("pci42", "lte-rrc.transmissionMode_r10"), ElementsAre("8"));  // tm9
  EXPECT_THAT(capture("pci17", "lte-rrc.resourceConfig_r10"), ElementsAre("5"));
  EXPECT_THAT(capture("pci42", "lte-rrc.n3PUCCH_AN_List_r13_item"), ElementsAre("0", "1", "2", "3"));

  // Subframes 4 and 9, where the bits stand for 3, 4, 7, 8 and 9 of each frame, and the last four are unused.
  EXPECT_THAT(capture("pci42", "lte-rrc.fourFrames"), ElementsAre("4a5290"));
  EXPECT_THAT(capture("pci42", "lte-rrc.sf_AllocInfo_r9"), ElementsAre("40"));
  EXPECT_THAT(capture("pci42", "lte-rrc.notificationSF_Index_r9"), ElementsAre("2"));
}

TEST(Pcap, TsharkDissectsMode3AndOnceToldOfItTheRlc) {
  Capture capture({"donor.pci=17", "access.pci=42", "sim.ues=1", "access.users.transmission_mode=3"});
  EXPECT_THAT(capture("pci42", "lte-rrc.transmissionMode"), ElementsAre("2"));  // tm3
  EXPECT_THAT(capture("pci42", "lte-rrc.n2TxAntenna_tm3"), ElementsAre("c0"));
  capture.dissect({"-o", "ip.check_checksum:true", "-o", R"(uat:drb_logchans:"LCID 3","1","UM\x2c SN Len=10")"});
  for (const char* cell : {"pci17", "pci42"}) {
    expect_a_whole_cell(capture, cell);
    EXPECT_GT(capture(cell, "rlc-lte.um.sn").size(), 50);
    EXPECT_GT(capture(cell, "rlc-lte.extension.li").size(), 50);
  }
}

TEST(Pcap, TsharkFindsEachSettingOfTheProceduresInItsField) {
  struct Row {
    std::string setting, field, value;  // An ENUMERATED shows its place, from 0.
  };
  const std::vector<Row> rows = {
      {"pusch_hopping.subbands=2", "n_SB", "2"},
      {"pusch_hopping.within_subframe=true", "hoppingMode", "1"},
      {"pusch_hopping.offset=5", "pusch_HoppingOffset", "5"},
      {"sounding.bandwidth_config=4", "srs_BandwidthConfig", "4"},
      {"sounding.subframe_config=6", "srs_SubframeConfig", "6"},
      {"sounding.with_ack=false", "ackNackSRS_SimultaneousTransmission", "0"},
      {"power.reference_signal_dbm=-3", "referenceSignalPower", "-3"},
      {"power.p0_pusch_dbm=-90", "p0_NominalPUSCH", "-90"},
      {"power.alpha=0.9", "alpha", "6"},
      {"power.p0_pucch_dbm=-99", "p0_NominalPUCCH", "-99"},
      {"power.delta_f_db.format1=2", "deltaF_PUCCH_Format1", "2"},
      {"power.delta_f_db.format1b=3", "deltaF_PUCCH_Format1b", "1"},
      {"power.delta_f_db.format2=2", "deltaF_PUCCH_Format2", "3"},
      {"power.delta_f_db.format2a=-2", "deltaF_PUCCH_Format2a", "0"},
      {"power.delta_f_db.format2b=2", "deltaF_PUCCH_Format2b", "2"},
      {"power.preamble_target_dbm=-94", "preambleInitialReceivedTargetPower", "13"},
      {"power.ramping_step_db=4", "powerRampingStep", "2"},
      {"power.delta_msg3_db=6", "deltaPreambleMsg3", "3"},
      {"users.transmission_mode=8", "pmi_RI_Report_r9", "0"},
      {"users.csi.aperiodic=2-2", "cqi_ReportModeAperiodic", "2"},
      {"users.csi.measurement_offset_db=-2", "nomPDSCH_RS_EPRE_Offset", "-1"},
      {"users.csi.periodic.subband_cycles=3", "k", "3"},
      {"users.csi.periodic.rank_every=8", "ri_ConfigIndex", "483"},
      {"users.csi.periodic.with_ack=false", "simultaneousAckNackAndCQI", "0"},
      {"users.csi.codebook_restriction=010011", "n2TxAntenna_tm8_r9", "4c"},
      {"users.csi.beta_offset_rank_index=7", "betaOffset_RI_Index", "7"},
      {"users.csi.beta_offset_cqi_index=11", "betaOffset_CQI_Index", "11"},
      {"users.srs.bandwidth=2", "srs_Bandwidth", "2"},
      {"users.srs.hopping_bandwidth=1", "srs_HoppingBandwidth", "1"},
      {"users.power.p0_pusch_db=-3", "p0_UE_PUSCH", "-3"},
      {"users.power.p0_pucch_db=2", "p0_UE_PUCCH", "2"},
      {"users.power.accumulate=false", "accumulationEnabled", "0"},
      {"users.power.delta_mcs=true", "deltaMCS_Enabled", "1"},
      {"users.power.srs_offset_index=4", "pSRS_Offset", "4"},
      {"users.power.pucch_group.format=3A", "indexOfFormat3A", "1"},
      {"users.power.pucch_group.rnti=0xabcd", "tpc_RNTI", "abcd"},
  };
  std::vector<std::string> settings = {"access.pci=42",
                                       "sim.ues=1",
                                       "sim.direct_ues=1",
                                       "donor.pci=17",
                                       "donor.users.transmission_mode=9",
                                       "donor.csi_rs.ports=2",
                                       "donor.users.max_rank=1"};
  std::vector<std::string> names = {"lte-rrc.codebookSubsetRestriction_r10"};
  for (const Row& row : rows) {
    settings.push_back("access." + row.setting);
    names.push_back("lte-rrc." + row.field);
  }
  Capture capture(settings);
  capture.dissect({"-o", "ip.check_checksum:true"}, names);
  expect_a_whole_cell(capture, "pci42");
  for (const Row& row : rows)
    EXPECT_THAT(capture("pci42", "lte-rrc." + row.field), ElementsAre(row.value)) << row.setting;
  EXPECT_THAT(capture("pci17", names.front()), ElementsAre("3c"));  // 001111: the four precoders of rank 1.
}

// The UE is released and paged too, and the fields named are those of each kind of message.
TEST(Pcap, EveryMessageOfTheFullStackIsWellFormed) {
  const std::vector<std::string> on_both = {
      "lte-rrc.rrcConnectionSetupComplete_element", "lte-rrc.securityModeComplete_element", "lte-rrc.ue_Category",
      "lte-rrc.rrcConnectionReconfigurationComplete_element", "nas_eps.emm.m_tmsi"};
  const std::vector<std::string> on_un = {"lte-rrc.rn_SystemInfo_r10_element", "lte-rrc.subframeConfigPatternFDD_r10",
                                          "lte-rrc.rnReconfigurationComplete_r10_element",
                                          "s1ap.S1SetupRequest_element"};
  const std::vector<std::string> on_access = {"lte-rrc.rrcConnectionRelease_element", "lte-rrc.PagingRecord_element"};
  const std::vector<std::string> on_s1 = {"s1ap.InitialContextSetupResponse_element",
                                          "s1ap.UECapabilityInfoIndication_element", "s1ap.Paging_element", "gtp.teid"};
  std::vector<std::string> all = on_both;
  for (const auto* more : {&on_un, &on_access, &on_s1}) all.insert(all.end(), more->begin(), more->end());
  Capture capture(
      {"donor.prb=6", "sim.ues=1", "access.s1.inactivity_s=0.1", "sim.uplink_mbps=0", "sim.downlink_mbps=0.01"},
      {"sim", "config/full-stack.yaml", "--duration", "2.5"});
  capture.dissect({"-o", "mac-lte.lcid_to_drb_mapping_source:From configuration protocol"}, all);
  const auto expect_on = [&](const std::string& interface, const std::vector<std::string>& names) {
    EXPECT_THAT(capture(interface, "_ws.malformed"), IsEmpty()) << interface;
    for (const std::string& name : names) EXPECT_FALSE(capture(interface, name).empty()) << interface << " " << name;
  };
  expect_on("pci17", on_both);
  expect_on("pci17", on_un);
  expect_on("pci42", on_both);
  expect_on("pci42", on_access);
  expect_on("s1", on_s1);
}

TEST(Pcap, AFileThatCannotBeWrittenIsNamed) {
  const TemporaryFolder folder;
  const Outcome outcome = run_program({"sim", "--pcap", folder.path("absent/capture")});
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, HasSubstr("cannot write " + folder.path("absent/capture")));
}

}  // namespace
}  // namespace lte_relay::test
