// `lte-relay run` through the real libuhd: the faults that users of USRPs report.
#include <random>

#include "radio/uhd/bench.hpp"
#include "radio/uhd/usrp.hpp"

namespace lte_relay::test {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

using Scenario = Bench;

double number_after(const std::string& text, const std::string& words) {
  const std::size_t at = text.rfind(words);
  return at == std::string::npos ? std::nan("") : std::stod(text.substr(at + words.size()));
}

// The access side is continuous, so that the stall surely comes within a burst.
TEST_F(Scenario, S01AHostStallOf100MsIsSurvived) {
  const Outcome outcome = run_with_donor({"stall_at=0.7", {"access.radio.uhd.transmit_mode=continuous"}, "1.5"});
  expect_link(outcome);
  EXPECT_THAT(outcome.err, ContainsRegex("access.radio: 1 overflows.* [12] underflows"));
  EXPECT_LT(outcome.err.find("on the air"), outcome.err.find("overflows"));
}

TEST_F(Scenario, S02ShortTransfersTimeoutsAndLostBurstAcksCostNothing) {
  const Outcome outcome = run_with_donor({"transfers=short,burst_acks=lost", {}, "0.8"});
  expect_link(outcome);
  EXPECT_THAT(outcome.err, Not(HasSubstr("overflows")));
}

// The model aborts the process if it is destroyed once it is unplugged.
TEST_F(Scenario, S03ALostRadioEndsTheRunWithAMessage) {
  expect_failure(run_with_donor({"unplug_at=0.7"}), 1, "on the air.*radio: the radio is lost: .*device is gone");
  expect_failure(run_alone({"silent_at=0.05"}), 1, "the radio is lost: it delivers no samples");
}

// Status 0 shows that the node closed its radios before the 1.8 s after which it is ended by force.
TEST_F(Scenario, S04CtrlCEndsEveryStage) {
  const auto once_open = [&](const Node& relay) {
    auto program = launch("run", relay);
    await([&] { return std::filesystem::exists(folder.path("air")); });
    return interrupt(*program);
  };
  const Words referenced = on_both_sides("uhd.time_source=external");
  EXPECT_EQ(once_open({"clock=wall,slowdown=1000,references=no_pps", referenced}).status, 0);
  EXPECT_EQ(interrupt(*start("run", {"clock=wall,slowdown=1000,silent_at=0"}, "searching")).status, 0);
  EXPECT_EQ(interrupt(*start("run", {}, "searching")).status, 0);
  {
    const auto donor = start("donor", {}, "serving");
    EXPECT_EQ(interrupt(*start("run", {}, "relaying")).status, 0);
    const auto relay = start("run", {}, "relaying");
    donor->signal(SIGSTOP);
    EXPECT_EQ(interrupt(*relay).status, 0);
  }
  std::filesystem::remove(folder.path("air"));
  expect_failure(once_open({"open_s=600"}), 1, "did not close in time");
}

// The UE's clock is the donor's, so it finds the relay's cell in place only if the relay follows the donor. In its
// second, the relay's own clock drifts by more than the cyclic prefix.
TEST_F(Scenario, S05CarriersAndSampleClockFollowADonor20KhzAway) {
  const auto donor = start("donor", {}, "serving");
  const auto relay = start("run", {"clock_error_ppm=7.46", {"backhaul.traffic.kind=none"}}, "relaying");
  const Outcome ue = launch("ue", {"", {}, "1.2"})->wait();
  expect_link(ue, "ue");
  EXPECT_NEAR(number_after(ue.err, "port(s), "), 0, 150) << ue.err;
  EXPECT_NEAR(number_after(interrupt(*relay).err, "6 PRBs, 1 port(s), "), -20e3, 150);
}

TEST_F(Scenario, S05AReferenceOrPpsThatIsChosenButAbsentIsNamed) {
  const Words referenced = on_both_sides("uhd.clock_source=external") + on_both_sides("uhd.time_source=external");
  expect_failure(run_alone({"references=no_10mhz", referenced}), 1, "does not lock to its external 10 MHz");
  expect_failure(run_alone({"references=no_pps", referenced}), 1, "no PPS arrives");
}

TEST_F(Scenario, S06WrongRatesAndTwoCarriersOnOneOscillatorAreRefused) {
  expect_failure(run_alone({"master_clock_rate=200e6", {"backhaul.radio.sample_rate_hz=1.92e6"}}), 2,
                 "sample_rate_hz: the USRP gives 1.92308 Msps for 1.92");
  expect_failure(run_alone({"delivered_rate=0.98"}), 2, "reports 1.92 Msps, but by its timestamps it delivers 1.88");
  expect_failure(run_alone({"model=b210,master_clock_rate=30.72e6"}), 2, "oscillators. Use a device for each side");
  expect_failure(run_alone({"model=n310,master_clock_rate=122.88e6"}), 2,
                 "oscillators. Give one side channels 0 and 1");
}

TEST_F(Scenario, S07ADcSpikeIsBorneAndClippingIsReported) {
  const Outcome spiked = run_with_donor({"dc_dbfs=-35", {}, "0.8"});  // 20 dB above the donor.
  expect_link(spiked);
  EXPECT_THAT(spiked.err, Not(ContainsRegex("overdriven|clips")));
  EXPECT_THAT(run_with_donor({"loss_db=0", {"backhaul.radio.uhd.receive_gain_db=31"}, "0.1"}).err,
              HasSubstr("backhaul.radio: the receiver is overdriven"));
  EXPECT_THAT(run_with_donor({"", {"access.radio.uhd.transmit_scale_db=20"}, "0.8"}).err,
              HasSubstr("access.radio: the transmitter clips"));
}

TEST_F(Scenario, S08NoiseOrAnotherSignalGivesNoCellAndNothingIsSent) {
  const Node relay = {"", on_both_sides("uhd.transmit_mode=continuous") + on_both_sides("search_timeout_s=0.5")};
  expect_failure(run_alone(relay), 1, "no cell was found at 2680 MHz.* -7[45] dBFS");  // The DC spike.

  // A single carrier of QPSK at 960 kBd, from a radio that listens on the uplink.
  radio::Side other{"other.radio", {}, 1.92e6, 2560e6, 2680e6};
  other.settings.uhd.device_args = "type=virtual,clock=lock_step,loss_db=30,air=" + folder.path("air");
  other.settings.uhd.receive_gain_db = 70;
  float loudest = 0;
  {
    const std::jthread sender([&](const std::stop_token& stop) {
      const radio::Radios radios = radio::open_usrps({&other, 1}, stop);
      std::mt19937 random(8);
      std::vector<Sample> samples(1920);
      for (SampleCount at = 0; radios[0]->receive(at, SignalView(samples)); at += 1920) {
        for (const Sample sample : samples) loudest = std::max(loudest, std::abs(sample));
        for (int i = 0; i < 1920; i += 2) samples[i] = samples[i + 1] = std::polar(0.1F, 1.5708F * (random() % 4));
        radios[0]->transmit(at + 4 * 1920, ConstSignalView(samples));
      }
    });
    await([&] { return std::filesystem::exists(folder.path("air")); });
    const Outcome outcome = run_alone(relay);
    expect_failure(outcome, 1, "no cell was found at 2680 MHz.* -50 dBFS");
    EXPECT_THAT(outcome.err, Not(HasSubstr("found cell")));
  }
  EXPECT_GT(loudest, 0.02);
  EXPECT_LT(loudest, 0.1);  // Noise. A preamble of the relay's would reach full scale.
}

TEST_F(Scenario, S08MegahertzGivenForHertzAreNamed) {
  expect_failure(run_alone({"", {"backhaul.radio.downlink_hz=2680"}}), 2, "backhaul.radio.downlink_hz: .*2680");
}

TEST_F(Scenario, S09AMisspeltKeyOrAMissingFileIsNamed) {
  expect_failure(run_alone({"", {"backhaul.radio.uhd.recieve_gain_db=20"}}), 2, "recieve_gain_db.*receive_gain_db");
  expect_failure(run_alone({"", {"backhaul.radio.kind=file", "backhaul.radio.file.receive=absent.sigmf-meta"}}), 2,
                 "backhaul.radio.file.receive: absent.sigmf-meta");
  file = folder.path("absent.yaml");
  expect_failure(run_alone({}), 2, "absent.yaml: cannot read");
}

// On a cable, the timing advance that the donor gives is what the key lacks.
TEST_F(Scenario, S10APipelineDelayShowsInTheTimingAdvanceAndOneKeyCorrectsIt) {
  const auto advance_us = [&](const std::string& delay_us, const std::string& key_us) {
    const Outcome outcome =
        run_with_donor({"delay_us=" + delay_us, on_both_sides("uhd.transmit_advance_us=" + key_us), "0.7"});
    if (delay_us == key_us) expect_link(outcome);
    return number_after(outcome.err, ", timing advance ");
  };
  EXPECT_NEAR(advance_us("5", "0"), 5, 1.1);
  EXPECT_NEAR(advance_us("30", "0"), 30, 1.1);
  EXPECT_NEAR(advance_us("30", "30"), 0, 1.1);
}

// The path that hardware takes: the streams' threads, on the wall clock. However many subframes a busy machine makes
// late, the nodes keep trying, so this waits for what must come and counts nothing.
TEST_F(Bench, OnTheWallClockALinkOutlivesARealStallAndEndsAtCtrlCOrUnplugging) {
  const Node slowed = {"clock=wall,slowdown=10"};
  const auto decoded = [&] {
    std::ifstream lines(folder.path("run.jsonl"));
    int count = 0;
    for (std::string line; std::getline(lines, line);) count += line.find(R"("crc":true)") != std::string::npos ? 1 : 0;
    return count;
  };
  const auto donor = start("donor", slowed, "serving");
  const auto relay = start("run", slowed, "relaying");
  relay->signal(SIGSTOP);
  std::this_thread::sleep_for(std::chrono::seconds(1));
  relay->signal(SIGCONT);
  await([&, before = decoded()] { return decoded() > before + 60; });  // More than its buffers held back.
  const Outcome outcome = interrupt(*relay);
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.err, ContainsRegex("radio: [1-9][0-9]* overflows"));
  EXPECT_EQ(interrupt(*donor).status, 0);
  expect_failure(launch("donor", {slowed.device_args + ",unplug_at=0.1"})->wait(), 1, "the radio is lost: .*is gone");
}

TEST_F(Bench, FixedPowerWorksWithLevels30DbOff) {
  for (const char* air : {"loss_db=20", "loss_db=80,noise_dbm=-135"}) {
    SCOPED_TRACE(air);
    expect_link(run_with_donor({air, {}, "0.8"}, {air}));
  }
}

// The models give -5 dBm at full scale with the bench's gains, and take -30 and -20 dBm for it.
TEST_F(Bench, OffsetsTurnDbfsIntoDbm) {
  common = common + Words{"donor.radio.levels={receive_offset_db: -30, transmit_offset_db: -5}",
                          "backhaul.radio.levels={receive_offset_db: -20, transmit_offset_db: -5}",
                          "donor.power.p0_pusch_dbm=-90"};
  expect_link(run_with_donor({"", {}, "0.8"}));
  // One of 128 carriers, 18 dB below full scale, after 50 dB of loss.
  EXPECT_NEAR(events("run", "measurement", 1).at(0).at("rsrp_dbm"), -5 - 18.06 - 21.07 - 50, 0.5);
}

TEST_F(Bench, AnOddMasterClockAnLoOffsetAndContinuousModeServeAUe) {
  const Words keys = on_both_sides("uhd.lo_offset_hz=5e6") + on_both_sides("uhd.transmit_mode=continuous") +
                     Words{"backhaul.traffic.kind=none"};
  const auto donor = start("donor", {}, "serving");
  const auto relay = start("run", {"master_clock_rate=200e6", keys}, "relaying");
  expect_link(launch("ue", {"", {}, "1"})->wait(), "ue");
  EXPECT_THAT(interrupt(*relay).err, Not(HasSubstr("underflows")));
}

TEST_F(Bench, ATddRelayOnOneB210ServesAUe) {
  file = "config/relay-tdd-b210.yaml";
  common = on_both_sides("uhd.transmit_gain_db=70") +
           Words{"donor.ports=1", "donor.radio.uhd.device_args=type=virtual", "ue.radio.uhd.device_args=type=virtual"};
  const auto donor = start("donor", {}, "serving");
  const auto relay = start("run", {"", {"backhaul.traffic.kind=none"}}, "relaying");
  expect_link(launch("ue", {"", {}, "0.8"})->wait(), "ue");
  EXPECT_THAT(interrupt(*relay).err, Not(HasSubstr("warning")));
}

TEST_F(Bench, APingCrossesTheBenchFile) {
  setenv("LTE_RELAY", LTE_RELAY_PROGRAM, 1);
  const Outcome outcome = Program({"--short", "--virtual", "clock=lock_step", file}, "scripts/testbed").wait();
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.out, HasSubstr("ping: 0 of 10 lost"));
}

}  // namespace
}  // namespace lte_relay::test
