// What the virtual USRP does not plant, played by scripted streamers.
#include "radio/uhd/streaming.hpp"

#include <gmock/gmock.h>

#include <deque>
#include <uhd/convert.hpp>
#include <uhd/exception.hpp>

#include "core/errors.hpp"
#include "radio/streamers.hpp"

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
  bool out_of_sequence = false;
};

dsp::PackedSample packed(SampleCount count) {
  return {static_cast<std::int16_t>(count % 10'000), static_cast<std::int16_t>(count / 10'000)};
}

std::vector<int> counts_in(std::span<const Sample> samples) {
  std::vector<int> counts;
  for (const Sample sample : samples) {
    const Sample steps = sample * dsp::PackedSample::full_scale;
    counts.push_back(std::lround(steps.real()) + 10'000 * std::lround(steps.imag()));
  }
  return counts;
}

// Each sample holds its own count. After the script there are only timeouts, or the USB cable is pulled.
struct ScriptedReceiver : ReceiveStreamer {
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
    for (int i = 0; i < packet.length; ++i) static_cast<dsp::PackedSample*>(buffers[0])[i] = packed(packet.at + i);
    metadata.error_code = packet.code;
    metadata.out_of_sequence = packet.out_of_sequence;
    metadata.has_time_spec = packet.length > 0;
    metadata.time_spec = uhd::time_spec_t::from_ticks(origin + packet.at, rate);
    return packet.length;
  }
};

// Takes at most 60 samples at a time.
struct SlowTransmitter : TransmitStreamer {
  std::vector<std::string> log;
  std::optional<uhd::async_metadata_t> report;
  dsp::PackedSample first_sample;  // Of the last packet.
  std::function<void()> on_send = [] {};

  std::size_t get_num_channels() const override { return 1; }
  std::size_t get_max_num_samps() const override { return 60; }
  std::size_t send(const buffs_type& buffers, std::size_t offered, const uhd::tx_metadata_t& metadata,
                   double) override {
    first_sample = *static_cast<const dsp::PackedSample*>(buffers[0]);
    log.push_back(metadata.end_of_burst ? "end" : std::to_string(metadata.time_spec.to_ticks(rate) - origin));
    on_send();
    return std::min<std::size_t>(offered, 60);
  }
  bool recv_async_msg(uhd::async_metadata_t& message, double) override {
    if (report) message = *report;
    return std::exchange(report, std::nullopt).has_value();
  }
};

// Four samples.
void convert(const char* from, const char* to, double scale, const void* input, void* output) {
  uhd::convert::id_type id;
  id.input_format = from;
  id.output_format = to;
  id.num_inputs = id.num_outputs = 1;
  const uhd::convert::converter::sptr converter = uhd::convert::get_converter(id)();
  converter->set_scalar(scale);
  converter->conv(input, output, 4);
}

class UhdFaults : public testing::Test {
 protected:
  Streaming open(const std::stop_token& stop = {}) {
    const auto device_time = [] { return uhd::time_spec_t::from_ticks(origin + opened, rate); };
    return {{{device_time, receiver, transmitter, {{"test.radio", {}, rate}}, false, is_rfnoc}}, 0, stop};
  }

  bool is_rfnoc = false;
  std::shared_ptr<ScriptedReceiver> receiver = std::make_shared<ScriptedReceiver>();
  std::shared_ptr<SlowTransmitter> transmitter = std::make_shared<SlowTransmitter>();
  std::vector<Sample> samples = std::vector<Sample>(8);
};

TEST_F(UhdFaults, SamplesKeepTheirPlaceThroughShortReadsAndOverflows) {
  receiver->script = {{0, 1}, {1, 2, Code::ERROR_CODE_TIMEOUT}, {.code = Code::ERROR_CODE_OVERFLOW}, {6, 20}};
  Streaming streams = open();
  ASSERT_TRUE(streams.receive({}, 0, SignalView(samples)));
  EXPECT_THAT(counts_in(samples), ElementsAre(0, 1, 2, 0, 0, 0, 6, 7));
  EXPECT_EQ(streams.health({}).overflows, 1);
  EXPECT_EQ(streams.now({}), 26);
}

TEST_F(UhdFaults, HeldSamplesAreLentInPiecesUntilALaterHoldGivesThemBack) {
  receiver->script = {{0, 4}, {4, 4}, {.code = Code::ERROR_CODE_OVERFLOW}, {12, 20}};
  Streaming streams = open();
  const auto pieces = [&](SampleCount begin, SampleCount end) {
    std::vector<std::string> found;
    EXPECT_TRUE(streams.hold({}, begin, end));
    for (SampleCount at = begin; at < end;) {
      const dsp::ConstPackedView piece = streams.held({}, at, end);
      found.push_back((piece.channels() == 0 ? "lost" : std::to_string(piece[0][0].i)) + "+" +
                      std::to_string(piece.length()));
      at += piece.length();
    }
    return found;
  };
  EXPECT_THAT(pieces(-3, 2), ElementsAre("lost+3", "0+2"));
  EXPECT_EQ(streams.health({}).overflows, 0);
  EXPECT_THAT(pieces(1, 15), ElementsAre("1+3", "4+4", "lost+4", "12+3"));
  EXPECT_THAT(pieces(6, 10), ElementsAre("6+2", "lost+2"));
  EXPECT_THAT(pieces(2, 6), ElementsAre("lost+2", "4+2"));
}

TEST_F(UhdFaults, ABrokenOrLateStreamIsStartedAgainFurtherAhead) {
  for (const Code code : {Code::ERROR_CODE_LATE_COMMAND, Code::ERROR_CODE_BROKEN_CHAIN, Code::ERROR_CODE_ALIGNMENT,
                          Code::ERROR_CODE_BAD_PACKET}) {
    receiver->script = {{.code = code}, {97'000, 8}};
    receiver->starts.clear();
    ASSERT_TRUE(open().receive({}, 97'000, SignalView(samples)));
    EXPECT_EQ(counts_in(samples).back(), 97'007);
    EXPECT_THAT(receiver->starts, ElementsAre(first_start, opened + 96'000));
  }
}

TEST_F(UhdFaults, AnRfnocStreamThatHasOverflowedIsStartedSoonerThanUhdWould) {
  is_rfnoc = true;
  for (const bool only_a_lost_packet : {true, false}) {
    receiver->script = {{.code = Code::ERROR_CODE_OVERFLOW, .out_of_sequence = only_a_lost_packet}, {0, 8}};
    receiver->starts.clear();
    ASSERT_TRUE(open().receive({}, 0, SignalView(samples)));
    EXPECT_EQ(receiver->starts.back(), only_a_lost_packet ? first_start : opened + 9600);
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

// In continuous mode, zeros fill up to 600 us ahead: the lead, and the time for handing a write over.
TEST_F(UhdFaults, ThePumpDoesNotChaseTheClockWithTinyPackets) {
  SampleCount now = 0;
  UhdStreams streams{.device_time = [&] { return uhd::time_spec_t::from_ticks(origin + now, rate); },
                     .transmitter = transmitter,
                     .sides = {{"test.radio", {}, rate}}};
  streams.sides[0].settings.uhd.transmit_mode = TransmitMode::continuous;
  DeviceClock clock(streams.device_time(), streams.device_time, 0);
  transmitter->on_send = [&] {
    now += 2;
    clock.refresh();
  };
  UhdTransmitter pumped(streams, clock);
  const std::vector<Sample> burst(60, 0.5);
  ASSERT_EQ(pumped.put(0, 1000, ConstSignalView(burst), 0), 60);
  pumped.pump(0);
  EXPECT_THAT(transmitter->log, ElementsAre("981", "1000", "1060", "1120"));
}

// The judge is UHD's own converter, which rounds without saturation.
TEST_F(UhdFaults, ASampleBeyondFullScaleKeepsItsSignInEveryWireFormat) {
  struct Wire {
    WireFormat format;
    const char* name;
    double steps;
  };
  for (const Wire wire : {Wire{WireFormat::sc16, "sc16_item32_le", 1}, Wire{WireFormat::sc12, "sc12_item32_le", 16},
                          Wire{WireFormat::sc8, "sc8_item32_le", 256}}) {
    UhdStreams streams{.device_time = [] { return uhd::time_spec_t::from_ticks(origin, rate); },
                       .transmitter = transmitter,
                       .sides = {{"test.radio", {}, rate}}};
    streams.sides[0].settings.uhd.wire_format = wire.format;
    const DeviceClock clock(streams.device_time(), streams.device_time, 0);
    UhdTransmitter pumped(streams, clock);
    const std::vector<Sample> burst(60, {2, -2});
    ASSERT_EQ(pumped.put(0, 1000, ConstSignalView(burst), 0), 60);
    transmitter->on_send = [&] {
      if (transmitter->log.back() != "1000") return;
      const std::vector packed_burst(4, transmitter->first_sample);
      std::vector<std::uint32_t> on_wire(4);
      convert("sc16", wire.name, 32767 / wire.steps, packed_burst.data(), on_wire.data());
      convert(wire.name, "fc32", wire.steps / 32767, on_wire.data(), samples.data());
    };
    samples[0] = 0;
    pumped.pump(0);
    EXPECT_LT(std::abs(samples[0] - Sample(1, -1)), 0.01) << wire.name;
  }
}

// A burst is open from 4981 to 5100 when the device reports, and a second write follows at `second`.
class UhdReports : public UhdFaults {
 protected:
  using Report = uhd::async_metadata_t;

  std::vector<std::string> sent_after(Report::event_code_t code, std::optional<SampleCount> at, SampleCount second) {
    const std::vector<Sample> burst(100, 0.5);
    receiver->script = {{0, 8}, {8, 8}, {2000, 8}, {2008, 8}};
    {
      Streaming streams = open();
      EXPECT_TRUE(streams.receive({}, 0, SignalView(samples)));
      streams.transmit({}, 5000, ConstSignalView(burst));
      EXPECT_TRUE(streams.receive({}, 8, SignalView(samples)));
      EXPECT_THAT(std::exchange(transmitter->log, {}), ElementsAre("4981", "5000", "5060"));  // 10 us of zeros lead.
      transmitter->report = {.has_time_spec = at.has_value(),
                             .time_spec = uhd::time_spec_t::from_ticks(origin + at.value_or(0), rate),
                             .event_code = code};
      streams.transmit({}, second, ConstSignalView(burst));
      EXPECT_TRUE(streams.receive({}, 2008, SignalView(samples)));
      EXPECT_EQ(streams.health({}).underflows, code == Report::EVENT_CODE_TIME_ERROR ? 0 : 1);
    }
    return std::exchange(transmitter->log, {});
  }
};

// After 32 zeros, a gap of 50 us and a skip of 250 us, every short write is stamped.
TEST_F(UhdReports, AFaultEndsTheBurstAndTheNextBeginsAfterAGap) {
  const auto restarted = ElementsAre("end", "5708", "5768", "end");
  EXPECT_THAT(sent_after(Report::EVENT_CODE_UNDERFLOW, 5050, 5700), restarted);
  EXPECT_THAT(sent_after(Report::EVENT_CODE_TIME_ERROR, 4000, 5700), restarted);
  EXPECT_THAT(sent_after(Report::EVENT_CODE_SEQ_ERROR, std::nullopt, 5700), restarted);
}

TEST_F(UhdReports, AnUnderflowThatIsOlderThanTheBurstIsOnlyCounted) {
  EXPECT_THAT(sent_after(Report::EVENT_CODE_UNDERFLOW, 4000, 5100), ElementsAre("5100", "5160", "end"));
}

TEST(BurstRecovery, PausesWhileReportsComeAndSkipsFurtherWhileRestartsFail) {
  BurstRecovery recovery({.quiet = 100, .first_skip = 10, .longest_skip = 30, .proven_run = 1000});
  EXPECT_EQ(recovery.first_start(0, 5), 5);
  recovery.note_fault(0);
  recovery.note_fault(90);
  EXPECT_EQ(recovery.first_start(189, 194), std::nullopt);
  EXPECT_EQ(recovery.first_start(190, 195), 205);
  EXPECT_TRUE(recovery.is_past(204));
  EXPECT_FALSE(recovery.is_past(205));
  for (const auto& [fault_at, skip] : {std::pair{300, 20}, {600, 30}, {900, 30}, {5000, 10}}) {
    recovery.note_fault(fault_at);
    EXPECT_EQ(recovery.first_start(fault_at + 100, fault_at + 105), fault_at + 105 + skip);
  }
}

}  // namespace
}  // namespace lte_relay::radio
