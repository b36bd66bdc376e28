// Search, the follower and the decoder after slips, carrier steps and gaps, and under interference.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include "dsp/reductions.hpp"
#include "l1/procedures/candidates.hpp"
#include "l1/un/rpdcch/map.hpp"
#include "lab/decode/decoder.hpp"
#include "lab/decode/disturbed_signal.hpp"
#include "node/cell_finder.hpp"
#include "node/ue_radio.hpp"
#include "radio/sigmf/sigmf.hpp"
#include "support/temporary_folder.hpp"

namespace lte_relay::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

constexpr Cell narrow{.pci = {17}, .prb = 6};
constexpr Cell extended{.pci = {18}, .cyclic_prefix = CyclicPrefix::extended, .prb = 15};
constexpr Cell tdd{.pci = {19}, .duplex = Duplex::tdd, .prb = 6};

std::optional<ue::Acquisition> find(radio::Radio& radio, const ue::SearchOptions& options = {}) {
  node::CellFinder finder(radio, options);
  while (finder.searches() == 0) EXPECT_TRUE(finder.step());
  return finder.found();
}

std::optional<ue::Acquisition> find(const DisturbedSignal& signal, const ue::SearchOptions& options = {}) {
  MemoryRadio radio({&signal});
  return find(radio, options);
}

// The donor is heard in one subframe of 8 or 16.
procedures::Connection sparse_un(bool on_dmrs) {
  un::UnConfig un{.plan = un::SubframePlan::fdd(0b00010000), .time_aligned = !on_dmrs, .donor_mbsfn = on_dmrs};
  un.rpdcch.reference = on_dmrs ? un::RpdcchReference::dmrs : un::RpdcchReference::crs;
  un.rpdcch.vrbs = {Vrb{0}, Vrb{1}, Vrb{2}, Vrb{3}};
  un.n1 = {10};
  return {.rnti = {0x1234}, .un = un};
}

DisturbedSignal heard_on(const un::UnConfig& un, int subframes) {
  Traffic traffic;
  if (un.donor_mbsfn) traffic.dmrs = un::rpdcch_dmrs(un::rpdcch_prbs(narrow, un.rpdcch, Slot::first), un.time_aligned);
  DisturbedSignal signal(narrow, subframes, traffic);
  signal.add_noise(15);
  signal.deafen(20, un.symbols(), [&](Subframe subframe) { return un.plan.is_downlink(subframe); });
  return signal;
}

// How much earlier a subframe arrives than it would have without a gap.
double early_us(const node::UeRadio& follower) {
  const int ms = floor_mod(follower.next() - DisturbedSignal::first, 10240);
  return 1e6 * to_seconds(ms * subframe_duration - follower.arrival(follower.next()));
}

struct Fault {
  double lost_us = 0;
  double step_hz = 0;
};

constexpr std::array<Fault, 13> faults = {{{10},
                                           {-10},
                                           {6},
                                           {-23},
                                           {45},
                                           {71.4},
                                           {-200},
                                           {0, 2000},
                                           {0, -4000},
                                           {0, 9000},
                                           {0, -15000},
                                           {0, 44e3},
                                           {11, 2000}}};

// The fault comes at 40 ms, and the follower has until the signal's end.
void expect_pull_in(DisturbedSignal signal, Fault fault, const std::optional<procedures::Connection>& connection = {}) {
  SCOPED_TRACE(fmt::format("cell {}, {} us, {} Hz", signal.cell.pci.value, fault.lost_us, fault.step_hz));
  const int lost = signal.count_at(fault.lost_us / 1e3);
  signal.lose(40, lost);
  signal.shift(fault.step_hz, 40);
  MemoryRadio radio({&signal});
  const auto found = find(radio);
  ASSERT_TRUE(found);
  node::UeRadio follower(radio, *found, {.cell = signal.cell}, {});
  if (connection) follower.entity().set_connection(*connection);
  while (follower.receive()) ASSERT_TRUE(follower.in_sync());
  EXPECT_NEAR(early_us(follower), 1e6 * lost / signal.cell.sample_rate_hz(), 0.7);
  EXPECT_NEAR(follower.cfo_hz(), fault.step_hz, 150);
}

TEST(FalseLock, EndsWithinFiveSubframes) {
  for (const Cell& cell : {narrow, extended, tdd}) {
    for (const bool loaded : {true, false}) {
      SCOPED_TRACE(loaded);
      DisturbedSignal signal(cell, 47, {.loaded = loaded});
      signal.add_noise(20);
      for (const Fault fault : faults) expect_pull_in(signal, fault);
    }
  }
}

TEST(FalseLock, EndsAtALowSnrToo) {
  DisturbedSignal signal({.pci = {20}, .prb = 15}, 130);
  signal.add_noise(0);
  for (const Fault fault : {Fault{10}, Fault{-22}, Fault{11, 2000}, Fault{0, 4000}, Fault{0, -15e3}})
    expect_pull_in(signal, fault);
}

TEST(FalseLock, EndsOnUnSymbolsAlone) {
  for (const bool on_dmrs : {false, true}) {
    SCOPED_TRACE(on_dmrs);
    const procedures::Connection connection = sparse_un(on_dmrs);
    const DisturbedSignal signal = heard_on(*connection.un, 90);
    for (const Fault fault : faults) expect_pull_in(signal, fault, connection);
  }
}

// Two rays at opposite Doppler shifts fade to nothing 1400 times a second.
TEST(FalseLock, IsNotSeenInFastFadingOrNoise) {
  for (const double snr_db : {30, 5, -4}) {
    DisturbedSignal signal(narrow, 1000);
    DisturbedSignal behind = signal;
    signal.shift(690);
    behind.shift(-655);
    behind.lose(0.5, -2);
    signal.add(behind, 0.9F);
    signal.add_noise(snr_db);
    ue::LockMonitor monitor(narrow);
    ue::PilotSearch receiver(narrow);
    for (int i = 1; i < 1000; ++i) {
      const auto samples = std::span(signal.samples).subspan(signal.count_at(i), signal.count_at(1));
      const ue::PredictedSubframe heard{samples, {}, {DisturbedSignal::first + i, {3, 13}}};
      const auto step = monitor.check(heard, ue::correlate_prefixes(narrow, samples, heard.pilots.symbols));
      ASSERT_FALSE(step) << snr_db << " dB, subframe " << i << ": " << step->late_us << " us, " << step->high_hz
                         << " Hz";
      monitor.note({.snr_db = static_cast<float>(receiver.at(heard, {}).snr_db)});
    }
  }
}

TEST(CellFollower, IsOutOfSyncOnceTheMibShowsLostFrames) {
  for (const int frames : {0, 1, 4}) {
    DisturbedSignal signal(extended, 170);
    signal.lose(33, signal.count_at(10 * frames));
    MemoryRadio radio({&signal});
    node::UeRadio follower(radio, *find(radio), {.cell = extended}, {});
    while (follower.receive()) {
    }
    EXPECT_EQ(follower.frames_ahead(), frames);
    EXPECT_EQ(follower.in_sync(), frames == 0);
  }
}

TEST(Interference, TonesAnywhereInTheBandCostLittleSnr) {
  DisturbedSignal clean({.pci = {21}, .prb = 15}, 70);
  clean.add_noise(20);
  for (const auto& [hz, db] : {std::pair{200e3, 3}, {7.5e3, 20}, {-333.3e3, 35}, {1.1e6, 10}, {300, 10}}) {
    SCOPED_TRACE(hz);
    DisturbedSignal signal = clean;
    signal.add_tone(hz, db);
    signal.add_tone(-52e3, -3);
    MemoryRadio radio({&signal});
    const auto found = find(radio);
    ASSERT_TRUE(found);
    node::UeRadio follower(radio, *found, {.cell = signal.cell}, {});
    while (follower.receive()) {
    }
    EXPECT_GT(follower.tracker().snr_db(), 18);
    EXPECT_THAT(follower.take_warning().value_or(""), HasSubstr(fmt::format("{:+.1f} kHz", hz / 1e3)));
  }
}

TEST(Interference, ASignalWithoutATonePassesUnchanged) {
  for (const bool loaded : {true, false}) {
    DisturbedSignal signal(tdd, 400, {.loaded = loaded});
    const AlignedVector<Sample> before = signal.samples;
    dsp::ToneCanceller canceller(tdd.fft_size());
    for (int i = 0; i < 399; ++i)
      canceller.cancel(std::span(signal.samples).subspan(signal.count_at(i + 0.3), signal.count_at(1)));
    EXPECT_TRUE(signal.samples == before);
  }
}

TEST(Interference, AnAntennaWithOnlyNoiseIsPassedOver) {
  DisturbedSignal good(narrow, 150);
  good.add_noise(15);
  for (const double level_db : {0, 20, 50}) {
    SCOPED_TRACE(level_db);
    DisturbedSignal broken = good;
    std::ranges::fill(broken.samples, Sample{});
    broken.add_noise(-level_db);
    MemoryRadio radio({&broken, &good});
    const auto found = find(radio);
    ASSERT_TRUE(found);
    node::UeRadio follower(radio, *found, {.cell = narrow}, {.ue = {.antennas = 2}});
    while (follower.receive()) ASSERT_TRUE(follower.in_sync());
    EXPECT_GT(follower.tracker().snr_db(), 9);
    EXPECT_THAT(follower.take_warning().value_or(""), HasSubstr("antenna 0"));
  }
}

TEST(Interference, ANamedCellIsFoundUnderALoadedOne6DbStronger) {
  for (const Cell& strong : {narrow, tdd}) {
    for (const int apart : {1, 3, 6, 100}) {  // 3 shares the PSS, and 6 the subcarriers of the CRS too.
      Cell weak = strong;
      weak.pci.value += apart;
      SCOPED_TRACE(weak.pci.value);
      DisturbedSignal signal(strong, 20);
      signal.add(DisturbedSignal(weak, 20), std::polar(0.5F, static_cast<float>(apart)));
      signal.shift(12e3);
      signal.add_noise(20);
      const auto found = find(signal, {.pci = weak.pci});
      ASSERT_TRUE(found);
      EXPECT_EQ(found->cell, weak);
      EXPECT_NEAR(found->cfo_hz, 12e3, 500);  // What PbchReceiver asks for.
      EXPECT_FALSE(find(signal, {.pci = Pci{strong.pci.value + 9}}));
    }
  }
}

struct Decoded {
  std::vector<std::string> warnings;
  std::vector<std::int64_t> heard;  // The subframes, counted from the signal's first.
};

Decoded decode(const DisturbedSignal& signal, const std::optional<procedures::Connection>& connection = {}) {
  const TemporaryFolder folder;
  const std::string path = folder.path("a.sigmf-meta");
  radio::SigmfWriter(path, {.sample_rate_hz = signal.cell.sample_rate_hz()}).write(0, ConstSignalView(signal.samples));
  const decoding::RecordedCell found = decoding::find_recorded_cell(radio::open_recording(path));
  Decoded result{found.recording.warnings};
  decoding::decode_recording(
      found,
      {.config = {found.acquisition.cell},
       .connection = connection,
       .after_subframe =
           [&](node::UeRadio& follower) {
             const Subframe heard = follower.tracker().last_heard();
             if (heard + 1 == follower.next()) result.heard.push_back(floor_mod(heard - DisturbedSignal::first, 10240));
           },
       .warnings = [&](const Event& event) { result.warnings.emplace_back(std::get<StateEvent>(event).text); }},
      {});
  return result;
}

TEST(Decoder, WarnsOfEveryGapAndGoesOnWithTheRightSfn) {
  DisturbedSignal signal(narrow, 250);
  signal.add_noise(20);
  EXPECT_THAT(decode(signal).warnings, IsEmpty());
  std::fill_n(&signal.samples[signal.count_at(222.3)], 400, Sample{});
  signal.lose(190, -5000);
  signal.lose(130, signal.count_at(30));
  signal.lose(100.5, 7000);
  signal.lose(70.5, 2040);
  signal.lose(40.5, 20);
  const Decoded decoded = decode(signal);
  EXPECT_THAT(decoded.warnings,
              ElementsAre(HasSubstr(" 20 samples"), HasSubstr(" 2040 samples"), HasSubstr(" 7000 samples"),
                          HasSubstr(" 57600 samples"), HasSubstr("too many"), HasSubstr("400 samples are zeros")));
  for (const int subframe : {42, 72, 105, 160, 191, 249}) EXPECT_THAT(decoded.heard, ::testing::Contains(subframe));
  for (int lost = 130; lost < 160; ++lost) EXPECT_THAT(decoded.heard, ::testing::Not(::testing::Contains(lost)));
}

TEST(Decoder, ReadsWhatLiesBeforeAGapThatComesBeforeTheFirstPbch) {
  DisturbedSignal signal(narrow, 50);
  signal.add_noise(20);
  signal.lose(8.5, 2500);
  signal.lose(0, signal.count_at(1.5));
  const Decoded decoded = decode(signal);
  EXPECT_THAT(decoded.warnings, ElementsAre(HasSubstr("PBCH is not heard"), HasSubstr(" 2500 samples")));
  EXPECT_THAT(decoded.heard, ::testing::IsSupersetOf({2, 7, 10, 49}));
}

TEST(Decoder, FindsItsDonorAgainByTheUnSymbols) {
  const procedures::Connection connection = sparse_un(false);
  DisturbedSignal signal = heard_on(*connection.un, 200);
  signal.lose(45, 4500);
  const Decoded decoded = decode(signal, connection);
  EXPECT_THAT(decoded.warnings, ElementsAre(HasSubstr(" 4500 samples"), HasSubstr("PBCH is not heard")));
  for (int i = 50; i < 200; ++i) {
    if (!connection.un->plan.is_downlink(DisturbedSignal::first + i)) continue;
    EXPECT_THAT(decoded.heard, ::testing::Contains(i));
  }
}

}  // namespace
}  // namespace lte_relay::test
