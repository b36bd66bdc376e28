// Sides on virtual USRPs, opened in the test's own process through the real libuhd.
#pragma once

#include <gmock/gmock.h>

#include "core/errors.hpp"
#include "radio/uhd/usrp.hpp"
#include "support/private_network.hpp"
#include "support/temporary_folder.hpp"

namespace lte_relay::radio {

inline constexpr int subframe = 1920;
inline constexpr double downlink_hz = 2680e6;
inline constexpr double uplink_hz = 2560e6;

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
    EXPECT_THAT([&] { return open_usrps(sides, {}); }, testing::ThrowsMessage<Error>(testing::HasSubstr(cause)));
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

}  // namespace lte_relay::radio
