// Through the real libuhd, on virtual USRPs.
#include "radio/uhd/usrp.hpp"

#include <gmock/gmock.h>
#include <sys/wait.h>

#include <csignal>
#include <thread>
#include <uhd/exception.hpp>
#include <uhd/usrp/multi_usrp.hpp>

#include "core/errors.hpp"
#include "radio/uhd/usrp_radio.hpp"
#include "radio/virtual/shared_air.hpp"
#include "radio/virtual/virtual_usrp.hpp"
#include "support/private_network.hpp"
#include "support/temporary_folder.hpp"

namespace lte_relay::radio {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;
using uhd::usrp::multi_usrp;

constexpr int subframe = 1920;
constexpr double downlink_hz = 2680e6;
constexpr double uplink_hz = 2560e6;

class Usrp : public testing::Test {
 protected:
  void SetUp() override {
    if (!test::enter_private_network()) GTEST_SKIP() << "UHD is opened only in a network namespace of its own";
  }

  // Its transmitter reaches the node's own receivers at their level.
  [[nodiscard]] Side side(double receive_hz, double transmit_hz, const std::string& args = "") const {
    Side made{"test.radio", {}, 1.92e6, receive_hz, transmit_hz};
    made.settings.uhd.device_args = device_args(args);
    return made;
  }

  // A later argument takes the place of an earlier one.
  [[nodiscard]] std::string device_args(const std::string& args) const {
    return "type=virtual,clock=lock_step,isolation_db=30,air=" + folder.path("air") + "," + args;
  }

  [[nodiscard]] multi_usrp::sptr device(const std::string& args) const {
    register_virtual_usrp();
    return multi_usrp::make(device_args(args));
  }

  // Likewise at their level.
  [[nodiscard]] Side b210(double receive_hz, double transmit_hz, const std::string& args = "") const {
    Side made = side(receive_hz, transmit_hz, "model=b210," + args);
    made.settings.uhd.transmit_gain_db = 85;
    return made;
  }

  static Side referenced(Side side) {
    side.settings.uhd.clock_source = side.settings.uhd.time_source = "external";
    return side;
  }

  template <typename Error = InputError>
  static void expect_refusal(const std::vector<Side>& sides, const char* cause) {
    EXPECT_THAT([&] { return open_usrps(sides, {}); }, ThrowsMessage<Error>(HasSubstr(cause)));
  }

  static void send_pulse(Radio& radio, SampleCount at) {
    Signal pulse(1, 100);
    pulse[0][0] = 0.5;
    radio.transmit(at, pulse.view());
    radio.end_burst();
  }

  // Where the pulses are, in so many subframes.
  static std::vector<SampleCount> pulses(Radio& radio, SampleCount from, int subframes, float level = 0.5) {
    std::vector<SampleCount> found;
    Signal heard(radio.receive_channels(), subframe);
    for (SampleCount at = from; at < from + subframes * subframe; at += subframe) {
      EXPECT_TRUE(radio.receive(at, heard.view()));
      for (int i = 0; i < subframe; ++i) {
        if (std::abs(std::abs(heard[heard.channels() - 1][i]) - level) < level / 10) found.push_back(at + i);
      }
    }
    return found;
  }

  // The samples of one subframe in which a transmitter's oscillator, which leaks with 0.1, is heard.
  static int switched_on(Radio& radio, int number) {
    Signal heard(1, subframe);
    EXPECT_TRUE(radio.receive(number * subframe, heard.view()));
    return static_cast<int>(std::ranges::count_if(heard[0], [](Sample sample) { return std::abs(sample) > 0.05; }));
  }

  test::TemporaryFolder folder;
};

using Places = std::vector<SampleCount>;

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
  for (const auto& [mode, expected] : {std::pair{TransmitMode::burst, std::vector{0, 19, 274, 0, 0}},
                                       {TransmitMode::continuous, std::vector{0, 19, subframe, subframe, 0}}}) {
    loop.settings.uhd.transmit_mode = mode;
    const Radios radios = open_usrps({&loop, 1}, {});
    std::vector<int> on = {switched_on(*radios[0], 0)};
    radios[0]->transmit(3 * subframe, control_region.view());
    for (const int number : {2, 3, 10, 30}) on.push_back(switched_on(*radios[0], number));
    EXPECT_EQ(on, expected);
    EXPECT_EQ(radios[0]->health().underflows, 0);
  }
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

uhd::stream_args_t on_channels(std::vector<std::size_t> channels) {
  uhd::stream_args_t args("fc32", "sc16");
  args.channels = std::move(channels);
  return args;
}

TEST_F(Usrp, TheModelsHaveTheHardwaresTraps) {
  const auto n310 = device("model=n310");
  for (const std::size_t channel : {0, 2, 1}) n310->set_rx_freq(1e9 + 1e8 * channel, channel);
  EXPECT_EQ(n310->get_rx_freq(0), 1.1e9);
  EXPECT_EQ(n310->get_rx_freq(3), 1.2e9);
  n310->set_rx_rate(7.68e6);
  EXPECT_EQ(n310->get_rx_rate(), 125e6 / 16);
  EXPECT_THROW(n310->set_rx_agc(false), uhd::not_implemented_error);
  EXPECT_THROW(n310->set_rx_dc_offset(true), uhd::not_implemented_error);
  EXPECT_THROW(n310->set_rx_iq_balance(true, 0), uhd::not_implemented_error);

  const auto b210 = device("model=b210");
  EXPECT_NO_THROW(b210->set_rx_agc(false));
  const uhd::time_spec_t before = b210->get_time_now();
  const auto both = b210->get_rx_stream(on_channels({0, 1}));
  EXPECT_NE(b210->get_time_now().get_real_secs(), before.get_real_secs());
  EXPECT_THROW(b210->get_tx_stream(on_channels({0})), uhd::runtime_error);
  EXPECT_THROW(both->issue_stream_cmd(uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS), uhd::runtime_error);
  EXPECT_THROW(device("model=b210,master_clock_rate=61.44e6")->get_rx_stream(on_channels({0, 1})), uhd::value_error);
}

TEST_F(Usrp, TheModelKeepsTheFpgasRulesOnBursts) {
  using Report = uhd::async_metadata_t;
  const auto usrp = device("isolation_db=0");
  usrp->set_time_now(0.0);
  const auto receiver = usrp->get_rx_stream(on_channels({0}));
  const auto transmitter = usrp->get_tx_stream(on_channels({0}));
  receiver->issue_stream_cmd(uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS);
  const auto send = [&](std::optional<SampleCount> at) {
    uhd::tx_metadata_t metadata;
    metadata.has_time_spec = at.has_value();
    metadata.time_spec = uhd::time_spec_t::from_ticks(at.value_or(0), 1.92e6);
    const std::vector<Sample> pulse = {0.5, 0, 0, 0, 0};
    transmitter->send(pulse.data(), pulse.size(), metadata);
  };
  const auto hear = [&] {
    std::vector<Sample> heard(1000);
    uhd::rx_metadata_t metadata;
    receiver->recv(heard.data(), heard.size(), metadata);
    Places found;
    for (int i = 0; i < 1000; ++i) {
      if (std::abs(heard[i]) > 0.4) found.push_back(metadata.time_spec.to_ticks(1.92e6) + i);
    }
    return found;
  };
  const auto report = [&] {
    Report message;
    return transmitter->recv_async_msg(message, 0) ? std::optional(message.event_code) : std::nullopt;
  };
  send(100);
  send(500);  // Inside a burst, the jump is ignored.
  EXPECT_EQ(hear(), (Places{100, 105}));
  EXPECT_EQ(report(), Report::EVENT_CODE_UNDERFLOW);
  send(900);
  EXPECT_EQ(report(), Report::EVENT_CODE_TIME_ERROR);
  send(std::nullopt);  // Idle again, it sends at once.
  EXPECT_EQ(hear(), Places{1000});

  usrp->set_rx_antenna("TX/RX");
  send(2500);
  EXPECT_EQ(hear(), Places{});
}

TEST_F(Usrp, TheModelOverflowsOnASlowLinkOrWithFewBuffers) {
  const auto overflows = [&](const std::string& args, std::chrono::milliseconds pause) {
    const auto usrp = device("model=b210," + args);
    usrp->set_rx_rate(15.36e6);
    const auto receiver = usrp->get_rx_stream(on_channels({0}));
    receiver->issue_stream_cmd(uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS);
    std::this_thread::sleep_for(pause);
    std::vector<Sample> heard(15'360);
    uhd::rx_metadata_t metadata;
    for (int i = 0; i < 10 && metadata.error_code == 0; ++i) receiver->recv(heard.data(), heard.size(), metadata);
    return metadata.error_code == uhd::rx_metadata_t::ERROR_CODE_OVERFLOW;
  };
  EXPECT_FALSE(overflows("link=usb3", {}));
  EXPECT_TRUE(overflows("link=usb2", {}));
  EXPECT_TRUE(overflows("clock=wall", std::chrono::milliseconds(3)));  // Its 16 frames hold 2.1 ms.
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
