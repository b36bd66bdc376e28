// The cases that time one part by itself.
#include "dsp/mixer.hpp"
#include "dsp/resampler.hpp"
#include "frontend/cell_rate.hpp"
#include "frontend/channel_filter.hpp"
#include "l1/coding/bits.hpp"
#include "l1/coding/turbo_decoder.hpp"
#include "l1/coding/turbo_encoder.hpp"
#include "l1/enb/downlink_transmitter.hpp"
#include "l1/phy/common/modulation.hpp"
#include "l1/ue/cell_search.hpp"
#include "lab/bench/block.hpp"
#include "lab/bench/cases.hpp"
#include "lab/channel/noise.hpp"

namespace lte_relay::bench {
namespace {

constexpr Cell widest{.prb = max_prb};

/// The largest code block at rate 1/3, on QPSK at 0 dB, with no early stop.
class TurboWorkload {
 public:
  explicit TurboWorkload(int iterations) : iterations_(iterations) {}

  void run(Meter& meter) {
    randomise(random_, sent_);
    coding::turbo_encode(sent_, codeword_);
    for (int i = 0; i < 3; ++i) {
      coding::unpack_bits(std::span(codeword_.stream(i), k / 8 + 1), bits_);
      phy::modulate(Modulation::qpsk, bits_, symbols_);
      noise_.add(1, symbols_);
      phy::demodulate(Modulation::qpsk, symbols_, 1.0F, std::span(soft_bits_.stream(i), k + 4));
    }
    const auto decode = [&] {
      const StageTimer timer(Stage::turbo);
      profile_code_block(decoder_.decode(soft_bits_, iterations_, std::nullopt, received_).half_iterations);
    };
    meter.time(decode, 10);
    meter.count_block(k, received_ != sent_);
  }

 private:
  static constexpr int k = coding::max_code_block_size;

  int iterations_;
  std::array<Byte, k / 8> sent_{};
  std::array<Byte, k / 8> received_{};
  std::array<Bit, k + 4> bits_{};
  std::array<Sample, (k + 4) / 2> symbols_{};
  coding::TurboCodeword codeword_;
  coding::TurboSoftBits soft_bits_;
  coding::TurboDecoder decoder_;
  std::mt19937_64 random_{1};
  channel::Noise noise_{1};
};

/// 20 ms of any cell at 0 dB on two antennas, anywhere within the default range of carriers.
class SearchWorkload {
 public:
  static constexpr int subframes = 20;

  void run(Meter& meter) {
    const Cell cell{.pci = {static_cast<int>(random_() % 504)}, .prb = ue::search_band.prb};
    const int length = cell.samples_per_subframe();
    const Subframe first{static_cast<int>(random_() % 10240)};
    const double offset_hz = static_cast<double>(random_() % 180'000) - 90e3;
    enb::DownlinkTransmitter transmitter({.cell = cell});
    Signal samples(2, subframes * length);
    for (int i = 0; i < subframes; ++i) {
      transmitter.transmit({.format = {first + i}}, SignalView(samples[0].subspan(i * length, length)));
    }
    for (const int antenna : {1, 0}) {
      dsp::rotate(samples[0], 1, 0.3 * antenna, offset_hz / cell.sample_rate_hz(), samples[antenna]);
      noise_.add(1, samples[antenna]);
    }
    std::vector<ue::Acquisition> found;
    meter.time([&] { found = ue::search_cells(samples.view()); });
    meter.count_block(0, found.size() != 1 || found[0].cell.pci != cell.pci);
  }

 private:
  std::mt19937_64 random_{1};
  channel::Noise noise_{1};
};

/// A subframe of one antenna of the widest cell.
class ResamplerWorkload {
 public:
  ResamplerWorkload(double from_hz, double to_hz)
      : resampler_(from_hz, to_hz, frontend::passband_hz(widest)),
        input_(static_cast<int>(from_hz / 1e3) + resampler_.taps() + 2),
        output_(static_cast<int>(to_hz / 1e3)) {}

  void run(Meter& meter) {
    std::ranges::fill(input_, Sample{});
    noise_.add(1, input_);
    meter.time([&] { resampler_.resample(input_, at_, output_); });
    at_ += std::ssize(output_);
  }

 private:
  dsp::Resampler resampler_;
  AlignedVector<Sample> input_;
  AlignedVector<Sample> output_;
  SampleCount at_ = 0;
  channel::Noise noise_{1};
};

/// Likewise.
class FilterWorkload {
 public:
  void run(Meter& meter) {
    samples_.view().clear();
    noise_.add(1, samples_[0]);
    meter.time([&] { filter_.filter(samples_.view(), frontend::Content::symbols); });
  }

 private:
  frontend::ChannelFilter filter_{widest, 1};
  Signal samples_{1, filter_.delay() + widest.samples_per_subframe()};
  channel::Noise noise_{1};
};

}  // namespace

std::vector<Case> part_cases() {
  constexpr double cell_hz = widest.sample_rate_hz();
  return {
      {"turbo-6144", trials_of<TurboWorkload>(4)},
      {"turbo-6144-6-iterations", trials_of<TurboWorkload>(6)},
      {.name = "cell-search", .prepare = trials_of<SearchWorkload>(), .subframes_per_trial = SearchWorkload::subframes},
      {"transmit-filter-100prb", trials_of<FilterWorkload>()},
      {"resample-rx-23.04msps", trials_of<ResamplerWorkload>(23.04e6, cell_hz)},
      {"resample-tx-23.04msps", trials_of<ResamplerWorkload>(cell_hz, 23.04e6)},
      {"resample-rx-25msps", trials_of<ResamplerWorkload>(25e6, cell_hz)},
      {"resample-tx-25msps", trials_of<ResamplerWorkload>(cell_hz, 25e6)},
  };
}

}  // namespace lte_relay::bench
