// doctor, calibrate, scan and record, with faults, delays and cells planted in virtual USRPs.
#include <fmt/core.h>

#include <sstream>

#include "radio/uhd/bench.hpp"
#include "support/plain_events.hpp"

namespace lte_relay::test {
namespace {

using nlohmann::json;
using testing::HasSubstr;
using Lines = std::vector<json>;

Lines lines_of(const std::string& text) {
  Lines lines;
  std::istringstream stream(text);
  for (std::string line; std::getline(stream, line);) lines.push_back(json::parse(line));
  return lines;
}

// Ideal devices, on which a full 6 PRB cell leaves at -20.6 dBFS, and each gain and loss adds to that.
class Commands : public Bench {
 protected:
  static constexpr double sent_dbfs = -20.6;

  Commands() {
    file = "config/virtual-usrps.yaml";
    common = {"donor.prb=6", "donor.ports=1", "access.ports=1", "backhaul.receive_antennas=1",
              "access.receive_antennas=1"};
  }

  Outcome command(Words words, const Node& node = {}) const {
    words.insert(words.begin() + 1, file);
    const Words rehearsal = {"rehearsal.enabled=true", "rehearsal.device_args=clock=lock_step,air=" +
                                                           folder.path("air") + "," + node.device_args};
    for (const std::string& key : rehearsal + common + node.keys) words.insert(words.end(), {"--set", key});
    return run_program(words);
  }

  std::unique_ptr<Program> start_donor(const Node& node = {}) const { return start("donor", node, "serving"); }

  // Returns the exit status.
  int doctor(const Node& node, const Words& options = {"--radio-only"}) {
    const Outcome outcome = command(Words{"doctor", "--json"} + options, node);
    findings = lines_of(outcome.out);
    return outcome.status;
  }

  json finding(const std::string& check, const std::string& side = "backhaul") const {
    for (const json& each : findings) {
      if (each.at("check") == check && each.at("side") == side) return each;
    }
    throw std::runtime_error("no " + check + " in " + json(findings).dump(1));
  }

  void expect_verdict(const std::string& check, const char* verdict, const std::string& side = "backhaul") const {
    EXPECT_EQ(finding(check, side).at("verdict"), verdict) << finding(check, side);
  }

  Words advice() const {
    Words keys;
    for (const json& each : findings) {
      for (const auto& item : each.at("set").items()) keys.push_back(item.key() + "=" + item.value().dump());
    }
    return keys;
  }

  Lines findings;
};

TEST_F(Commands, DoctorMeasuresTheDonorTheLeakageAndTheClock) {
  const auto donor = start_donor();
  EXPECT_EQ(doctor({"loss_db=45,isolation_db=33,clock_error_ppm=8"}), 0);
  EXPECT_EQ(finding("cell").at("pci"), 17);
  EXPECT_NEAR(finding("cell").at("level_dbfs"), sent_dbfs - 45 + 30, 1);
  for (const char* side : {"backhaul", "access"}) {
    EXPECT_NEAR(finding("leakage", side).at("level_dbfs"), sent_dbfs - 33 + 30, 1);
    for (const char* check : {"radio", "rate", "streams", "timing", "headroom"}) expect_verdict(check, "ok", side);
  }
  EXPECT_NEAR(finding("headroom").at("headroom_db"), -(sent_dbfs - 33 + 30 + 15), 1);
  EXPECT_NEAR(finding("references").at("clock_error_ppm"), 8, 0.2);
  expect_verdict("references", "warning");
}

TEST_F(Commands, DoctorsAdviceMendsAnOverdrivenReceiverAndADelay) {
  const auto donor = start_donor();
  Node relay{"delay_us=25,isolation_db=45", on_both_sides("uhd.receive_gain_db=76")};
  EXPECT_EQ(doctor(relay), 1);
  expect_verdict("headroom", "fault");
  expect_verdict("timing", "fault");
  EXPECT_NEAR(finding("timing", "access").at("late_us"), 25, 0.1);

  relay.keys = relay.keys + advice();
  EXPECT_EQ(doctor(relay), 0);
  EXPECT_THAT(advice(), testing::IsEmpty());
  EXPECT_NEAR(finding("headroom").at("headroom_db"), 6.5, 1);
}

TEST_F(Commands, DoctorAsksForGainOrIsolation) {
  const auto donor = start_donor();
  EXPECT_EQ(doctor({"isolation_db=50", {"backhaul.radio.uhd.receive_gain_db=0"}}), 0);
  EXPECT_NEAR(finding("headroom").at("set").at("backhaul.radio.uhd.receive_gain_db"), -21 - (sent_dbfs - 50), 1.5);

  EXPECT_EQ(doctor({"loss_db=60,isolation_db=20", {"access.radio.uhd.transmit_gain_db=20"}}), 0);
  EXPECT_NEAR(finding("leakage").at("above_donor_db"), 60, 1);
  EXPECT_THAT(finding("headroom").at("remedy"), testing::ContainsRegex("put 1[5-8] dB more between the access"));

  EXPECT_EQ(doctor({"isolation_db=20", {"access.radio.uhd.transmit_gain_db=50"}}), 1);
  EXPECT_THAT(finding("headroom").at("remedy"), HasSubstr("can damage"));
}

TEST_F(Commands, DoctorAdvisesTheTransmitGainWithWhichTheRelayAttaches) {
  file = "config/relay-two-b210.yaml";
  common = common + on_both_sides("uhd.transmit_advance_us=29.7");
  const auto donor = start_donor();
  Node relay{"", {"rehearsal.transmit_gain_db=none"}, "0.5"};
  EXPECT_EQ(doctor(relay), 1);
  expect_verdict("uplink", "fault");
  EXPECT_THAT(advice(), testing::ElementsAre("backhaul.radio.uhd.transmit_gain_db=69.0",
                                             "access.radio.uhd.transmit_gain_db=69.0"));
  expect_failure(run_alone(relay), 1,
                 "random access failed[^\n]*transmit_gain_db is 0, and `lte-relay doctor` advises.*never attached");

  relay.keys = relay.keys + advice();
  EXPECT_EQ(doctor(relay), 0);
  expect_verdict("uplink", "ok");
  EXPECT_THAT(advice(), testing::IsEmpty());
  EXPECT_EQ(run_alone(relay).status, 0);

  // The donor hears this as loud as its own noise.
  EXPECT_EQ(doctor({"", on_both_sides("uhd.transmit_gain_db=38")}), 0);
  expect_verdict("uplink", "warning");
}

TEST_F(Commands, DoctorFindsLeakageOnAnotherCarrierAndFailsAnOutbandRelayThatItDrowns) {
  const auto donor = start_donor();
  const auto moved_by = [](int khz) {
    return Words{fmt::format("access.radio.downlink_hz={}e3", 2'680'000 + khz),
                 fmt::format("access.radio.uplink_hz={}e3", 2'560'000 + khz)};
  };
  EXPECT_EQ(doctor({"isolation_db=33", moved_by(100)}), 0);
  for (const char* side : {"backhaul", "access"}) {
    EXPECT_NEAR(finding("leakage", side).at("level_dbfs"), sent_dbfs - 33 + 30, 1);
    expect_verdict("timing", "ok", side);
  }

  const Words outband = on_both_sides("uhd.receive_gain_db=20") + on_both_sides("sample_rate_hz=5.76e6") +
                        Words{"backhaul.subframe_config_fdd=none"};
  for (const int khz : {0, 100, 1400}) {
    SCOPED_TRACE(khz);
    EXPECT_EQ(doctor({"isolation_db=20", outband + moved_by(khz)}), 1);
    EXPECT_NEAR(finding("leakage").at("above_donor_db"), 30, 1.5);
    expect_verdict("leakage", "fault");
  }
  EXPECT_EQ(doctor({"isolation_db=50", outband + moved_by(1400)}), 0);
  expect_verdict("leakage", "ok");
}

TEST_F(Commands, DoctorFindsAFaultInAnInputOfZeros) {
  for (const char* dead : {"noise_dbm=-200", "noise_dbm=-200,dc_dbfs=-60"}) {
    EXPECT_EQ(doctor({dead}, {"--radio-only", "--node", "donor"}), 1);
    EXPECT_THAT(finding("headroom", "donor").at("measured"), HasSubstr("only zeros"));
  }
  EXPECT_EQ(doctor({"", {"donor.radio.uhd.receive_gain_db=0"}}, {"--radio-only", "--node", "donor"}), 0);
  EXPECT_THAT(finding("headroom", "donor").at("remedy"), HasSubstr("all zeros. Raise the receive gain"));
  EXPECT_EQ(doctor({}, {"--radio-only", "--node", "donor"}), 0);
  expect_verdict("headroom", "ok", "donor");
}

TEST_F(Commands, DoctorSendsNothingWithoutItsDonorOrUnasked) {
  EXPECT_EQ(doctor({}), 1);
  EXPECT_THAT(finding("cell").at("measured"), HasSubstr("none within 100 kHz of 2680 MHz"));
  expect_verdict("leakage", "skipped");

  const auto donor = start_donor();
  EXPECT_EQ(doctor({"", {"donor.pci=18"}}), 1);
  EXPECT_THAT(finding("cell").at("measured"), HasSubstr("no cell 18, but cell 17"));
  expect_verdict("leakage", "skipped");

  EXPECT_EQ(doctor({"model=b210", {"donor.prb=100", "ue.pci=17"}}, {"--radio-only", "--node", "ue"}), 0);
  expect_verdict("buffers", "warning", "ue");
  EXPECT_EQ(finding("cell", "ue").at("set").at("donor.prb"), 6);

  EXPECT_EQ(doctor({}, {"--radio-only", "--listen-only"}), 0);
  expect_verdict("uplink", "skipped");
  expect_verdict("leakage", "skipped");
}

TEST_F(Commands, DoctorChecksTheComputerEvenIfTheReferenceIsMissing) {
  EXPECT_EQ(doctor({"references=no_10mhz", on_both_sides("uhd.clock_source=external")}, {}), 1);
  EXPECT_THAT(finding("radio", "").at("measured"), HasSubstr("does not lock"));
  EXPECT_GT(finding("cpu", "").at("mean_us"), 1);
  EXPECT_TRUE(finding("priority", "").contains("wake_up_us"));
  expect_failure(command({"doctor"}, {"model=b210"}), 2, "share their oscillators");
}

TEST_F(Commands, CalibrateMeasuresThePlantedDelayWhateverTheFileSays) {
  for (const auto& [model, delay_us] : {std::pair{"b210", 25.0}, {"x310", 5.0}}) {
    const Outcome outcome =
        command({"calibrate", "--side", "access", "--json"},
                {fmt::format("model={},delay_us={},isolation_db=40", model, delay_us),
                 {"access.radio.uhd.transmit_advance_us=12", "access.radio.uhd.transmit_gain_db=30"}});
    ASSERT_EQ(outcome.status, 0) << outcome.err;
    const json result = json::parse(outcome.out);
    const double rate_msps = result.at("rate_hz").get<double>() / 1e6;
    EXPECT_NEAR(result.at("delay_us"), std::round(delay_us * rate_msps) / rate_msps, 0.05) << model;
  }
  EXPECT_THAT(command({"calibrate"}, {"delay_us=25"}).out,
              HasSubstr("--set backhaul.radio.uhd.transmit_advance_us=25.00"));
}

TEST_F(Commands, CalibrateNamesAMissingCableAndAMissingAttenuator) {
  expect_failure(command({"calibrate"}, {"isolation_db=200"}), 1, "nothing came back.*Join TX/RX to RX2");
  expect_failure(command({"calibrate"}, {"isolation_db=0"}), 1, "clips.*add attenuation");
}

TEST_F(Commands, ScanListsThePlantedCellsAndNoOther) {
  const Words range = {"scan", "--json", "--from", "2678.0e6", "--to", "2681.5e6"};
  const Node scanner{"clock_error_ppm=-7", {"backhaul.radio.sample_rate_hz=3.84e6"}};
  const auto first = start_donor();
  const auto second =
      start_donor({"position=2",
                   {"donor.pci=301", "donor.duplex=tdd",
                    "backhaul.subframe_config_fdd=", "donor.radio.downlink_hz=2678.3e6", "donor.radio.uplink_hz="}});
  const Lines cells = lines_of(command(range, scanner).out);
  ASSERT_EQ(cells.size(), 2);
  EXPECT_EQ(cells[0].at("frequency_hz"), 2678.3e6);
  EXPECT_EQ(cells[0].at("pci"), 301);
  EXPECT_EQ(cells[0].at("duplex"), "tdd");
  EXPECT_EQ(cells[0].at("band"), 41);
  EXPECT_EQ(cells[1].at("earfcn"), 3350);
  EXPECT_EQ(cells[1].at("pci"), 17);
  EXPECT_EQ(cells[1].at("prb"), 6);
  EXPECT_NEAR(cells[1].at("cfo_hz"), 7 * 2680, 200);
  EXPECT_NEAR(cells[1].at("level_dbfs"), sent_dbfs - 50 + 30, 1);

  expect_failure(command({"scan", "--from", "2685e6", "--to", "2685.2e6"}), 1, "no LTE cell from 2685 to 2685.2 MHz");
  expect_failure(command({"scan", "--band", "200"}), 2, "no band 200");
  expect_failure(command({"scan", "--from", "2680", "--to", "2690"}), 2, "--from");
}

TEST_F(Commands, ScanGoesBySib1AndThenByTheFileAndOtherwiseNamesEveryBand) {
  const Words on_band_66 = {"donor.radio.downlink_hz=", "donor.radio.uplink_hz=", "donor.radio.earfcn=66786"};
  const auto donor = start_donor({"", on_band_66 + Words{"donor.prb=15"}});
  const Words range = {"scan", "--from", "2145e6", "--to", "2145e6"};
  const auto cell = [&](const Words& keys) { return lines_of(command(range + Words{"--json"}, {"", keys}).out).at(0); };

  const json read = cell({"donor.prb=15", "backhaul.radio.earfcn=300"});
  EXPECT_EQ(read.at("band_from"), "sib1");
  EXPECT_EQ(read.at("earfcn"), 66786);
  EXPECT_EQ(read.at("candidates"), json::parse(R"([{"band":66,"earfcn":66786,"uplink_hz":1745000000}])"));

  // The rate for 6 PRB finds the cell, but cannot hold its SIB1.
  const json given = cell(on_band_66);
  EXPECT_EQ(given.at("band_from"), "given");
  EXPECT_EQ(given.at("band"), 66);
  EXPECT_TRUE(cell({}).at("band").is_null());
  EXPECT_THAT(command(range).out, HasSubstr("1/4/10/65/66"));
}

TEST_F(Commands, RecordWritesWhatDecodeReadsAndKeepsAnOlderRecording) {
  const auto donor = start_donor();
  const std::string path = folder.path("air.sigmf-meta");
  const auto samples = [&] { return std::filesystem::file_size(folder.path("air.sigmf-data")) / 4; };
  ASSERT_EQ(command({"record", path, "--duration", "0.05"}).status, 0);
  EXPECT_EQ(samples(), 96'000);
  EXPECT_EQ(lines_of(run_program({"decode", path}).out).at(0).at("pci"), 17);

  expect_failure(command({"record", path, "--duration", "0.01"}), 2, "exists.*--overwrite");
  expect_failure(command({"record", path, "--overwrite"},
                         {"", {"backhaul.radio.kind=file", "backhaul.radio.file.receive=" + path}}),
                 2, "in use");
  EXPECT_EQ(samples(), 96'000);
  EXPECT_EQ(command({"record", path, "--duration", "0.01", "--overwrite"}).status, 0);
  EXPECT_EQ(samples(), 19'200);
}

// On the bench's strict devices, with a clock error, and with the relay's own cell in its recording.
TEST_F(Bench, AReplayGivesTheEventsOfTheLiveRun) {
  const auto donor = start("donor", {}, "serving");
  Words keys;
  for (const std::string& key : common) keys = keys + Words{"--set", key};
  const Outcome live =
      run_program(Words{"run", file, "--duration", "0.5", "--events", "-", "--record", folder.path("run"), "--set",
                        "rehearsal.enabled=true", "--set",
                        "rehearsal.device_args=clock=lock_step,clock_error_ppm=2,air=" + folder.path("air")} +
                  keys);
  ASSERT_EQ(live.status, 0) << live.err;

  // From the first R-PDCCH on, since decode makes no random access.
  const auto on_un = [](const std::string& text) {
    Lines events = lines_of(text);
    events.erase(events.begin(), std::ranges::find_if(
                                     events, [](const json& event) { return event.value("channel", "") == "rpdcch"; }));
    std::erase_if(events, [](const json& event) {
      return event.at("event") == "state" || event.at("event") == "measurement" || event.value("rnti", 0) == 0xffff;
    });
    return events;
  };
  const Lines expected = on_un(live.out);
  ASSERT_GT(expected.size(), 100);
  const Outcome replay = run_program(Words{"decode", folder.path("run/backhaul.sigmf-meta"), "--config", file, "--set",
                                           "backhaul.rnti=" + expected.front().at("rnti").dump()} +
                                     keys);
  const Lines replayed = on_un(plain_events(replay.out));
  ASSERT_EQ(replayed.size(), expected.size()) << replay.err;
  for (std::size_t i = 0; i < expected.size(); ++i) ASSERT_EQ(replayed[i], expected[i]);
}

}  // namespace
}  // namespace lte_relay::test
