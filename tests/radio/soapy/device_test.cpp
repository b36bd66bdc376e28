// Radios of SoapySDR, through the real library and the driver in driver/loopback.cpp.
#include <filesystem>

#include "radio/uhd/usrp_fixture.hpp"
#include "support/program.hpp"

namespace lte_relay::radio {
namespace {

using test::run_program;
using testing::HasSubstr;

class Soapy : public Usrp {
 protected:
  Soapy() {
    const std::filesystem::path drivers = std::filesystem::path(LTE_RELAY_PROGRAM).parent_path() / "tests/soapy";
    setenv("SOAPY_SDR_PLUGIN_PATH", drivers.c_str(), 1);
    setenv("SOAPY_SDR_ROOT", folder.path("no-other-drivers").c_str(), 1);
  }

  static Side loopback(const std::string& args = "") {
    Side made{"test.radio", {}, 1.92e6, downlink_hz, downlink_hz};
    made.settings.uhd.device_args = "driver=loopback," + args;
    return made;
  }

  // A file whose donor and backhaul are both on such a radio.
  [[nodiscard]] std::string file_with(const std::string& args) const {
    const std::string radio = "{earfcn: 3350, uhd: {device_args: \"driver=loopback," + args + "\"}}";
    return folder.write("radios.yaml", "donor: {pci: 301, prb: 6, ports: 1, radio: " + radio + "}\n" +
                                           "backhaul: {radio: " + radio + "}\n");
  }
};

TEST_F(Soapy, EachBurstLeavesAtItsSampleAndTheOneBeforeDoesNotCutItOff) {
  const Radios radios = open_usrps(std::array{loopback()}, {});
  send_pulse(*radios[0], 4000);
  send_pulse(*radios[0], 5501);
  EXPECT_EQ(pulses(*radios[0], 0, 5), (Places{4000, 5501}));
  EXPECT_EQ(radios[0]->health().late_writes + radios[0]->health().underflows + radios[0]->health().overflows, 0);
}

TEST_F(Soapy, FullScaleDoesNotWrap) {
  const Radios radios = open_usrps(std::array{loopback()}, {});
  Signal samples(1, subframe);
  samples[0][0] = 1.5;
  radios[0]->transmit(2 * subframe, samples.view());
  ASSERT_TRUE(radios[0]->receive(2 * subframe, samples.view()));
  EXPECT_NEAR(samples[0][0].real(), 1, 1e-3);
}

TEST_F(Soapy, TwoSidesShareTheOneStreamAndItsTime) {
  const Radios radios = open_usrps(std::array{loopback(), loopback()}, {});
  send_pulse(*radios[0], 4000);
  send_pulse(*radios[1], 4100);
  EXPECT_EQ(pulses(*radios[0], 0, 4), Places{4000});
  EXPECT_EQ(pulses(*radios[1], 0, 4), Places{4100});
}

TEST_F(Soapy, ALossThatOnlyTheTimestampsShowIsCountedAndShiftsNothing) {
  const Radios radios = open_usrps(std::array{loopback("gap_at=140000")}, {});
  EXPECT_EQ(pulses(*radios[0], 0, 10), Places{});
  send_pulse(*radios[0], 25000);
  EXPECT_EQ(pulses(*radios[0], 10 * subframe, 5), Places{25000});
  EXPECT_EQ(radios[0]->health().overflows, 1);
}

TEST_F(Soapy, WhatTheRadioLacksIsRefusedWithTheReason) {
  expect_refusal({loopback("listens=1")}, "has no timestamps");

  Side side = loopback();
  side.settings.uhd.receive_antenna = "RX1";
  expect_refusal({side}, "choose from LNAH, LNAW");

  side = loopback();
  side.settings.uhd.receive_gain_db = 70;
  expect_refusal({side}, "from -12 to 61");

  side = loopback("listens=1");
  side.transmit_channels = 0;
  side.sample_rate_hz = 7.68e6;
  expect_refusal({side}, "has 3.2 at most");

  side = loopback();
  side.receive_hz = uplink_hz;
  expect_refusal({loopback(), side}, "share their oscillators");
  expect_refusal({loopback("serial=1"), loopback("serial=2")}, "only USRPs can set their times");

  side.settings.uhd.device_args = "type=soapy,driver=absent";
  expect_refusal<JobError>({side}, "SoapySDR finds no such device");
}

TEST_F(Soapy, ADonorsCellIsFoundAndRecordedByARadioWithoutTimestamps) {
  const std::string air = folder.path("air.cf32");
  const test::Outcome donor = run_program({"donor", file_with("sends=" + air), "--duration", "0.5"});
  ASSERT_EQ(donor.status, 0) << donor.err;
  std::filesystem::resize_file(air, 560 * subframe * sizeof(Sample));

  const std::string listener = file_with("listens=1,hears=" + air);
  const test::Outcome scan = run_program({"scan", listener, "--from", "2679.9e6", "--to", "2680.1e6", "--json"});
  EXPECT_THAT(scan.out, HasSubstr("\"pci\":301")) << scan.err;

  const std::string recording = folder.path("cell.sigmf-meta");
  EXPECT_EQ(run_program({"record", listener, recording, "--duration", "0.2"}).status, 0);
  const std::string events = run_program({"decode", recording}).out;
  EXPECT_THAT(events, HasSubstr("\"pci\":301"));
  EXPECT_THAT(events, HasSubstr("\"crc\":true"));

  const test::Outcome refused = run_program({"donor", listener});
  EXPECT_EQ(refused.status, 2);
  EXPECT_THAT(refused.err, HasSubstr("has no timestamps"));
}

}  // namespace
}  // namespace lte_relay::radio
