// Files as people write them.
#include <gmock/gmock.h>

#include "app/config/configuration.hpp"
#include "core/errors.hpp"

namespace lte_relay::config {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

Configuration file(const std::string& text) { return Configuration::parse(text, "relay.yaml"); }

TEST(Spelling, MakesNoDifference) {
  const Configuration clean = file(
      "donor: {prb: 50, duplex: fdd, radio: {downlink_hz: 2680000000}}\n"
      "backhaul: {subframe_config_fdd: \"00010101\", distance_m: 1500, time_aligned: true, rnti: 4660, p_a_db: -3}\n"
      "access: {switching_time_us: 20}\n");
  for (const std::string frequency :
       {"2680 MHz", "2680mhz", "2.68e9", "2_680_000_000", "2.68 GHz", "'2680\u00a0MHz'"}) {
    const Configuration written =
        file("\xef\xbb\xbf---\r\ndonor:\r\n  prb: 10 MHz\r\n  duplex: FDD\r\n  radio: {downlink_hz: " + frequency +
             "}\r\n"
             "backhaul:\r\n  subframe_config_fdd: 00010101\r\n  distance_m: 1.5 km\r\n  time_aligned: Yes\r\n"
             "  rnti: 0x12_34\r\n  p_a_db: -3 dB\r\naccess: {switching_time_us: 0.02 ms}\r\n");
    EXPECT_EQ(written.values_in_force(), clean.values_in_force()) << frequency;
    EXPECT_EQ(written.settings().radios[0].donor.downlink_hz, 2.68e9) << frequency;
    EXPECT_THAT(written.changed_keys(clean), testing::IsEmpty());
  }
  EXPECT_THAT(clean.changed_keys(clean.with("donor.radio.downlink_hz=2680.0001 MHz")),
              testing::ElementsAre("donor.radio.downlink_hz"));
}

TEST(Spelling, AKeyHasChangedIfItChangesAnyRelay) {
  const auto two = file("relays: [{backhaul: {p_a_db: 0}}, {}]\nbackhaul: {p_a_db: 0}\n");
  EXPECT_THAT(two.changed_keys(two.with("backhaul.p_a_db=-3")), testing::ElementsAre("relays.1.backhaul.p_a_db"));
}

TEST(Spelling, BytesAreNotTakenForBits) {
  EXPECT_EQ(file("sim: {downlink_mbps: 2 MBPS}").settings().sim.downlink_mbps, 2);
  EXPECT_THROW(file("sim: {downlink_mbps: 2 MBps}"), InputError);
  EXPECT_THROW(file("sim: {burst_bytes: 2 Mb}"), InputError);
}

TEST(Spelling, LoneCarriageReturnsAndPastedSpacesAreReadAsMeant) {
  for (const char* text : {"# Old\rdonor:\r  prb: 50\r", "donor:\u00a0\n\u00a0\u00a0prb:\u00a050\n"}) {
    EXPECT_EQ(file(text).settings().network.donor.config.cell.prb, 50) << text;
  }
  EXPECT_THAT([] { file("donor:\n\tprb: 50\n"); }, ThrowsMessage<InputError>(HasSubstr("spaces, not tabs")));
}

TEST(Spelling, AWidthIsInPrbsUnlessItHasAUnit) {
  for (const auto& [text, prb] : {std::pair{"15", 15}, {"15 MHz", 75}, {"1.4MHz", 6}, {"25 PRB", 25}, {"20e6", 100}}) {
    EXPECT_EQ(file(std::string("donor: {prb: ") + text + "}").settings().network.donor.config.cell.prb, prb) << text;
  }
}

TEST(Spelling, AFrequencyThatLooksLikeMegahertzGetsAHint) {
  for (const auto& [line, hint] : {std::pair{"downlink_hz: 2680", "2680 MHz"},
                                   {"uplink_hz: 2.56", "2.56 GHz"},
                                   {"sample_rate_hz: 7.68", "7.68 Msps"}}) {
    const auto text = [&](const std::string& key) { return "donor: {radio: {" + key + "}}"; };
    EXPECT_THAT([&] { file(text(line)); }, ThrowsMessage<InputError>(HasSubstr(std::string("did you mean \"") + hint)));
  }
}

TEST(Spelling, WhatCouldMeanSomethingElseIsRefused) {
  for (const std::string line :
       {"prb: 10", "prb: 7 MHz", "pci: 17.5", "pci: 17 MHz", "pci: _17", "radio: {downlink_hz: 2680}",
        "radio: {downlink_hz: 2680 ms}", "radio: {downlink_hz: '2,68 GHz'}", "radio: {downlink_hz: inf GHz}"}) {
    EXPECT_THAT([&] { file("donor: {" + line + "}"); }, ThrowsMessage<InputError>(HasSubstr("will not do; give")))
        << line;
  }
}

}  // namespace
}  // namespace lte_relay::config
