// The virtual USRP's own rules, as a program sees them through UHD's multi_usrp.
#include <thread>
#include <uhd/exception.hpp>
#include <uhd/usrp/multi_usrp.hpp>

#include "radio/uhd/usrp_fixture.hpp"
#include "radio/virtual/virtual_usrp.hpp"

namespace lte_relay::radio {
namespace {

using testing::ElementsAre;
using testing::Pair;
using uhd::usrp::multi_usrp;
using Report = uhd::async_metadata_t;

constexpr double rate_hz = 1.92e6;
constexpr auto acknowledged = Report::EVENT_CODE_BURST_ACK;
constexpr auto late = Report::EVENT_CODE_TIME_ERROR;
constexpr auto underflow = Report::EVENT_CODE_UNDERFLOW;

uhd::stream_args_t on_channels(std::vector<std::size_t> channels, const std::string& wire_format = "sc16") {
  uhd::stream_args_t args("fc32", wire_format);
  args.channels = std::move(channels);
  return args;
}

class Model : public Usrp {
 protected:
  [[nodiscard]] multi_usrp::sptr device(const std::string& args) const {
    register_virtual_usrp();
    return multi_usrp::make(device_args(args));
  }

  // A device that hears itself at its own level, from time 0, over a link without latency.
  void open_loop(const std::string& args = "", const std::string& wire_format = "sc16") {
    receiver = {};
    transmitter = {};
    usrp = {};
    usrp = device("isolation_db=0,latency_us=0,jitter_us=0,delay_us=0," + args);
    if (usrp->get_mboard_name() == "B210") usrp->set_tx_gain(85);
    usrp->set_time_now(0.0);
    receiver = usrp->get_rx_stream(on_channels({0}, wire_format));
    transmitter = usrp->get_tx_stream(on_channels({0}, wire_format));
    receiver->issue_stream_cmd(uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS);
  }

  void send(std::optional<SampleCount> at, const std::vector<Sample>& samples, bool ends_burst = false) const {
    uhd::tx_metadata_t metadata;
    metadata.has_time_spec = at.has_value();
    metadata.time_spec = uhd::time_spec_t::from_ticks(at.value_or(0), rate_hz);
    metadata.end_of_burst = ends_burst;
    ASSERT_EQ(transmitter->send(samples.data(), samples.size(), metadata), samples.size());
  }

  static std::vector<Sample> pulse(int length = 50) {
    std::vector<Sample> samples(length);
    samples[0] = 0.5;
    return samples;
  }

  // The loud ones among the next samples, which come in thousands.
  [[nodiscard]] Places hear(int thousands = 1) const {
    std::vector<Sample> heard(1000);
    Places found;
    while (thousands > 0) {
      uhd::rx_metadata_t metadata;
      if (receiver->recv(heard.data(), heard.size(), metadata) == 0) continue;
      --thousands;
      for (int i = 0; i < 1000; ++i) {
        if (std::abs(heard[i]) > 0.4) found.push_back(metadata.time_spec.to_ticks(rate_hz) + i);
      }
    }
    return found;
  }

  [[nodiscard]] std::vector<std::pair<Report::event_code_t, SampleCount>> reports() const {
    std::vector<std::pair<Report::event_code_t, SampleCount>> all;
    for (Report report; transmitter->recv_async_msg(report, 0);) {
      all.emplace_back(report.event_code, report.time_spec.to_ticks(rate_hz));
    }
    return all;
  }

  multi_usrp::sptr usrp;
  uhd::rx_streamer::sptr receiver;
  uhd::tx_streamer::sptr transmitter;
};

TEST_F(Model, HasTheHardwaresTraps) {
  const auto n310 = device("model=n310");
  for (const std::size_t channel : {0, 2, 1}) n310->set_rx_freq(1e9 + 1e8 * channel, channel);
  EXPECT_EQ(n310->get_rx_freq(0), 1.1e9);
  EXPECT_EQ(n310->get_rx_freq(3), 1.2e9);
  n310->set_rx_rate(7.68e6);
  EXPECT_EQ(n310->get_rx_rate(), 125e6 / 16);
  EXPECT_THROW(n310->set_rx_agc(false), uhd::not_implemented_error);
  EXPECT_THROW(n310->set_rx_dc_offset(true), uhd::not_implemented_error);
  EXPECT_THROW(n310->set_rx_iq_balance(true, 0), uhd::not_implemented_error);

  EXPECT_THROW(n310->get_rx_stream(on_channels({0}, "sc12")), uhd::value_error);

  const auto b210 = device("model=b210");
  EXPECT_NO_THROW(b210->set_rx_agc(false));
  const uhd::time_spec_t before = b210->get_time_now();
  const auto both = b210->get_rx_stream(on_channels({0, 1}));
  EXPECT_NE(b210->get_time_now().get_real_secs(), before.get_real_secs());
  EXPECT_THROW(b210->get_tx_stream(on_channels({0})), uhd::runtime_error);
  EXPECT_THROW(both->issue_stream_cmd(uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS), uhd::runtime_error);
  EXPECT_THROW(device("model=b210,master_clock_rate=61.44e6")->get_rx_stream(on_channels({0, 1})), uhd::value_error);
}

TEST_F(Model, ReadsATimestampOnlyBetweenBursts) {
  open_loop();
  send(100, pulse());
  send(500, pulse());
  EXPECT_EQ(hear(), (Places{100, 150}));
  EXPECT_THAT(reports(), ElementsAre(Pair(underflow, 200)));
  send(900, pulse());
  EXPECT_THAT(reports(), ElementsAre(Pair(late, 1000)));
  send(std::nullopt, pulse());  // It leaves as soon as the late one is discarded.
  EXPECT_EQ(hear(), Places{1050});

  usrp->set_rx_antenna("TX/RX");
  send(2500, pulse());
  EXPECT_EQ(hear(), Places{});
}

// This and the next two are what radio_tx_core.v and new_tx_control.v do in Verilator.
TEST_F(Model, TakesABurstThatFollowsWithoutAGapAsLate) {
  for (const char* model : {"model=ideal", "model=b210"}) {
    open_loop(model);
    send(100, pulse(), true);
    send(150, pulse(), true);
    send(300, pulse(), true);
    send(351, pulse(), true);
    EXPECT_EQ(hear(), (Places{100, 300, 351})) << model;
    EXPECT_THAT(reports(), ElementsAre(Pair(acknowledged, 150), Pair(late, 150), Pair(acknowledged, 350),
                                       Pair(acknowledged, 401)));
  }
}

TEST_F(Model, CatchesUpWithALateStreamOnlyAsAB210) {
  for (const auto& [model, heard] : {std::pair{"model=ideal", Places{}}, {"model=b210", {1100, 1300, 1500, 1700}}}) {
    open_loop(model);
    std::ignore = hear();
    for (SampleCount at = 700; at < 1800; at += 200) send(at, pulse(200));
    EXPECT_EQ(hear(2), heard) << model;
  }
}

TEST_F(Model, LosesThePacketAfterAnUnderflowOnlyAsAB210) {
  for (const auto& [model, heard] : {std::pair{"model=ideal", Places{1500, 1550}}, {"model=b210", {1550}}}) {
    open_loop(model);
    send(100, pulse());
    std::ignore = hear();
    send(1500, pulse());
    send(1550, pulse());
    EXPECT_EQ(hear(), heard) << model;
  }
}

TEST_F(Model, CutsWhatIsStillInTheUpConverterAtTheEndOfABurst) {
  open_loop();
  send(100, std::vector<Sample>(10, 0.5));
  send(110, std::vector<Sample>(10, 0.5), true);
  EXPECT_EQ(hear(), (Places{100, 101, 102}));
}

TEST_F(Model, DelaysSamplesPacketsAndReportsOnTheLink) {
  open_loop("latency_us=100");  // 192 samples.
  std::ignore = hear();
  EXPECT_EQ(usrp->get_time_now().to_ticks(rate_hz), 1192);
  send(1380, pulse(), true);
  send(1500, pulse(), true);
  send(2100, pulse(), true);
  EXPECT_EQ(hear(), Places{1500});
  EXPECT_THAT(reports(), ElementsAre(Pair(late, 1384), Pair(acknowledged, 1550)));  // The third is on its way.

  open_loop("latency_us=100,jitter_us=50");
  Places delays;
  for (int reads = 1; reads <= 100; ++reads) {
    std::ignore = hear();
    delays.push_back(usrp->get_time_now().to_ticks(rate_hz) - 1000 * reads);
  }
  EXPECT_NEAR(std::ranges::min(delays), 192 + 5, 5);
  EXPECT_NEAR(std::ranges::max(delays), 288 - 5, 5);
}

TEST_F(Model, HoldsPacketsBackWhileTheLinkStalls) {
  open_loop("link_stall_at=0.0005,link_stall_ms=2");  // From sample 960 to 4800.
  send(500, pulse(), true);
  EXPECT_EQ(hear(), Places{500});
  open_loop("link_stall_at=0,link_stall_ms=2");
  send(500, pulse(), true);
  send(4000, pulse(), true);
  EXPECT_EQ(hear(5), Places{4000});
  EXPECT_THAT(reports(), ElementsAre(Pair(late, 3840), Pair(acknowledged, 4050)));
}

TEST_F(Model, RoundsSamplesToTheWireFormat) {
  for (const auto& [format, sample] : {std::pair{"sc16", 0.4025F}, {"sc8", 52.0F / 128}}) {
    open_loop("model=b210,lo_leakage_dbfs=-200,dc_dbfs=-200", format);
    send(100, std::vector<Sample>(50, 0.4025F), true);
    std::vector<Sample> heard(1000);
    uhd::rx_metadata_t metadata;
    receiver->recv(heard.data(), heard.size(), metadata);
    EXPECT_NEAR(std::abs(heard[110]), sample, 1e-4) << format;
  }
}

TEST_F(Model, SharesUsb2BetweenBothWays) {
  const auto overflows = [&](const std::string& wire_format, bool sends) {
    const auto b210 = device("model=b210,link=usb2");
    b210->set_rx_rate(7.68e6);
    b210->set_tx_rate(7.68e6);
    const auto in = b210->get_rx_stream(on_channels({0}, wire_format));
    const auto out = sends ? b210->get_tx_stream(on_channels({0}, wire_format)) : nullptr;
    in->issue_stream_cmd(uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS);
    std::vector<Sample> heard(7680);
    uhd::rx_metadata_t metadata;
    for (int i = 0; i < 10 && metadata.error_code == 0; ++i) in->recv(heard.data(), heard.size(), metadata);
    return metadata.error_code == uhd::rx_metadata_t::ERROR_CODE_OVERFLOW;
  };
  EXPECT_FALSE(overflows("sc16", false));
  EXPECT_TRUE(overflows("sc16", true));
  EXPECT_FALSE(overflows("sc12", true));
}

TEST_F(Model, OverflowsOnASlowLinkOrWithFewBuffers) {
  const auto overflows = [&](const std::string& args, std::chrono::milliseconds pause) {
    const auto b210 = device("model=b210," + args);
    b210->set_rx_rate(15.36e6);
    const auto in = b210->get_rx_stream(on_channels({0}));
    in->issue_stream_cmd(uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS);
    std::this_thread::sleep_for(pause);
    std::vector<Sample> heard(15'360);
    uhd::rx_metadata_t metadata;
    for (int i = 0; i < 10 && metadata.error_code == 0; ++i) in->recv(heard.data(), heard.size(), metadata);
    return metadata.error_code == uhd::rx_metadata_t::ERROR_CODE_OVERFLOW;
  };
  EXPECT_FALSE(overflows("link=usb3", {}));
  EXPECT_TRUE(overflows("link=usb2", {}));
  EXPECT_TRUE(overflows("clock=wall", std::chrono::milliseconds(3)));  // Its 16 frames hold 2.1 ms.
}

}  // namespace
}  // namespace lte_relay::radio
