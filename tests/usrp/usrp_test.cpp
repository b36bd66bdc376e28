// Through the real libuhd, on virtual USRPs.
#include "radio/uhd/usrp.hpp"

#include <gmock/gmock.h>
#include <sys/wait.h>

#include <csignal>
#include <thread>

#include "core/errors.hpp"
#include "radio/uhd/shared_air.hpp"
#include "support/private_network.hpp"
#include "support/temporary_folder.hpp"

namespace lte_relay::radio {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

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
    made.settings.uhd.device_args = "type=virtual,isolation_db=30,air=" + folder.path("air") + "," + args;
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

  test::TemporaryFolder folder;
};

using Places = std::vector<SampleCount>;

TEST_F(Usrp, BurstsKeepTheirTimeAcrossShortAndLongGaps) {
  Side loop = side(downlink_hz, downlink_hz);
  loop.receive_channels = 2;
  loop.settings.uhd.lo_offset_hz = 5e6;
  const Radios radios = open_usrps({&loop, 1}, {});
  const Places places = {1000, 1100, 1203, 9000};
  for (const SampleCount at : places) send_pulse(*radios[0], at);
  EXPECT_EQ(pulses(*radios[0], 0, 6), places);
  send_pulse(*radios[0], 5 * subframe);  // Late.
  send_pulse(*radios[0], 9 * subframe);
  EXPECT_EQ(pulses(*radios[0], 6 * subframe, 5), Places{9 * subframe});
}

TEST_F(Usrp, TransmitAdvanceSendsEarlier) {
  Side loop = side(downlink_hz, downlink_hz);
  loop.settings.uhd.transmit_advance_s = 25e-6;
  const Radios radios = open_usrps({&loop, 1}, {});
  send_pulse(*radios[0], 1000);
  EXPECT_EQ(pulses(*radios[0], 0, 1), Places{1000 - 48});
}

TEST_F(Usrp, RelayLeaksByCarrierOnOneDeviceOrTwoThatShareAPps) {
  const std::vector<std::vector<Side>> relays = {{side(downlink_hz, uplink_hz), side(uplink_hz, downlink_hz)},
                                                 {referenced(side(downlink_hz, uplink_hz, "model=b210,serial=a")),
                                                  referenced(side(uplink_hz, downlink_hz, "model=b210,serial=b"))}};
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
  const SharedAir silent(folder.path("air"), 5);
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
    const SharedAir doomed(folder.path("air"), 0);
    raise(SIGSTOP);
    std::_Exit(0);
  }
  waitpid(child, nullptr, WUNTRACED);
  {
    SharedAir air(folder.path("air"), 1);
    EXPECT_FALSE(air.advance_to(1, 0.05));
    kill(child, SIGKILL);
    waitpid(child, nullptr, 0);
    EXPECT_TRUE(air.advance_to(1, 60));
  }
  EXPECT_FALSE(std::filesystem::exists(folder.path("air")));
}

TEST_F(Usrp, PlansThatCannotWorkAreRefused) {
  const Side backhaul = side(downlink_hz, uplink_hz, "model=b210");
  expect_refusal({backhaul, side(uplink_hz, downlink_hz, "model=b210")}, "share their oscillators");
  expect_refusal({backhaul, side(uplink_hz, downlink_hz, "serial=b")}, "common 10 MHz and PPS");
  expect_refusal({backhaul, backhaul, backhaul}, "need 1 channels, but it has 0");
  EXPECT_EQ(open_usrps(std::vector{backhaul, backhaul}, {}).size(), 2);  // A TDD relay needs only one tuning.

  expect_refusal({side(2680, uplink_hz)}, "receive frequency in Hz is 2680");
  expect_refusal({side(downlink_hz, uplink_hz, "master_clock_rate=200e6")}, "master_clock_rate");
  expect_refusal({side(downlink_hz, uplink_hz, "loss_db=much")}, "loss_db=much");
  expect_refusal<JobError>({referenced(side(downlink_hz, uplink_hz, "references=absent"))}, "10 MHz");

  Side wrong = backhaul;
  wrong.settings.uhd.channels = {2};
  expect_refusal({wrong}, "channels: 2");
  wrong = backhaul;
  wrong.settings.uhd.receive_antenna = "RX9";
  expect_refusal({wrong}, "choose from RX2, TX/RX");
  wrong = backhaul;
  wrong.settings.uhd.transmit_gain_db = 90;
  expect_refusal({wrong}, "transmit_gain_db: the gain in dB is 90");

  folder.write("air", "notes");
  expect_refusal({backhaul}, "holds something else");
  EXPECT_EQ(std::filesystem::file_size(folder.path("air")), 5);
}

}  // namespace
}  // namespace lte_relay::radio
