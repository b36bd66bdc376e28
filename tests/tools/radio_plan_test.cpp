// What is checked of the radios with no device, and the band that their carriers put in the system information.
#include <gmock/gmock.h>

#include "radio/uhd/bench.hpp"

namespace lte_relay::test {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

Words with_keys(Words words, const Words& keys) {
  for (const std::string& key : keys) words.insert(words.end(), {"--set", key});
  return words;
}

struct Mistake {
  const char* example;
  Words keys;
  const char* cause;
};

std::vector<Mistake> mistakes() {
  const std::string outband = "backhaul.subframe_config_fdd=none";
  const Words one_b210 = {"backhaul.radio.uhd.device_args=type=b200", "access.radio.uhd.device_args=type=b200"};
  return {
      {"x310", {"backhaul.radio.earfcn=38000"}, "earfcn: 38000 is in band 38, which needs donor.duplex: tdd"},
      {"tdd-b210", {"backhaul.radio.earfcn=3350"}, "band 7, which needs donor.duplex: fdd"},
      {"x310", {"backhaul.radio.earfcn="}, "a USRP needs this carrier"},
      {"x310", {"access.radio.uhd.channels=[0]"}, "channels: 0 is taken"},
      {"x310", {"access.radio.uhd.channels=[2]"}, "2 is not among this device's 2"},
      {"x310", {"access.ports=2"}, "need 2 channels, but it has 1"},
      {"x310", {"access.radio.uhd.receive_antenna=TX/RX"}, "hears nothing while it sends"},
      {"x310", {"access.radio.uhd.device_args=type=x300,addr=192.168.40.2"}, "under another name"},
      {"x310", {"access.radio.uhd.wire_format=sc8"}, "only a B2xx has sc8"},
      {"n310", {"backhaul.radio.uhd.channels=[0]", "access.radio.uhd.channels=[1, 2]"}, "N310 share their oscillators"},
      {"two-b210", one_b210 + Words{"access.ports=1"}, "B210 share their oscillators"},
      {"two-b210", {"access.radio.uhd.time_source=internal"}, "need a common 10 MHz and PPS"},
      {"tdd-b210", {"access.radio.uhd.transmit_mode=continuous"}, "share the streams of one B210"},
      {"x310", {outband, "access.radio.earfcn=3351"}, "earfcn: .*downlinks overlap it would drown the donor"},
      {"x310",
       {outband, "access.radio.earfcn=3100", "access.radio.uplink_hz=2564e6"},
       "uplink_hz: .*uplinks overlap it would drown its UEs"},
      {"x310", {outband, "backhaul.attach=preconfigured"}, "would drown the donor"},
  };
}

// There is no USRP here, so a run that came as far as opening one would end with status 1.
using UsrpBench = Bench;  // `Bench` alone names the tests of the bench command.
TEST_F(UsrpBench, PlanAndRunRefuseWhatNoDeviceCouldDo) {
  for (const Mistake& mistake : mistakes()) {
    const std::string example = std::string("config/relay-") + mistake.example + ".yaml";
    for (const char* command : {"plan", "run"}) {
      SCOPED_TRACE(std::string(command) + ": " + mistake.cause);
      expect_failure(run_program(with_keys({command, example}, mistake.keys)), 2, mistake.cause);
    }
  }
}

TEST(RadioPlan, OnlyWarnsOfWhatMayWork) {
  const auto warnings = [](const Words& keys) {
    const Outcome outcome = run_program(with_keys({"plan", "config/relay-x310.yaml"}, keys));
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return outcome.err;
  };
  const std::string outband = "backhaul.subframe_config_fdd=none";
  EXPECT_EQ(warnings({}), "");
  EXPECT_EQ(warnings({outband, "access.radio.earfcn=3300"}), "");
  EXPECT_THAT(warnings({"backhaul.subframe_config_fdd="}), HasSubstr("comes on only if the donor sends some"));
  EXPECT_EQ(run_program(with_keys({"plan", "config/relay-x310.yaml"}, {outband})).status, 2);
  EXPECT_THAT(warnings({"access.radio.downlink_hz=2595e6"}), ContainsRegex("no FDD band has 2595 MHz.*band 38 is TDD"));
  EXPECT_THAT(warnings({"access.radio.downlink_hz=2560e6", "access.radio.uplink_hz=2680e6"}),
              HasSubstr("works only on separate cables"));

  // Two X310s as one device, and an N3xx that may be an N320.
  for (const auto& [args, channel] :
       {std::pair{"type=x300,addr0=192.168.40.2,addr1=192.168.50.2", "3"}, {"type=n3xx,addr=192.168.20.2", "1"}}) {
    EXPECT_EQ(warnings({std::string("backhaul.radio.uhd.device_args=") + args,
                        std::string("access.radio.uhd.device_args=") + args,
                        std::string("access.radio.uhd.channels=") + channel}),
              "");
  }
}

TEST(RadioPlan, AFileForTheSimulatorNeedsNoRadios) {
  for (const Words& keys : {Words{"backhaul.radio.downlink_hz=2e9"},
                            Words{"backhaul.radio.earfcn=3350", "backhaul.attach=preconfigured"}}) {
    const Outcome outcome = run_program(with_keys({"plan", "config/outband.yaml"}, keys));
    EXPECT_EQ(outcome.status, 0);
    EXPECT_EQ(outcome.err, "");
  }
  const Outcome sim =
      run_program(with_keys({"sim", "config/relay-x310.yaml", "--duration", "0.01"}, {"backhaul.radio.earfcn=38000"}));
  EXPECT_EQ(sim.status, 0) << sim.err;
}

// Wireshark is the judge. Each line has a cell's name and these fields of a SIB1 or a SIB2.
std::string broadcast_of(const Words& keys) {
  const TemporaryFolder folder;
  const Words cell = {"donor.prb=6", "donor.ports=1", "sim.ues=1"};
  const Outcome sim = run_program(with_keys({"sim", "--duration", "0.8", "--pcap", folder.path("a")}, cell + keys));
  EXPECT_THAT(sim.err, HasSubstr("ue1: connected"));
  Words words = {"-n",       "-r",           folder.path("a"), "-Y", "lte-rrc.BCCH_DL_SCH_Message_element",
                 "-Tfields", "-Eseparator=;"};
  for (const char* field :
       {"frame.interface_name", "lte-rrc.freqBandIndicator", "lte-rrc.freqBandIndicator_v9e0", "lte-rrc.ul_CarrierFreq",
        "lte-rrc.ul_CarrierFreq_v9e0", "lte-rrc.q_Hyst", "_ws.malformed"}) {
    words.push_back(std::string("-e") + field);
  }
  return Program(words, "tshark").wait().out;
}

TEST(BroadcastBand, IsThatOfEachCellsCarriers) {
  const std::string heard = broadcast_of({"backhaul.subframe_config_fdd=none", "backhaul.radio.earfcn=1575",
                                          "access.radio.earfcn=66786", "access.radio.uplink_earfcn=132000"});
  EXPECT_THAT(heard, HasSubstr("pci17;3;;;;;\n"));
  EXPECT_THAT(heard, HasSubstr("pci17;;;;;2;\n"));
  EXPECT_THAT(heard, HasSubstr("pci42;64;66;;;;\n"));
  EXPECT_THAT(heard, HasSubstr("pci42;;;65535;132000;2;\n"));  // SIB3, with its q-Hyst, follows the extension.
}

TEST(BroadcastBand, FollowsTheDonorsWhereTheCarriersFitSeveral) {
  const std::string heard = broadcast_of(
      {"donor.radio.earfcn=66786", "backhaul.radio.downlink_hz=2145e6", "backhaul.radio.uplink_hz=1745e6"});
  EXPECT_THAT(heard, HasSubstr("pci17;64;66;;;;\n"));
  EXPECT_THAT(heard, HasSubstr("pci42;64;66;;;;\n"));
}

}  // namespace
}  // namespace lte_relay::test
