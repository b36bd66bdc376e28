// A cell's downlink in memory, the faults that real air and real radios add to it, and a radio that plays it.
#pragma once

#include <numbers>
#include <random>

#include "dsp/mixer.hpp"
#include "l1/phy/common/ofdm.hpp"
#include "l1/phy/downlink/crs.hpp"
#include "l1/phy/downlink/dmrs.hpp"
#include "l1/phy/downlink/pbch.hpp"
#include "l1/phy/downlink/sync_signals.hpp"
#include "radio/radio.hpp"

namespace lte_relay::test {

/// What a cell sends beside its synchronization signals and PBCH.
struct Traffic {
  bool loaded = true;                       ///< Random QPSK on every free RE.
  std::optional<phy::DmrsAllocation> dmrs;  ///< In place of the CRS, in the subframes that may be MBSFN.
};

/// One antenna. It begins with subframe 0 of frame 100, and an RE has a power of `re_power`.
struct DisturbedSignal {
  static constexpr Subframe first = Subframe::at(100, 0);
  static constexpr float re_power = 1e-3F;

  DisturbedSignal(const Cell& sender, int subframes, const Traffic& traffic = {})
      : cell(sender), samples(subframes * cell.samples_per_subframe()), random(cell.pci.value) {
    const phy::Crs crs(cell);
    phy::OfdmModulator modulator(cell);
    phy::ResourceGrid grid(cell, 1);
    for (int i = 0; i < subframes; ++i) {
      const Subframe subframe = first + i;
      if (cell.kind(subframe) == SubframeKind::uplink) continue;
      grid.clear();
      if (traffic.dmrs && cell.may_be_mbsfn(subframe)) {
        phy::add_dmrs(cell, subframe, *traffic.dmrs, phy::codebook_matrix(1, 1, 0), {}, grid);
      } else {
        crs.put(subframe, {0, cell.symbols_per_subframe()}, grid);
      }
      phy::put_sync_signals(cell, subframe, grid);
      if (subframe.index() == 0) phy::add_pbch(cell, subframe.sfn(), grid);
      for (int l = 0; l < grid.symbols(); ++l) {
        for (Sample& re : grid.symbol(0, l)) {
          if (traffic.loaded && re == Sample{}) re = std::polar<float>(1, std::numbers::pi / 2 * (random() % 4 + 0.5));
          re *= std::sqrt(re_power);
        }
      }
      modulator.modulate(grid, SignalView(std::span(samples).subspan(i * cell.samples_per_subframe())));
    }
  }

  [[nodiscard]] int count_at(double ms) const {
    return static_cast<int>(std::lround(ms * cell.samples_per_subframe()));
  }

  /// A negative count repeats samples.
  void lose(double at_ms, int count) {
    const auto at = samples.begin() + count_at(at_ms);
    if (count >= 0) return void(samples.erase(at, at + count));
    const std::vector<Sample> again(at + count, at);
    samples.insert(at, again.begin(), again.end());
  }

  void shift(double hz, double from_ms = 0) {
    const auto rest = std::span(samples).subspan(count_at(from_ms));
    dsp::rotate(rest, 1, 0, hz / cell.sample_rate_hz(), rest);
  }

  void add_noise(double snr_db) { add_noise(snr_db, samples); }

  void add_noise(double snr_db, std::span<Sample> part) {
    std::normal_distribution<float> normal(0, std::sqrt(re_power / 2 * std::pow(10, -snr_db / 10)));
    for (Sample& sample : part) sample += Sample{normal(random), normal(random)};
  }

  /// `db` is against the power of the loaded cell.
  void add_tone(double hz, double db) {
    const double power = re_power * cell.subcarriers() / cell.fft_size() * std::pow(10, db / 10);
    for (std::size_t i = 0; i < samples.size(); ++i) {
      samples[i] += Sample(std::polar(std::sqrt(power), 2 * std::numbers::pi * hz * i / cell.sample_rate_hz()));
    }
  }

  void add(const DisturbedSignal& other, Sample gain) {
    for (std::size_t i = 0; i < samples.size(); ++i) samples[i] += gain * other.samples[i];
  }

  /// From `from_ms` on, a transmitter 30 dB stronger covers all but these symbols of the subframes that are `heard`.
  template <typename Heard>
  void deafen(int from_ms, SymbolRange symbols, Heard heard) {
    for (int i = from_ms; count_at(i + 1) <= std::ssize(samples); ++i) {
      const auto subframe = std::span(samples).subspan(count_at(i), count_at(1));
      const bool has_gap = heard(first + i);
      add_noise(-30, has_gap ? subframe.first(cell.symbol_start(symbols.begin) - count_at(0.01)) : subframe);
      if (has_gap)
        add_noise(-30, subframe.subspan(std::min(cell.symbol_start(symbols.end) + count_at(0.01), count_at(1))));
    }
  }

  Cell cell;
  AlignedVector<Sample> samples;
  std::mt19937 random;
};

/// Each signal is an antenna. They outlive the radio.
class MemoryRadio final : public radio::Radio {
 public:
  explicit MemoryRadio(std::vector<const DisturbedSignal*> antennas) : antennas_(std::move(antennas)) {}

  [[nodiscard]] double sample_rate_hz() const override { return antennas_.front()->cell.sample_rate_hz(); }
  [[nodiscard]] int receive_channels() const override { return static_cast<int>(antennas_.size()); }
  [[nodiscard]] int transmit_channels() const override { return 0; }
  [[nodiscard]] SampleCount now() const override { return now_; }
  void transmit(SampleCount /*at*/, ConstSignalView /*samples*/) override {}

  [[nodiscard]] bool receive(SampleCount at, SignalView samples) override {
    now_ = at + samples.length();
    if (now_ > std::ssize(antennas_.front()->samples)) return false;
    for (int a = 0; a < samples.channels(); ++a)
      std::copy_n(&antennas_[a]->samples[at], samples.length(), samples[a].begin());
    return true;
  }

 private:
  std::vector<const DisturbedSignal*> antennas_;
  SampleCount now_ = 0;
};

}  // namespace lte_relay::test
