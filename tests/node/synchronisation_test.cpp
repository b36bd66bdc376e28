// Search, tracking and the decoder on cells that our own eNB sends over simulated air.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <deque>
#include <numbers>

#include "core/errors.hpp"
#include "l1/enb/downlink_transmitter.hpp"
#include "lab/decode/decoder.hpp"
#include "node/cell_finder.hpp"
#include "node/ue_radio.hpp"
#include "radio/air.hpp"
#include "radio/sigmf/sigmf.hpp"
#include "support/outside_vectors.hpp"
#include "support/temporary_folder.hpp"

namespace lte_relay::node {
namespace {

constexpr double re_power = frontend::transmit_scale * frontend::transmit_scale;
constexpr Subframe first_subframe = Subframe::at(1022, 7);

double noise_for(double snr_db) { return re_power * std::pow(10, -snr_db / 10); }

// Idle cells and one listener. The cells' clocks are true.
class Scene {
 public:
  Scene(double rate_hz, const radio::AirRadioSettings& listener)
      : air_(rate_hz, 1), listener_(air_.add_radio(listener)) {}

  radio::AirRadio& listener() { return listener_; }

  radio::AirRadio& add_cell(const Cell& cell, const channel::PathSettings& path = {}) {
    radio::AirRadio& radio = air_.add_radio({.transmit_channels = cell.ports});
    air_.connect(radio, listener_, path);
    senders_.emplace_back(cell, radio);
    return radio;
  }

  void hear_own_transmitter() { air_.connect(listener_, listener_); }

  void send_until(Ticks time) {
    for (; sent_ * subframe_duration < time + 2 * subframe_duration; ++sent_) {
      for (Sender& sender : senders_) {
        sender.transmitter.transmit({.format = {.subframe = first_subframe + sent_}}, sender.samples.view());
        sender.stream.write(sent_ * subframe_duration, sender.samples.view());
      }
    }
  }

  std::optional<ue::Acquisition> find(const ue::SearchOptions& options = {}, int searches = 1) {
    CellFinder finder(listener_, options);
    while (!finder.found() && finder.searches() < searches) {
      send_until(finder.next_wake());
      EXPECT_TRUE(finder.step());
    }
    return finder.found();
  }

  void record(const std::string& path, int subframes) {
    radio::SigmfWriter writer(path, {.sample_rate_hz = listener_.sample_rate_hz()});
    Signal samples(1, static_cast<int>(listener_.sample_rate_hz() / 1e3));
    for (int i = 0; i < subframes; ++i) {
      send_until((i + 1) * subframe_duration);
      ASSERT_TRUE(listener_.receive(writer.length(), samples.view()));
      writer.write(writer.length(), samples.view());
    }
  }

  // How late the listener takes a subframe to arrive, against its true start.
  double late_us(Subframe subframe, Ticks arrival) const {
    const double within_round_s = 1e-3 * floor_mod(subframe - first_subframe, 10240);
    return 1e6 * (listener_.true_time_s(arrival) - within_round_s);
  }

 private:
  struct Sender {
    Sender(const Cell& cell, radio::Radio& radio)
        : transmitter({.cell = cell}), stream(radio, cell), samples(cell.ports, cell.samples_per_subframe()) {}

    enb::DownlinkTransmitter transmitter;
    frontend::TransmitStream stream;
    Signal samples;
  };

  radio::Air air_;
  radio::AirRadio& listener_;
  std::deque<Sender> senders_;
  std::int64_t sent_ = 0;
};

TEST(CellSearch, FindsEachFrameStructureAtAnyCarrierOffset) {
  struct Case {
    Cell cell;
    double rate_hz, cfo_hz;
  };
  constexpr auto extended = CyclicPrefix::extended;
  for (const Case& c :
       {Case{{.pci = {0}, .prb = 6}, 1.92e6, 0}, Case{{.pci = {301}, .prb = 25, .ports = 2}, 10e6, 99.5e3},
        Case{{.pci = {503}, .cyclic_prefix = extended, .prb = 15, .ports = 4}, 3.84e6, -33.8e3},
        Case{{.pci = {77}, .duplex = Duplex::tdd, .prb = 6, .ports = 2}, 2.5e6, -100e3},
        Case{{.pci = {150}, .duplex = Duplex::tdd, .cyclic_prefix = extended, .prb = 6, .tdd = {1, 0}},
             1.92e6,
             7.4e3}}) {
    SCOPED_TRACE(c.cell.pci.value);
    Scene scene(c.rate_hz, {.noise_power = noise_for(3) * c.rate_hz / c.cell.sample_rate_hz(),
                            .clock_error_ppm = 20,
                            .receive_carrier_error_hz = -c.cfo_hz});
    scene.add_cell(c.cell, {.delay_s = 123.4e-6});
    const auto found = scene.find();
    ASSERT_TRUE(found);
    EXPECT_EQ(found->cell, c.cell);
    EXPECT_NEAR(found->cfo_hz, c.cfo_hz, 80);
    EXPECT_NEAR(scene.late_us(found->subframe, found->arrival), 123.4, 0.2);
    EXPECT_NEAR(found->snr_db, 3, 2);
  }
}

TEST(CellSearch, TakesTheStrongestOfTwoAlignedCellsUnlessToldOtherwise) {
  for (const Pci weaker : {Pci{43}, Pci{45}}) {  // The second shares the stronger cell's PSS.
    Scene scene(1.92e6, {.noise_power = noise_for(20), .receive_carrier_error_hz = 2000});
    scene.add_cell({.pci = {42}, .prb = 6});
    scene.add_cell({.pci = weaker, .prb = 6}, {.gain_db = -3, .matrix = {Sample{0, 1}}});
    const auto pci_found = [&](const ue::SearchOptions& options) {
      const auto found = scene.find(options);
      return found ? found->cell.pci.value : -1;
    };
    EXPECT_EQ(pci_found({}), 42);
    EXPECT_EQ(pci_found({.pci = weaker}), weaker.value);
    EXPECT_EQ(pci_found({.avoid = {Pci{42}}}), weaker.value);
    EXPECT_EQ(pci_found({.avoid = {Pci{42}, weaker}}), -1);
  }
}

TEST(CellSearch, CopesWithADcSpikeAndClipping) {
  for (const bool clipped : {false, true}) {
    const Cell cell{.pci = {200}, .prb = 6};
    Scene scene(1.92e6, {.noise_power = noise_for(15),
                         .receive_carrier_error_hz = 22e3,
                         .transmit_carrier_error_hz = 22e3,
                         .carrier_leakage_power = clipped ? 0 : 30 * re_power,
                         .adc = channel::Adc{8, clipped ? 0.02 : 2}});
    scene.add_cell(cell);
    scene.hear_own_transmitter();
    const auto found = scene.find();
    ASSERT_TRUE(found) << clipped;
    EXPECT_EQ(found->cell, cell);
  }
}

TEST(CellSearch, FindsNothingInNoiseSilenceOrATone) {
  EXPECT_FALSE(Scene(1.92e6, {.noise_power = 1}).find({}, 25));
  EXPECT_FALSE(Scene(1.92e6, {}).find());
  Scene tone(1.92e6, {.noise_power = 1e-4, .receive_carrier_error_hz = 40e3, .carrier_leakage_power = 1});
  tone.hear_own_transmitter();
  EXPECT_FALSE(tone.find({}, 3));
}

TEST(UeRadio, StaysWithADriftingCellAndNoticesItsEnd) {
  const Cell cell{.pci = {17}, .prb = 6};
  Scene scene(2e6, {.noise_power = noise_for(15), .clock_error_ppm = -40, .receive_carrier_error_hz = 20e3});
  radio::AirRadio& sender = scene.add_cell(cell, {.delay_s = 10e-6});
  const auto found = scene.find();
  ASSERT_TRUE(found);
  UeRadio follower(scene.listener(), *found, {.cell = cell}, {});
  const auto follow = [&](int subframes) {
    for (int i = 0; i < subframes; ++i) {
      scene.send_until(follower.next_wake());
      ASSERT_TRUE(follower.receive());
    }
  };
  follow(500);
  EXPECT_TRUE(follower.in_sync());
  EXPECT_NEAR(follower.cfo_hz(), -20e3, 20);
  EXPECT_NEAR(follower.tracker().clock_ppm(), -40, 1);
  EXPECT_NEAR(scene.late_us(follower.next() + 4, follower.arrival(follower.next() + 4)), 10, 0.05);
  follower.set_timing_advance(to_ticks(20e-6));
  EXPECT_NEAR(scene.late_us(follower.next(), follower.departure(follower.next())), -10, 0.05);

  sender.set_transmitter_on(false);
  follow(105);
  for (int i = 0; i < 20; ++i) {
    EXPECT_FALSE(follower.in_sync()) << i;
    follow(50);
  }
}

TEST(UeRadio, SendsEarlyByItsAdvanceAndOnTheCellsCarrier) {
  struct SilentClient : ue::Client {
    void block_received(Rnti /*rnti*/, Subframe /*subframe*/, std::span<const Byte> /*data*/) override {}
    void fill_block(Rnti /*rnti*/, Subframe /*pusch*/, std::span<Byte> /*data*/) override {}
  } client;
  const Cell cell{.pci = {17}, .prb = 6};
  Scene scene(1.92e6, {.noise_power = noise_for(30), .receive_carrier_error_hz = -300});
  scene.add_cell(cell, {.delay_s = 50e-6});
  const auto found = scene.find();
  ASSERT_TRUE(found);
  UeRadio follower(scene.listener(), *found, {.cell = cell}, {.uplink_carrier_ratio = 0.9});
  follower.set_timing_advance(to_ticks(100e-6));
  const Subframe occasion = follower.next() + 10 + (4 - follower.next().index());
  follower.entity().send_preamble(occasion, {});

  SampleCount start = 0;
  std::vector<Sample> burst;
  scene.listener().set_tap([&](SampleCount at, ConstSignalView samples) {
    if (burst.empty()) start = at;
    EXPECT_EQ(at, start + std::ssize(burst));
    burst.insert(burst.end(), samples[0].begin(), samples[0].end());
  });
  for (Subframe subframe = follower.next(); subframe < occasion + 3; ++subframe) {
    EXPECT_EQ(follower.transmit(subframe, client), subframe == occasion);
  }

  // The transmit filter rings as long before the subframe as after it.
  const SampleCount ringing = (std::ssize(burst) - cell.samples_per_subframe()) / 2;
  ASSERT_EQ(ringing, frontend::ChannelFilter(cell, 1).delay());
  EXPECT_LT(to_seconds(ringing * cell.sample_period()), 20e-6);  // The transient of TS 36.101 6.3.4.1.
  EXPECT_NEAR(scene.late_us(occasion, (start + ringing) * cell.sample_period()), -50, 0.3);
  // A preamble repeats after 800 us, so its phase shows the carrier.
  const double turns = std::arg(burst[1536 + 50] * std::conj(burst[50])) / (2 * std::numbers::pi);
  EXPECT_NEAR(turns / 800e-6, 0.9 * 300, 10);
}

TEST(Decoder, ReadsEveryWholeSubframeAtAnyRate) {
  const test::TemporaryFolder folder;
  const std::string path = folder.path("cell.sigmf-meta");
  for (const double delay_s : {0.0, 0.4e-3}) {
    Scene scene(3e6, {.noise_power = noise_for(20)});
    scene.add_cell({.pci = {9}, .prb = 15}, {.delay_s = delay_s});
    scene.record(path, 10);
    const decoding::RecordedCell found = decoding::find_recorded_cell(radio::open_recording(path));
    std::vector<int> reported;
    const decoding::DecodeTotals totals =
        decoding::decode_recording(found, {.config = {found.acquisition.cell}}, [&](const Event& event) {
          if (std::holds_alternative<SystemInformationEvent>(event)) return;  // The MIB.
          reported.push_back(std::get<CellEvent>(event).cell.pci.value);
        });
    EXPECT_THAT(reported, ::testing::ElementsAre(9));
    EXPECT_EQ(totals.subframes, delay_s == 0 ? 10 : 9);
  }
}

TEST(Decoder, SaysWhyThereIsNoCell) {
  const test::TemporaryFolder folder;
  const std::string path = folder.path("noise.sigmf-meta");
  using ::testing::HasSubstr;
  using ::testing::ThrowsMessage;
  Scene(1.92e6, {.noise_power = 1e-3}).record(path, 25);
  EXPECT_THAT([&] { (void)decoding::find_recorded_cell(radio::open_recording(path)); },
              ThrowsMessage<JobError>(HasSubstr("-30 dBFS")));
  Scene(0.5e6, {}).record(path, 1);
  EXPECT_THAT([&] { (void)decoding::find_recorded_cell(radio::open_recording(path)); },
              ThrowsMessage<InputError>(HasSubstr("core:sample_rate")));
}

TEST(Decoder, FindsTheCellsOfFieldRecordings) {
  if (!test::have_outside_vectors()) GTEST_SKIP() << "the outside vectors are absent";
  struct Case {
    const char* name;
    int pci, prb;
    double cfo_hz;
    bool fits;
  };
  for (const Case& c :
       {Case{"fdd-25prb-two-cells", 271, 25, 24.9e3, true}, Case{"tdd-100prb-blocker", 363, 100, 31.3e3, true},
        Case{"tdd-centre-90khz", 22, 100, -89.5e3, false}}) {
    SCOPED_TRACE(c.name);
    const decoding::RecordedCell found = decoding::find_recorded_cell(
        radio::open_recording(test::outside_vectors() / "field" / c.name / "capture.sigmf-meta"));
    EXPECT_EQ(found.acquisition.cell.pci.value, c.pci);
    EXPECT_EQ(found.acquisition.cell.prb, c.prb);
    EXPECT_NEAR(found.acquisition.cfo_hz, c.cfo_hz, 200);
    EXPECT_EQ(found.fits, c.fits);
    EXPECT_EQ(found.tdd_known, c.fits && found.acquisition.cell.is_tdd());
  }
}

}  // namespace
}  // namespace lte_relay::node
