// Both transmitters, measured from their samples as a signal analyser would. docs/conformance.md has the figures.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include <numbers>
#include <random>

#include "dsp/fft.hpp"
#include "frontend/transmit_stream.hpp"
#include "l1/phy/common/ofdm.hpp"
#include "l1/phy/uplink/sc_fdma.hpp"
#include "radio/sigmf/sigmf.hpp"
#include "support/scenario.hpp"
#include "support/temporary_folder.hpp"

namespace lte_relay::test {
namespace {

using Samples = std::vector<Sample>;
using Complex = std::complex<double>;
constexpr double two_pi = 2 * std::numbers::pi;

struct Width {
  int prb;
  double channel_hz;
  int evm_window;  // In samples at the standard rate (TS 36.104 Table E.5.1-1).

  // The emission mask in dBm per 100 kHz, which falls on a straight line (TS 36.116 Tables 6.5.3.1-1 to -3).
  double mask_at_edge_dbm = -30;
  double mask_floor_dbm = -37;
  double mask_floor_from_hz = 5e6;
  bool reduced_rate = false;
};
constexpr std::array<Width, 9> widths = {{{6, 1.4e6, 5, -21, -31, 1.4e6},
                                          {15, 3e6, 12, -25, -35, 3e6},
                                          {25, 5e6, 32},
                                          {50, 10e6, 66},
                                          {75, 15e6, 102},
                                          {100, 20e6, 136},
                                          {.prb = 25, .channel_hz = 5e6, .evm_window = 32, .reduced_rate = true},
                                          {.prb = 50, .channel_hz = 10e6, .evm_window = 66, .reduced_rate = true},
                                          {.prb = 100, .channel_hz = 20e6, .evm_window = 136, .reduced_rate = true}}};
constexpr double least_mask_margin_db = 3;

class Analyser final : public radio::Radio {
 public:
  explicit Analyser(double rate_hz) : rate_hz_(rate_hz) {}
  [[nodiscard]] double sample_rate_hz() const override { return rate_hz_; }
  [[nodiscard]] int receive_channels() const override { return 0; }
  [[nodiscard]] int transmit_channels() const override { return 1; }
  [[nodiscard]] SampleCount now() const override { return 0; }
  [[nodiscard]] bool receive(SampleCount /*at*/, SignalView /*samples*/) override { return false; }
  void transmit(SampleCount at, ConstSignalView samples) override {
    EXPECT_GE(at, std::ssize(heard));
    heard.resize(at);
    heard.insert(heard.end(), samples[0].begin(), samples[0].end());
  }

  Samples heard;

 private:
  double rate_hz_;
};

AlignedVector<Sample> spectrum(const AlignedVector<Sample>& samples) {
  AlignedVector<Sample> bins(samples.size());
  dsp::Fft(static_cast<int>(samples.size()), dsp::Fft::Direction::forward).transform(samples, bins);
  return bins;
}

AlignedVector<Sample> padded_spectrum(std::span<const Sample> samples) {
  AlignedVector<Sample> padded(std::bit_ceil(samples.size()));
  std::ranges::copy(samples, padded.begin());
  return spectrum(padded);
}

// How far the worst 100 kHz lie under the mask, when all that is sent has the rated power. The signal must begin and
// end in silence.
double mask_margin_db(std::span<const Sample> samples, double rate_hz, const Width& width, double centre_hz = 0) {
  constexpr double rated_dbm = 24;
  constexpr double filter_hz = 100e3;
  const auto bins = padded_spectrum(samples);
  const int size = static_cast<int>(bins.size());
  const auto power_between = [&](double from_hz, double to_hz) {
    double sum = 0;
    for (auto k = std::lround(from_hz / rate_hz * size); k < std::lround(to_hz / rate_hz * size); ++k) {
      sum += std::norm(bins[floor_mod(k, size)]);
    }
    return sum;
  };
  const double total = power_between(0, rate_hz);
  double margin_db = HUGE_VAL;
  constexpr double step_hz = filter_hz / 2;
  for (int step = 0; width.channel_hz / 2 + step * step_hz + filter_hz < rate_hz / 2; ++step) {
    const double beyond_hz = step * step_hz;
    const double near_hz = width.channel_hz / 2 + beyond_hz;
    const double power = std::max(power_between(centre_hz + near_hz, centre_hz + near_hz + filter_hz),
                                  power_between(centre_hz - near_hz - filter_hz, centre_hz - near_hz));
    const double limit_dbm =
        std::lerp(width.mask_at_edge_dbm, width.mask_floor_dbm, std::min(beyond_hz / width.mask_floor_from_hz, 1.0));
    margin_db = std::min(margin_db, limit_dbm - rated_dbm - 10 * std::log10(power / total));
  }
  return margin_db;
}

// Against the worst of the two neighbours on each side, with square filters as wide as the PRBs (TS 36.104 6.6.2.1).
// The signal must begin and end in silence.
double aclr_db(const Samples& samples, double rate_hz, const Width& width, double centre_hz = 0) {
  const auto bins = padded_spectrum(samples);
  std::array<double, 5> power{};
  for (std::size_t k = 0; k < bins.size(); ++k) {
    const double hz =
        std::remainder(static_cast<double>(k) / static_cast<double>(bins.size()), 1) * rate_hz - centre_hz;
    const double channel = std::round(hz / width.channel_hz);
    if (std::abs(channel) > 2 || std::abs(hz - channel * width.channel_hz) > width.prb * 90e3) continue;
    power[std::lround(channel) + 2] += std::norm(bins[k]);
  }
  return 10 * std::log10(power[2] / std::max({power[0], power[1], power[3], power[4]}));
}

// Of I and Q, which a converter clips apart.
double peak_dbfs(const Samples& samples) {
  float peak = 0;
  for (const Sample sample : samples) peak = std::max({peak, std::abs(sample.real()), std::abs(sample.imag())});
  return 20 * std::log10(peak);
}

struct Load {
  std::string name;
  bool uplink = false;
  bool edge_prb_only = false;  // As a PUCCH has: the worst case for both leakage and EVM.
  int symbols = 28;
  Ticks room = 48 * basic_time_unit;  // Between the burst and the shut gate, as on a relay's uplink.
};

// Sends up to two subframes of 64QAM, with a carrier offset, through a gate that is shut before and after them.
class Burst {
 public:
  static constexpr double offset_hz = 31e3;

  Burst(const Width& width, const Load& load, int oversampling)
      : width_(width),
        uplink_(load.uplink),
        oversampling_(oversampling),
        cell_{.prb = width.prb, .reduced_rate = width.reduced_rate},
        analyser_(oversampling * cell_.sample_rate_hz()) {
    frontend::HalfDuplexGate gate;
    const Ticks length =
        load.symbols / 14 * subframe_duration + cell_.symbol_start(load.symbols % 14) * cell_.sample_period();
    gate.protect({{}, subframe_duration - load.room});
    gate.protect({subframe_duration + length + load.room, 4 * subframe_duration});
    frontend::TransmitStream stream(analyser_, cell_, &gate);
    stream.set_carrier_offset(offset_hz);
    std::mt19937 random(width.prb);
    const auto level = [&] { return (2 * static_cast<float>(random() % 8) - 7) / std::sqrt(42.0F); };
    Signal samples(1, cell_.samples_per_subframe());
    for (int subframe = 1; subframe <= 2; ++subframe) {
      phy::ResourceGrid& grid = grids_.emplace_back(cell_, 1);
      for (int l = 0; l < std::min(grid.symbols(), load.symbols - 14 * (subframe - 1)); ++l) {
        for (Sample& re : grid.symbol(0, l).last(load.edge_prb_only ? 12 : cell_.subcarriers()))
          re = {level(), level()};
      }
      uplink_ ? phy::ScFdmaModulator(cell_).modulate(grid, 0, samples[0])
              : phy::OfdmModulator(cell_).modulate(grid, samples.view());
      stream.write(subframe * subframe_duration, samples.view(), frontend::Content::symbols);
    }
    stream.flush();
    EXPECT_EQ(gate.violations(), 0);
  }

  [[nodiscard]] const Samples& samples() const { return analyser_.heard; }
  [[nodiscard]] double aclr_db() const {
    return test::aclr_db(samples(), analyser_.sample_rate_hz(), width_, offset_hz);
  }
  [[nodiscard]] double mask_margin_db() const {
    return test::mask_margin_db(samples(), analyser_.sample_rate_hz(), width_, offset_hz);
  }

  // At the worse end of the window. The standard would allow an equaliser; here one gain serves all subcarriers.
  [[nodiscard]] double evm_percent() const {
    const int at_standard_rate = width_.evm_window / 2;
    const int reach = std::lround(1.0 * at_standard_rate * cell_.fft_size() / cell_.standard_fft_size());
    return std::max(evm_percent(-reach), evm_percent(reach));
  }

 private:
  // `shift` is from the middle of the cyclic prefix. The first prefix of a slot counts as long as the others.
  [[nodiscard]] double evm_percent(int shift) const {
    const int early = (cell_.prefix_length(1) + 1) / 2 - shift;
    double sent_power = 0;
    double heard_power = 0;
    Complex product = 0;
    for (int subframe = 1; subframe <= 2; ++subframe) {
      for (int l = 0; l < grids_[0].symbols(); ++l) {
        const int body = subframe * cell_.samples_per_subframe() + cell_.symbol_start(l) + cell_.prefix_length(l);
        const auto bins = window_at(body, early);
        const auto row = grids_[subframe - 1].symbol(0, l);
        for (int k = 0; k < cell_.subcarriers(); ++k) {
          if (row[k] == Sample{}) continue;
          const int bin = k - cell_.subcarriers() / 2 + (!uplink_ && k >= cell_.subcarriers() / 2 ? 1 : 0);
          const Complex heard = Complex(bins[bin < 0 ? bin + bins.size() : bin]) *
                                std::polar(1.0, two_pi * bin * early / cell_.fft_size());
          sent_power += std::norm(row[k]);
          heard_power += std::norm(heard);
          product += heard * Complex(std::conj(row[k]));
        }
      }
    }
    return 100 * std::sqrt(sent_power * heard_power / std::norm(product) - 1);
  }

  // Without the carrier offset, and the uplink's half subcarrier.
  [[nodiscard]] AlignedVector<Sample> window_at(int body, int early) const {
    AlignedVector<Sample> window(static_cast<std::size_t>(oversampling_) * cell_.fft_size());
    for (int i = 0; i < std::ssize(window); ++i) {
      const int at = (body - early) * oversampling_ + i;
      const double cycles = offset_hz * at + (uplink_ ? 7.5e3 * (at - body * oversampling_) : 0);
      window[i] = samples()[at] * Sample(std::polar(1.0, -two_pi * cycles / analyser_.sample_rate_hz()));
    }
    return spectrum(window);
  }

  Width width_;
  bool uplink_;
  int oversampling_;
  Cell cell_;
  Analyser analyser_;
  std::vector<phy::ResourceGrid> grids_;
};

TEST(Transmitter, KeepsInsideTheMaskAndHoldsItsEvmOverTheWindow) {
  for (const Width& width : widths) {
    for (const Load& load : {Load{"downlink"}, Load{"uplink", true}, Load{"uplink, edge PRB", true, true}}) {
      const Burst fast(width, load, 4);
      const Burst standard(width, load, 1);
      const double evm = std::max(fast.evm_percent(), standard.evm_percent());
      const double margin = std::min(fast.mask_margin_db(), standard.mask_margin_db());
      const double aclr = fast.aclr_db();
      const double peak = peak_dbfs(fast.samples());
      fmt::print("{:3} PRB {:<17} mask {:.1f} dB, ACLR {:.1f} dB, EVM {:.2f}%, peak {:.1f} dBFS\n", width.prb,
                 load.name, margin, aclr, evm, peak);
      EXPECT_GT(margin, least_mask_margin_db);
      EXPECT_GT(aclr, 50);
      EXPECT_LT(evm, 1);
      EXPECT_LT(peak, -6);
    }
  }
}

TEST(Transmitter, ALoneSymbolKeepsInsideTheMaskThoughTheGateLeavesItsTailsNoRoom) {
  for (const Width& width : widths) {
    for (const Load& load : {Load{"downlink", false, false, 1, {}}, Load{"uplink, edge PRB", true, true, 1, {}}}) {
      const Burst standard(width, load, 1);
      const double margin = std::min(standard.mask_margin_db(), Burst(width, load, 4).mask_margin_db());
      fmt::print("{:3} PRB {:<17} mask {:.1f} dB, EVM {:.2f}%\n", width.prb, load.name, margin, standard.evm_percent());
      EXPECT_GT(margin, least_mask_margin_db);
      EXPECT_LT(standard.evm_percent(), 8);  // The limit for 64QAM.
    }
  }
}

TEST(Transmitter, AnUnfilteredSignalFailsTheSameMeasurement) {
  const Cell cell{.prb = 25};
  phy::ResourceGrid grid(cell, 1);
  std::mt19937 random(1);
  for (int l = 0; l < grid.symbols(); ++l) {
    for (Sample& re : grid.symbol(0, l)) re = random() % 2 == 0 ? 1 : -1;
  }
  Samples samples(cell.samples_per_subframe());
  phy::OfdmModulator(cell).modulate(grid, SignalView(samples));
  EXPECT_LT(aclr_db(samples, cell.sample_rate_hz(), widths[2]), 40);
  EXPECT_LT(mask_margin_db(samples, cell.sample_rate_hz(), widths[2]), -10);
}

Samples first_channel(const std::string& path) {
  radio::SigmfReader reader(path);
  Signal signal(reader.info().channels, static_cast<int>(reader.length()));
  reader.read(0, signal.view());
  return {signal[0].begin(), signal[0].end()};
}

// The stretches between silences of a symbol or more, but for the last, which the recording may have cut.
std::vector<std::span<const Sample>> bursts_of(const Samples& samples, const Cell& cell) {
  std::vector<std::span<const Sample>> bursts;
  const auto sounds = [](Sample sample) { return sample != Sample{}; };
  for (auto begin = samples.begin();;) {
    begin = std::find_if(begin, samples.end(), sounds);
    const auto end = std::search_n(begin, samples.end(), cell.fft_size(), Sample{});
    if (end == samples.end()) return bursts;
    bursts.emplace_back(begin, end + cell.fft_size());
    begin = end;
  }
}

// Preambles, PUCCHs on the edge PRBs and control regions between Un subframes are all among them.
TEST(Transmitter, EveryBurstOfARelayKeepsInsideTheMask) {
  for (const Width& width : std::span(widths).first(4)) {
    const TemporaryFolder folder;
    const Keys keys = {fmt::format("donor.prb={}", width.prb), "sim.ues=1", "sim.uplink_mbps=0.1"};
    std::ignore = simulate(0.3, keys, {.record = folder.path("")});
    const Cell cell{.prb = width.prb};
    for (const std::string name : {"relay-downlink", "relay-uplink"}) {
      const Samples samples = first_channel(folder.path(name + ".sigmf-meta"));
      const auto bursts = bursts_of(samples, cell);
      double margin = HUGE_VAL;
      for (const auto burst : bursts) margin = std::min(margin, mask_margin_db(burst, cell.sample_rate_hz(), width));
      fmt::print("{:3} PRB {:<15} mask {:.1f} dB in the worst of {} bursts\n", width.prb, name, margin, bursts.size());
      EXPECT_GT(bursts.size(), 20);
      EXPECT_GT(margin, least_mask_margin_db);
    }
  }
}

// How the middles of a slot's cyclic prefixes match the ends of their symbols: 1 if they are the same.
Complex prefix_match(const Samples& samples, int begin, const Cell& cell) {
  Complex product = 0;
  double power = 1e-20;
  for (int l = 0; l < 7; ++l) {
    const int body = begin + cell.symbol_start(l) + cell.prefix_length(l);
    for (int i = body - cell.prefix_length(1) * 2 / 3; i < body - cell.prefix_length(1) / 3; ++i) {
      const Sample end = samples[i + cell.fft_size()];
      product -= Complex(end * std::conj(samples[i]));  // The half subcarrier negates the prefix.
      power += (std::norm(end) + std::norm(samples[i])) / 2;
    }
  }
  return product / power;
}

// In each half millisecond that holds SC-FDMA symbols, whatever the timing advance.
std::vector<double> uplink_offsets_hz(const Samples& samples, const Cell& cell) {
  const int slot = cell.samples_per_subframe() / 2;
  std::vector<double> offsets;
  for (int begin = slot; begin + 2 * slot < std::ssize(samples); begin += slot) {
    Complex best = 0;
    for (int shift = -100; shift <= 100; shift += 2) {
      const Complex match = prefix_match(samples, begin + shift, cell);
      if (std::abs(match) > std::abs(best)) best = match;
    }
    if (std::abs(best) > 0.999) offsets.push_back(std::arg(best) / two_pi * 15e3);
  }
  return offsets;
}

TEST(Transmitter, ALoadedRelayIsCleanOnBothLinksAndFollowsTheDonorsCarrier) {
  constexpr double error_hz = 3500;  // 5 ppm at 700 MHz, where 0.1 ppm is the fewest hertz.
  const TemporaryFolder folder;
  const Keys keys = {"sim.snr_db=20", "sim.clock_error_ppm=5", fmt::format("sim.carrier_error_hz={}", error_hz)};
  expect_intact(simulate(0.4, keys, {.record = folder.path("")}));

  const Cell cell{.prb = 25};
  for (const std::string name : {"donor-downlink", "relay-downlink", "relay-uplink"}) {
    Samples samples = first_channel(folder.path(name + ".sigmf-meta"));
    for (int i = 0; i < 1000; ++i) {  // The recording's own edges are none of the transmitter's doing.
      samples[i] *= static_cast<float>(i) / 1000;
      samples[samples.size() - 1 - i] *= static_cast<float>(i) / 1000;
    }
    const double aclr = aclr_db(samples, cell.sample_rate_hz(), widths[2]);
    fmt::print("{:<15} ACLR {:.1f} dB, peak {:.1f} dBFS\n", name, aclr, peak_dbfs(samples));
    EXPECT_GT(aclr, 50);
    EXPECT_LT(peak_dbfs(samples), 0);
  }

  // A radio whose oscillator is high hears the donor low, and must send as much lower.
  const auto offsets = uplink_offsets_hz(first_channel(folder.path("relay-uplink.sigmf-meta")), cell);
  ASSERT_GT(offsets.size(), 50);
  double worst_hz = 0;
  for (const double offset_hz : offsets) worst_hz = std::max(worst_hz, std::abs(offset_hz + error_hz));
  fmt::print("uplink carrier: at worst {:.1f} Hz off in {} slots\n", worst_hz, offsets.size());
  EXPECT_LT(worst_hz, 70);
}

}  // namespace
}  // namespace lte_relay::test
