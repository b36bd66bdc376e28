// Sending that overlaps with the next subframes' receiving, and the samples that a node looks at.
#include <deque>
#include <latch>
#include <mutex>

#include "core/workers.hpp"
#include "lab/network/loop_radio.hpp"
#include "lab/network/radio_wrapper.hpp"
#include "support/scenario.hpp"

namespace lte_relay::test {
namespace {

struct Written {
  std::size_t hash = 0;    // Of every sample, with its time.
  double lead_sum_ms = 0;  // How far each write was ahead of what its radio had heard.
  int writes = 0;
};

// Lets a node's workers write while any node reads, by a lock around the simulated air.
class SharedRadio final : public sim::RadioWrapper {
 public:
  SharedRadio(radio::Radio& air, std::mutex& lock, Written& written)
      : RadioWrapper(air), lock_(lock), written_(written) {}

  [[nodiscard]] bool receive(SampleCount at, SignalView samples) override {
    const std::lock_guard guard(lock_);
    return RadioWrapper::receive(at, samples);
  }
  void transmit(SampleCount at, ConstSignalView samples) override {
    for (int channel = 0; channel < samples.channels(); ++channel) {
      const std::string_view bytes(reinterpret_cast<const char*>(samples[channel].data()),
                                   samples[channel].size_bytes());
      written_.hash = 31 * written_.hash + at + std::hash<std::string_view>{}(bytes);
    }
    written_.lead_sum_ms += 1e3 * static_cast<double>(at - now()) / sample_rate_hz();
    ++written_.writes;
    const std::lock_guard guard(lock_);
    RadioWrapper::transmit(at, samples);
  }
  [[nodiscard]] SampleCount now() const override {
    const std::lock_guard guard(lock_);
    return RadioWrapper::now();
  }
  [[nodiscard]] bool writes_beside_reads() const override { return true; }

 private:
  std::mutex& lock_;
  Written& written_;
};

struct AllWritten {
  std::vector<std::size_t> hashes;  // By radio.
  double mean_lead_ms = 0;
};

AllWritten run_on(Workers* workers, const settings::Settings& settings) {
  std::mutex lock;
  std::deque<Written> written;
  std::deque<SharedRadio> radios;
  const auto wrap = [&](std::string_view /*node*/, radio::Radio& air) -> radio::Radio& {
    return radios.emplace_back(air, lock, written.emplace_back());
  };
  const Outcome outcome = simulate(0.6, settings, {.workers = workers, .wrap_radio = wrap});
  expect_intact(outcome);
  EXPECT_GT(outcome.link_of("relay").downlink.retransmissions, 0);
  AllWritten all;
  for (const Written& each : written) {
    all.hashes.push_back(each.hash);
    all.mean_lead_ms += each.lead_sum_ms / each.writes / static_cast<double>(written.size());
  }
  return all;
}

// With a worker that never wakes, each subframe is sent as late as the pipeline allows.
AllWritten run_with_the_longest_overlap(const settings::Settings& settings) {
  std::latch finished(1);
  Workers workers(2, [&](int /*number*/) { finished.wait(); });
  AllWritten all = run_on(&workers, settings);
  finished.count_down();
  return all;
}

// ThreadsTransportBlock holds the same for code blocks.
TEST(ThreadsPipeline, EverySampleIsTheSameForAnyNumberOfWorkers) {
  const settings::Settings settings =
      settings_of({"donor.prb=15", "sim.ues=1", "sim.snr_db=22", "sim.backhaul_fading=eva70",
                   "backhaul.attach=preconfigured", "backhaul.transmission_mode=3"});
  const AllWritten alone = run_on(nullptr, settings);
  for (const int threads : {2, 4}) {
    Workers workers(threads);
    EXPECT_EQ(run_on(&workers, settings).hashes, alone.hashes) << threads;
  }
}

TEST(Pipeline, ASubframeIsTheSameWhenItIsSentTwoStepsAfterItWasDecided) {
  for (const Keys& keys : {Keys{}, Keys{"backhaul.subframe_config_tdd=4"}}) {
    const settings::Settings settings = settings_of(keys + Keys{"donor.prb=15", "sim.ues=1", "sim.snr_db=22",
                                                                "sim.backhaul_fading=eva70", "sim.clock_error_ppm=2"});
    const AllWritten alone = run_on(nullptr, settings);
    const AllWritten late = run_with_the_longest_overlap(settings);
    EXPECT_EQ(late.hashes, alone.hashes);
    EXPECT_NEAR(alone.mean_lead_ms - late.mean_lead_ms, 2, 0.1);
  }
}

// Counts the samples that a node looks at, of those that the radio holds for it.
class CountingRadio final : public radio::PackedRadio {
 public:
  explicit CountingRadio(radio::Radio& air) : ring_(air, 4) {}

  [[nodiscard]] double sample_rate_hz() const override { return ring_.sample_rate_hz(); }
  [[nodiscard]] int receive_channels() const override { return ring_.receive_channels(); }
  [[nodiscard]] int transmit_channels() const override { return ring_.transmit_channels(); }
  [[nodiscard]] SampleCount now() const override { return ring_.now(); }
  [[nodiscard]] bool hold(SampleCount begin, SampleCount end) override { return ring_.hold(begin, end); }
  [[nodiscard]] bool receive(SampleCount at, SignalView samples) override {
    looked_at += samples.length();
    return ring_.receive(at, samples);
  }
  [[nodiscard]] dsp::ConstPackedView held(SampleCount at, SampleCount end) const override {
    const dsp::ConstPackedView piece = ring_.held(at, end);
    looked_at += piece.length();
    return piece;
  }
  void transmit_rotated(SampleCount at, ConstSignalView samples, const dsp::Rotation& rotation) override {
    ring_.transmit_rotated(at, samples, rotation);
  }

  mutable SampleCount looked_at = 0;

 private:
  sim::LoopRadio ring_;
};

TEST(Pipeline, TheBackhaulIsReadOnlyInUnSubframesAfterOurOwnControlRegion) {
  const settings::Settings settings =
      settings_of({"donor.prb=6", "sim.ues=0", "backhaul.subframe_config_fdd=01010101"});
  std::deque<CountingRadio> radios;
  const auto wrap = [&](std::string_view node, radio::Radio& air) -> radio::Radio& {
    return node == "relay" ? radios.emplace_back(air) : air;
  };
  sim::Simulation simulation(settings.network, settings.sim, {.wrap_radio = wrap});
  simulation.run_until(0.6);
  ASSERT_TRUE(simulation.node("relay").status().ready);
  const CountingRadio& backhaul = radios.front();
  backhaul.looked_at = 0;
  simulation.run_until(0.64);

  // 12 subframes of 40 are on Un. At 6 PRB the relay's control region has two symbols, and the donor uses 11 or more.
  const double symbols_a_subframe = 14e3 * static_cast<double>(backhaul.looked_at) / backhaul.sample_rate_hz() / 12;
  EXPECT_GE(symbols_a_subframe, 11);
  EXPECT_LE(symbols_a_subframe, 12);
}

}  // namespace
}  // namespace lte_relay::test
