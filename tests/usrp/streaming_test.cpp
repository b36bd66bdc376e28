// What the virtual USRP does not plant, played by scripted streamers.
#include "radio/uhd/streaming.hpp"

#include <gmock/gmock.h>

#include <deque>
#include <uhd/exception.hpp>

#include "core/errors.hpp"

namespace lte_relay::radio {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;
using Code = uhd::rx_metadata_t::error_code_t;

constexpr double rate = 1.92e6;
constexpr SampleCount origin = 1'400'000'000LL * 1'920'000;  // A GPS time.
constexpr SampleCount opened = -134'400;                     // 70 ms before sample 0.
constexpr SampleCount first_start = -38'400;

struct Packet {
  SampleCount at = 0;
  int length = 0;
  Code code = Code::ERROR_CODE_NONE;
};

// Each sample holds its own count. After the script there are only timeouts, or the USB cable is pulled.
struct ScriptedReceiver : uhd::rx_streamer {
  std::deque<Packet> script;
  bool unplugged = false;
  std::vector<SampleCount> starts;

  std::size_t get_num_channels() const override { return 1; }
  std::size_t get_max_num_samps() const override { return 100; }
  void issue_stream_cmd(const uhd::stream_cmd_t& command) override {
    if (!command.stream_now) starts.push_back(command.time_spec.to_ticks(rate) - origin);
  }
  std::size_t recv(const buffs_type& buffers, std::size_t, uhd::rx_metadata_t& metadata, double, bool) override {
    if (script.empty() && unplugged) throw uhd::usb_error(4, "no device");
    const Packet packet = script.empty() ? Packet{.code = Code::ERROR_CODE_TIMEOUT} : script.front();
    if (!script.empty()) script.pop_front();
    for (int i = 0; i < packet.length; ++i) static_cast<Sample*>(buffers[0])[i] = static_cast<float>(packet.at + i);
    metadata.error_code = packet.code;
    metadata.has_time_spec = packet.length > 0;
    metadata.time_spec = uhd::time_spec_t::from_ticks(origin + packet.at, rate);
    return packet.length;
  }
};

// Takes at most 60 samples at a time.
struct SlowTransmitter : uhd::tx_streamer {
  std::vector<std::string> log;
  std::optional<uhd::async_metadata_t> report;

  std::size_t get_num_channels() const override { return 1; }
  std::size_t get_max_num_samps() const override { return 60; }
  std::size_t send(const buffs_type&, std::size_t offered, const uhd::tx_metadata_t& metadata, double) override {
    log.push_back(metadata.end_of_burst ? "end" : std::to_string(metadata.time_spec.to_ticks(rate) - origin));
    return std::min<std::size_t>(offered, 60);
  }
  bool recv_async_msg(uhd::async_metadata_t& message, double) override {
    if (report) message = *report;
    return std::exchange(report, std::nullopt).has_value();
  }
};

class UhdFaults : public testing::Test {
 protected:
  Streaming open(const std::stop_token& stop = {}) {
    const auto device_time = [] { return uhd::time_spec_t::from_ticks(origin + opened, rate); };
    return {{{device_time, receiver, transmitter, {{"test.radio", {}, rate}}}}, 0, stop};
  }

  std::shared_ptr<ScriptedReceiver> receiver = std::make_shared<ScriptedReceiver>();
  std::shared_ptr<SlowTransmitter> transmitter = std::make_shared<SlowTransmitter>();
  std::vector<Sample> samples = std::vector<Sample>(8);
};

TEST_F(UhdFaults, SamplesKeepTheirPlaceThroughShortReadsAndOverflows) {
  receiver->script = {{0, 1}, {1, 2, Code::ERROR_CODE_TIMEOUT}, {.code = Code::ERROR_CODE_OVERFLOW}, {6, 20}};
  Streaming streams = open();
  ASSERT_TRUE(streams.receive({}, 0, SignalView(samples)));
  EXPECT_EQ(samples, (std::vector<Sample>{0, 1, 2, 0, 0, 0, 6, 7}));
  EXPECT_EQ(streams.health({}).overflows, 1);
  EXPECT_EQ(streams.now({}), 26);
}

TEST_F(UhdFaults, ABrokenOrLateStreamIsStartedAgainFurtherAhead) {
  for (const Code code : {Code::ERROR_CODE_LATE_COMMAND, Code::ERROR_CODE_BROKEN_CHAIN, Code::ERROR_CODE_ALIGNMENT,
                          Code::ERROR_CODE_BAD_PACKET}) {
    receiver->script = {{.code = code}, {97'000, 8}};
    receiver->starts.clear();
    ASSERT_TRUE(open().receive({}, 97'000, SignalView(samples)));
    EXPECT_EQ(samples.back(), Sample(97'007));
    EXPECT_THAT(receiver->starts, ElementsAre(first_start, opened + 96'000));
  }
}

TEST_F(UhdFaults, SilentOrUnpluggedDeviceIsLost) {
  for (const bool unplugged : {false, true}) {
    receiver->unplugged = unplugged;
    EXPECT_THAT([&] { return open().receive({}, 0, SignalView(samples)); },
                ThrowsMessage<JobError>(HasSubstr(unplugged ? "no device" : "delivers no samples")));
  }
}

TEST_F(UhdFaults, RareLossesThatUhdDoesNotReportAreNoWrongRate) {
  for (SampleCount at = 0; at <= 10'000'000; at += 2'000'000) receiver->script.push_back({at, 8});
  Streaming streams = open();
  ASSERT_TRUE(streams.receive({}, 10'000'000, SignalView(samples)));
  EXPECT_EQ(streams.health({}).overflows, 5);
}

TEST_F(UhdFaults, AFailedReceiverOrAStopEndsTheBurstAndNothingFollows) {
  const std::vector<Sample> burst(60, 0.5);
  for (const bool unplugged : {false, true}) {
    const std::stop_source stop;
    receiver->script = {{0, 8}, {8, 8}};
    receiver->unplugged = unplugged;
    transmitter->log.clear();
    {
      Streaming streams = open(stop.get_token());
      ASSERT_TRUE(streams.receive({}, 0, SignalView(samples)));
      streams.transmit({}, 5000, ConstSignalView(burst));
      ASSERT_TRUE(streams.receive({}, 8, SignalView(samples)));
      if (unplugged) {
        EXPECT_THROW(std::ignore = streams.receive({}, 16, SignalView(samples)), JobError);
      } else {
        stop.request_stop();
      }
      streams.transmit({}, 5060, ConstSignalView(burst));
      if (!unplugged) {
        EXPECT_FALSE(streams.receive({}, 16, SignalView(samples)));
      }
    }
    EXPECT_THAT(transmitter->log, ElementsAre("4981", "5000", "end"));
  }
}

TEST_F(UhdFaults, EveryShortWriteIsStampedAndAnUnderflowEndsTheBurst) {
  const std::vector<Sample> burst(100, 0.5);
  receiver->script = {{0, 8}, {8, 8}, {16, 8}};
  {
    Streaming streams = open();
    ASSERT_TRUE(streams.receive({}, 0, SignalView(samples)));
    streams.transmit({}, 5000, ConstSignalView(burst));
    ASSERT_TRUE(streams.receive({}, 8, SignalView(samples)));
    transmitter->report = {.event_code = uhd::async_metadata_t::EVENT_CODE_UNDERFLOW};
    streams.transmit({}, 5100, ConstSignalView(burst));
    ASSERT_TRUE(streams.receive({}, 16, SignalView(samples)));
    EXPECT_EQ(streams.health({}).underflows, 1);
  }
  // 10 us of zeros lead the first burst, and its end takes a sample of the second.
  EXPECT_THAT(transmitter->log, ElementsAre("4981", "5000", "5060", "end", "5101", "5161", "end"));
}

}  // namespace
}  // namespace lte_relay::radio
