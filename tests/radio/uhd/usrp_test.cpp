// Through the real libuhd, on virtual USRPs.
#include <pthread.h>
#include <sys/wait.h>

#include <csignal>
#include <thread>

#include "radio/uhd/driver_threads.hpp"
#include "radio/uhd/playing_usrp.hpp"
#include "radio/uhd/usrp_fixture.hpp"
#include "radio/uhd/usrp_radio.hpp"
#include "radio/virtual/shared_air.hpp"
#include "radio/virtual/virtual_usrp.hpp"

namespace lte_relay::radio {
namespace {

TEST_F(Usrp, BurstsKeepTheirTimeAcrossShortAndLongGaps) {
  Side loop = side(downlink_hz, downlink_hz);
  loop.receive_channels = 2;
  loop.settings.uhd.lo_offset_hz = 5e6;
  const Radios radios = open_usrps({&loop, 1}, {});
  const Places places = {1000, 1101, 1204, 9000};
  for (const SampleCount at : places) send_pulse(*radios[0], at);
  EXPECT_EQ(pulses(*radios[0], 0, 6), places);
  send_pulse(*radios[0], 5 * subframe);  // Late.
  send_pulse(*radios[0], 9 * subframe);
  EXPECT_EQ(pulses(*radios[0], 6 * subframe, 5), Places{9 * subframe});
}

// A host that stalls loses samples, which read as zeros. None may be in a wrong place.
TEST_F(Usrp, OnNoAirEachSideHearsItsLoopFromTheGivenPlace) {
  constexpr int length = 5000;
  dsp::PackedSignal loops(3, length);
  for (std::int16_t channel = 0; channel < 3; ++channel) {
    for (std::int16_t i = 0; i < length; ++i) loops[channel][i] = {static_cast<std::int16_t>(i + 1), channel};
  }
  const std::array<Playback, 2> playbacks = {
      {{{loops[0].data(), 2, length, length}, 123'456, 1.92e6}, {{loops[2].data(), 1, length, length}, 7, 1.92e6}}};
  const Radios radios = open_playing_usrp(playbacks);
  std::array<int, 2> heard{};
  for (SampleCount at = 0; std::ranges::min(heard) < 3 * length && at < 5000 * subframe; at += subframe) {
    for (int which = 0; which < 2; ++which) {
      const Playback& playback = playbacks[which];
      auto& radio = dynamic_cast<PackedRadio&>(*radios[which]);
      ASSERT_TRUE(radio.hold(at, at + subframe));
      const dsp::ConstPackedView piece = radio.held(at, at + subframe);
      if (piece.channels() == 0 || piece[0][0] == dsp::PackedSample{}) continue;
      const int last = playback.loop.channels() - 1;
      if (piece[last][0] == dsp::PackedSample{}) continue;
      for (int i = 0; i < piece.length(); ++i) {
        ASSERT_EQ(piece[last][i], playback.loop[last][(playback.first + at + i) % length]);
      }
      heard[which] += piece.length();
    }
  }
  EXPECT_GE(std::ranges::min(heard), 3 * length);
}

TEST_F(Usrp, TransmitAdvanceUndoesThePipelinesDelay) {
  Side loop = b210(downlink_hz, downlink_hz);
  for (const auto& [advance_s, heard_at] : {std::pair{0., 1057}, {29.7e-6, 1000}}) {
    loop.settings.uhd.transmit_advance_s = advance_s;
    const Radios radios = open_usrps({&loop, 1}, {});
    send_pulse(*radios[0], 1000);
    EXPECT_EQ(pulses(*radios[0], 0, 1), Places{heard_at});
  }
}

TEST_F(Usrp, TwoSidesOfOneB210WriteApartAndShareItsStreams) {
  const std::vector sides(2, b210(downlink_hz, downlink_hz, "delay_us=0"));
  const Radios radios = open_usrps(sides, {});
  send_pulse(*radios[1], 5000);
  send_pulse(*radios[1], 9000);
  EXPECT_EQ(pulses(*radios[0], 0, 1), Places{});
  send_pulse(*radios[0], 4950);  // Later, but for an earlier time.
  EXPECT_EQ(pulses(*radios[0], subframe, 5), (Places{4950, 5000, 9000}));
  EXPECT_EQ(radios[0]->health().late_writes + radios[1]->health().late_writes + radios[0]->health().underflows, 0);
}

TEST_F(Usrp, BurstModeSwitchesOffInSilenceAndContinuousModeOnlyWhenTheNodeStops) {
  Side loop = side(downlink_hz, downlink_hz, "lo_leakage_dbfs=-20");
  Signal control_region(1, subframe);
  std::ranges::fill(control_region[0].first(274), 0.2);
  for (const auto& [mode, expected] : {std::pair{TransmitMode::burst, std::vector{0, 19, 274 + 32 - 17, 0, 0}},
                                       {TransmitMode::continuous, std::vector{0, 19, subframe, subframe, 0}}}) {
    loop.settings.uhd.transmit_mode = mode;
    const Radios radios = open_usrps({&loop, 1}, {});
    std::vector<int> on = {switched_on(*radios[0], 0)};
    radios[0]->transmit(3 * subframe, control_region.view());
    for (const int number : {2, 3, 6, 12}) on.push_back(switched_on(*radios[0], number));
    EXPECT_EQ(on, expected);
    EXPECT_EQ(radios[0]->health().underflows, 0);
  }
}

TEST_F(Usrp, TheLastSampleOfABurstGetsThroughTheUpConverter) {
  const Side loop = side(downlink_hz, downlink_hz);
  const Radios radios = open_usrps({&loop, 1}, {});
  Signal burst(1, 100);
  burst[0][99] = 0.5;
  radios[0]->transmit(1000, burst.view());
  radios[0]->end_burst();
  EXPECT_EQ(pulses(*radios[0], 0, 1), Places{1099});
}

// The write has begun in the past. With a round trip of nearly the whole lead, what is sent of it is sent in time.
TEST_F(Usrp, PacketsLeaveTheWholeLeadAhead) {
  Side loop = side(downlink_hz, downlink_hz, "latency_us=490,jitter_us=0,pace=none");
  loop.settings.uhd.transmit_lead_s = 1e-3;
  const Radios radios = open_usrps({&loop, 1}, {});
  pulses(*radios[0], 0, 1000);  // The clock learns of the latency by degrees.
  const std::vector<Sample> burst(3 * subframe, 0.5);
  radios[0]->transmit(1000 * subframe, ConstSignalView(burst));
  const Places heard = pulses(*radios[0], 1000 * subframe, 4);
  ASSERT_EQ(heard.size(), 2 * subframe);
  EXPECT_EQ(heard.front(), 1001 * subframe);
}

TEST_F(Usrp, TheLongestLeadLeavesARoundOfFourSubframesWhole) {
  Side loop = side(downlink_hz, downlink_hz, "pace=none");
  loop.settings.uhd.transmit_lead_s = 2e-3;
  const Radios radios = open_usrps({&loop, 1}, {});
  const std::vector<Sample> samples(subframe, 0.5);
  for (int n = 0; n < 30; ++n) {
    EXPECT_EQ(pulses(*radios[0], n * subframe, 1).size(), n < 4 ? 0 : subframe) << n;
    EXPECT_LT(radios[0]->earliest_transmit(), (n + 4) * subframe);
    radios[0]->transmit((n + 4) * subframe, ConstSignalView(samples));
  }
}

TEST_F(Usrp, AGaplessSenderGetsBackOnTheAirThoughItsLeadIsTooShort) {
  const Side loop = side(downlink_hz, downlink_hz, "latency_us=900,link_stall_at=0.03,link_stall_ms=5,pace=none");
  const Radios radios = open_usrps({&loop, 1}, {});
  const std::vector<Sample> samples(subframe, 0.5);
  Places heard;
  for (int n = 0; n < 60; ++n) {
    heard = pulses(*radios[0], n * subframe, 1);
    radios[0]->transmit((n + 4) * subframe, ConstSignalView(samples));
  }
  EXPECT_GT(radios[0]->health().underflows, 0);
  EXPECT_EQ(heard.size(), subframe);
}

TEST_F(Usrp, TheAnalogueFiltersPassTheRateBesideTheOffsetUnlessTheyAreGiven) {
  struct Row {
    const char* model;
    std::optional<double> given_hz;
    double offset_hz, bandwidth_hz;
  };
  for (const Row& row : {Row{"model=b210", {}, 0, 1.92e6},
                         {"model=b210", {}, -3e6, 7.92e6},
                         {"model=b210", 1.4e6, 0, 1.4e6},
                         {"model=n310", {}, 0, 20e6},
                         {"model=x310", {}, 0, 160e6}}) {
    Side wanted = side(downlink_hz, uplink_hz, row.model);
    wanted.settings.uhd.bandwidth_hz = row.given_hz;
    wanted.settings.uhd.lo_offset_hz = row.offset_hz;
    EXPECT_EQ(dynamic_cast<UsrpRadio&>(*open_usrps({&wanted, 1}, {})[0]).info().bandwidth_hz, row.bandwidth_hz);
  }
  Side wrong = side(downlink_hz, uplink_hz, "model=x310");
  wrong.bandwidth_hz = 1.1e6;
  wrong.settings.uhd.bandwidth_hz = 1e6;
  expect_refusal({wrong}, "bandwidth_hz: this cuts into the cell");
  wrong.settings.uhd.bandwidth_hz = 5e6;
  expect_refusal({wrong}, "goes from 160000000 to 160000000");
}

TEST_F(Usrp, Usb2CarriesBothWaysOf25PrbOnlyInANarrowerWireFormat) {
  Side loop = b210(downlink_hz, downlink_hz, "link=usb2,delay_us=0");
  loop.sample_rate_hz = 7.68e6;
  expect_refusal({loop}, "61 MB/s both ways together, but the link to this B210 carries 53");
  expect_refusal({loop}, "wire_format: sc12, which fills 87%");
  for (const WireFormat format : {WireFormat::sc12, WireFormat::sc8}) {
    loop.settings.uhd.wire_format = format;
    const Radios radios = open_usrps({&loop, 1}, {});
    send_pulse(*radios[0], 5000);
    EXPECT_EQ(pulses(*radios[0], 0, 40), Places{5000});
    EXPECT_EQ(radios[0]->health().overflows, 0);
  }
  expect_refusal({loop, b210(downlink_hz, downlink_hz, "link=usb2,delay_us=0")}, "give both the same");
  loop.settings.uhd.device_args = device_args("model=x310");
  expect_refusal({loop}, "only a B2xx has sc8");

  Side listener = b210(downlink_hz, downlink_hz, "link=usb2");
  listener.sample_rate_hz = 7.68e6;
  listener.transmit_channels = 0;
  EXPECT_EQ(open_usrps({&listener, 1}, {}).size(), 1);
}

// As on RFNoC, libuhd makes an object for each text.
TEST_F(Usrp, OneDeviceUnderTwoNamesIsRefused) {
  const auto x310 = [&](const std::string& names) {
    return referenced(side(downlink_hz, uplink_hz, "model=x310," + names));
  };
  expect_refusal({x310("addr=a,serial=7"), x310("serial=7")}, "under another name");
  expect_refusal({x310("addr=a"), x310("addr=a,num_recv_frames=512")}, "under another name");
  // Only the open device tells this serial number.
  expect_refusal({x310("addr=a,serial=7"), x310("addr=b,eeprom_serial=7")}, "under another name");
  EXPECT_EQ(open_usrps(std::vector{x310("addr=a,serial=7"), x310("addr=b,serial=8")}, {}).size(), 2);
}

TEST_F(Usrp, TheDriversOwnThreadsOutrankARealTimeNode) {
  const Side slowed = side(downlink_hz, uplink_hz, "clock=wall,slowdown=2");
  const Radios radios = open_usrps({&slowed, 1}, {});
  bool granted = false;
  std::jthread([&] {
    const sched_param node{7};
    granted = pthread_setschedparam(pthread_self(), SCHED_FIFO, &node) == 0;
    pulses(*radios[0], 0, 1);
  }).join();
  if (!granted) GTEST_SKIP() << "this user may not have real-time priority";
  std::vector<int> priorities;
  for (const pid_t thread : process_threads()) {
    std::string name;
    std::ifstream("/proc/self/task/" + std::to_string(thread) + "/comm") >> name;
    sched_param parameters{};
    sched_getparam(thread, &parameters);
    if (name == driver_thread_name) priorities.push_back(parameters.sched_priority);
    if (name.starts_with("uhd_log")) {
      EXPECT_EQ(parameters.sched_priority, 0);
    }
  }
  EXPECT_EQ(priorities, std::vector{8});
}

TEST_F(Usrp, LoOffsetMovesTheDcSpikeOutOfTheBand) {
  Side listener = side(downlink_hz, uplink_hz, "dc_dbfs=-20");
  EXPECT_EQ(switched_on(*open_usrps({&listener, 1}, {})[0], 0), subframe);
  listener.settings.uhd.lo_offset_hz = 3e6;
  EXPECT_EQ(switched_on(*open_usrps({&listener, 1}, {})[0], 0), 0);
}

TEST_F(Usrp, WhatASideReadsTooLateIsAnOverflowButNotWhatItSkips) {
  const std::vector sides(2, side(downlink_hz, uplink_hz));
  for (const auto& [from, overflows] : {std::pair{0, 1}, {60, 0}}) {
    const Radios radios = open_usrps(sides, {});
    pulses(*radios[0], 0, 60);
    pulses(*radios[1], from * subframe, 62 - from);
    EXPECT_EQ(radios[1]->health().overflows, overflows);
  }
}

TEST_F(Usrp, AReceiverIsRetunedWhileItStreams) {
  const Side loop = side(uplink_hz, downlink_hz, "serial=7");
  const Radios radios = open_usrps({&loop, 1}, {});
  auto& usrp = dynamic_cast<UsrpRadio&>(*radios[0]);
  send_pulse(usrp, 1000);
  send_pulse(usrp, 5000);
  EXPECT_EQ(pulses(usrp, 0, 1), Places{});
  usrp.tune_receiver(downlink_hz);
  usrp.set_receive_gain(10);
  EXPECT_EQ(pulses(usrp, subframe, 2, 0.05), Places{5000});
  EXPECT_EQ(usrp.info().serial, "7");
}

// However late the threads run, a pulse is heard in its place or not at all.
TEST_F(Usrp, OnTheWallClockThreadsCarryPulsesToTheirPlaces) {
  const std::vector sides = {side(downlink_hz, uplink_hz, "clock=wall,slowdown=2"),
                             side(uplink_hz, downlink_hz, "clock=wall,slowdown=2")};
  const auto began = std::chrono::steady_clock::now();
  const Radios radios = open_usrps(sides, {});
  ASSERT_TRUE(radios[0]->has_deadlines());
  for (int heard = 0, tries = 0; heard < 20; ++tries) {
    ASSERT_LT(tries, 3000) << "only " << heard << " pulses were heard";
    const SampleCount at = std::max(radios[0]->earliest_transmit(), radios[0]->now()) + 4 * subframe;
    send_pulse(*radios[0], at);
    const Places found = pulses(*radios[1], at - subframe, 2);
    ASSERT_TRUE(found.empty() || found == Places{at});
    heard += static_cast<int>(found.size());
  }
  const double air_s = radios[1]->now() / 1.92e6;
  EXPECT_GT(std::chrono::steady_clock::now() - began, std::chrono::duration<double>(2 * air_s));
}

TEST_F(Usrp, RelayLeaksByCarrierOnOneDeviceOrTwoThatShareAPps) {
  const std::vector<std::vector<Side>> relays = {{side(downlink_hz, uplink_hz), side(uplink_hz, downlink_hz)},
                                                 {referenced(b210(downlink_hz, uplink_hz, "delay_us=0,serial=a")),
                                                  referenced(b210(uplink_hz, downlink_hz, "delay_us=0,serial=b"))}};
  for (const std::vector<Side>& sides : relays) {
    const Radios radios = open_usrps(sides, {});
    send_pulse(*radios[0], 700);
    send_pulse(*radios[1], 900);
    EXPECT_EQ(pulses(*radios[0], 0, 2), Places{900});
    EXPECT_EQ(pulses(*radios[1], 0, 2), Places{700});

    // A side that was not read for long takes up at the right time.
    EXPECT_EQ(pulses(*radios[0], 2 * subframe, 60), Places{});
    send_pulse(*radios[0], 64 * subframe);
    EXPECT_EQ(pulses(*radios[1], 61 * subframe, 5), Places{64 * subframe});
  }
}

TEST_F(Usrp, NodesWaitForEachOtherAndHearByPosition) {
  const Side donor = side(uplink_hz, downlink_hz, "position=0");
  const Side relay = side(downlink_hz, uplink_hz, "position=1");
  const Radios sender = open_usrps({&donor, 1}, {});
  const Radios listener = open_usrps({&relay, 1}, {});
  const std::jthread other([&] {
    for (int n = 0; n < 30; ++n) {
      if (n % 10 == 0) send_pulse(*sender[0], (n + 3) * subframe);
      pulses(*sender[0], n * subframe, 1);
    }
  });
  EXPECT_EQ(pulses(*listener[0], 0, 30, 0.05), (Places{3 * subframe, 13 * subframe, 23 * subframe}));
}

TEST_F(Usrp, StopEndsAReadThatASilentNodeHoldsUp) {
  const SharedAir silent(folder.path("air"), 5, 0);
  const Side relay = side(downlink_hz, uplink_hz);
  const std::stop_source stop;
  const Radios radios = open_usrps({&relay, 1}, stop.get_token());
  const std::jthread stopper([&] { stop.request_stop(); });
  Signal heard(1, subframe);
  EXPECT_FALSE(radios[0]->receive(0, heard.view()));
}

TEST_F(Usrp, AirWaitsForALiveNodeButNotADeadOneAndIsRemovedByTheLast) {
  const pid_t child = fork();
  if (child == 0) {
    const SharedAir doomed(folder.path("air"), 0, 0);
    raise(SIGSTOP);
    std::_Exit(0);
  }
  waitpid(child, nullptr, WUNTRACED);
  {
    SharedAir air(folder.path("air"), 1, 0);
    EXPECT_FALSE(air.wait_until(1, 0.05));
    kill(child, SIGKILL);
    waitpid(child, nullptr, 0);
    EXPECT_TRUE(air.wait_until(1, 60));
  }
  EXPECT_FALSE(std::filesystem::exists(folder.path("air")));
}

TEST_F(Usrp, AnyMasterClockGivesARateThatHoldsTheCell) {
  struct Row {
    const char* args;
    double standard_hz, bandwidth_hz, rate_hz;
  };
  for (const Row& row : {Row{"model=x310", 7.68e6, 4.715e6, 6.25e6},
                         {"model=x310", 30.72e6, 18.215e6, 25e6},
                         {"model=x310,master_clock_rate=184.32e6", 23.04e6, 13.715e6, 23.04e6},
                         {"model=n310", 15.36e6, 9.215e6, 12.5e6},
                         {"model=x410", 23.04e6, 13.715e6, 20.48e6},
                         {"model=b210", 23.04e6, 13.715e6, 23.04e6}}) {
    Side wanted = side(downlink_hz, uplink_hz, row.args);
    wanted.sample_rate_hz = row.standard_hz;
    wanted.bandwidth_hz = row.bandwidth_hz;
    wanted.transmit_channels = 0;
    wanted.settings.uhd.receive_antenna = wanted.settings.uhd.device_args.ends_with("x410") ? "RX1" : "RX2";
    EXPECT_EQ(open_usrps({&wanted, 1}, {})[0]->sample_rate_hz(), row.rate_hz) << row.args;
  }
}

TEST_F(Usrp, AnN310sSidesGetChannelsWithOscillatorsOfTheirOwn) {
  const std::vector sides = {side(downlink_hz, uplink_hz, "model=n310"), side(uplink_hz, downlink_hz, "model=n310")};
  EXPECT_THAT(dynamic_cast<UsrpRadio&>(*open_usrps(sides, {})[1]).info().channels, testing::ElementsAre(2));
}

TEST_F(Usrp, PlansThatCannotWorkAreRefused) {
  const Side backhaul = side(downlink_hz, uplink_hz, "model=b210");
  expect_refusal({backhaul, side(uplink_hz, downlink_hz, "model=b210")}, "share their oscillators");
  expect_refusal({backhaul, side(uplink_hz, downlink_hz, "serial=b")}, "common 10 MHz and PPS");
  expect_refusal({backhaul, backhaul, backhaul}, "need 1 channels, but it has 0");
  EXPECT_EQ(open_usrps(std::vector{backhaul, backhaul}, {}).size(), 2);  // A TDD relay needs only one tuning.

  expect_refusal({side(2680, uplink_hz)}, "receive frequency in Hz is 2680");
  expect_refusal({side(downlink_hz, uplink_hz, "model=x310,master_clock_rate=122.88e6")}, "200000000, 184320000");
  expect_refusal<JobError>({side(downlink_hz, uplink_hz, "lo=unlocked")}, "do not lock");
  expect_refusal({side(downlink_hz, uplink_hz, "loss_db=much")}, "loss_db=much");

  Side wrong = backhaul;
  wrong.settings.uhd.channels = {2};
  expect_refusal({wrong}, "channels: 2");
  wrong = backhaul;
  wrong.settings.uhd.receive_antenna = "RX9";
  expect_refusal({wrong}, "choose from RX2, TX/RX");
  wrong = backhaul;
  wrong.settings.uhd.transmit_gain_db = 90;
  expect_refusal({wrong}, "transmit_gain_db: the gain in dB is 90");
  wrong = backhaul;
  wrong.settings.uhd.receive_antenna = "TX/RX";
  expect_refusal({wrong}, "receive on RX2");
  wrong = backhaul;
  wrong.settings.uhd.lo_offset_hz = 25e6;
  expect_refusal({wrong}, "lo_offset_hz: a master clock of 61.44 MHz");
  wrong = side(downlink_hz, uplink_hz, "model=b210,link=usb2");
  wrong.sample_rate_hz = 15.36e6;
  expect_refusal({wrong}, "such as USB 3");
  wrong = side(downlink_hz, uplink_hz, "model=b210,master_clock_rate=61.44e6");
  expect_refusal({wrong, wrong}, "at most 30.72e6");
  {
    const SharedAir slowed(folder.path("air"), 1, 4);
    expect_refusal({backhaul}, "the nodes on this air have clock=wall,slowdown=4");
  }

  folder.write("air", "notes");
  expect_refusal({backhaul}, "holds something else");
  EXPECT_EQ(std::filesystem::file_size(folder.path("air")), 5);
}

}  // namespace
}  // namespace lte_relay::radio
