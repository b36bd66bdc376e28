#include "l1/phy/downlink/pbch.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "l1/coding/control_coding.hpp"
#include "l1/phy/common/modulation.hpp"
#include "l1/phy/common/ofdm.hpp"
#include "l1/phy/common/scrambling.hpp"
#include "l1/phy/downlink/control_region.hpp"
#include "l1/phy/estimation/crs_estimator.hpp"
#include "l1/phy/mimo/equaliser.hpp"
#include "l1/phy/mimo/precoding.hpp"

namespace lte_relay::phy {
namespace {

constexpr int frames = 4;     // That one MIB spans.
constexpr int max_res = 240;  // In one frame.
constexpr std::array<int, 3> port_counts = {1, 2, 4};

// TS 36.212 Table 5.3.1.1-1.
constexpr std::uint16_t antenna_mask(int ports) { return ports == 1 ? 0x0000 : ports == 2 ? 0xffff : 0x5555; }

// 6.6.4: the CRS of four ports is left free, however many there are.
BoundedVector<Re, max_res> pbch_res(Cell cell) {
  cell.ports = 4;
  BoundedVector<Re, max_res> res;
  const int lowest = cell.subcarriers() / 2 - 36;
  for (int l = 0; l < 4; ++l) {
    const bool has_crs = regs_per_prb(cell, l) == 2;
    for (int k = lowest; k < lowest + 72; ++k) {
      if (!has_crs || k % 3 != cell.pci.value % 3) res.push_back(Re::at(k, cell.symbols_per_slot() + l));
    }
  }
  return res;
}

// The soft bits' correlation with the decoded word, in standard deviations of what an unrelated word would give.
double significance(std::span<const Llr> soft_bits, double agreement) {
  double magnitudes = 0;
  double squares = 0;
  for (const double soft_bit : soft_bits) {
    magnitudes += std::abs(soft_bit);
    squares += soft_bit * soft_bit;
  }
  return agreement * magnitudes / std::sqrt(std::max(squares, 1.0));
}

// In noise the best of all 2^40 words reaches about sqrt(2 ln 2^40) = 7.4.
constexpr double least_significance = 8;

}  // namespace

void add_pbch(const Cell& cell, int sfn, ResourceGrid& grid) {
  const auto res = pbch_res(cell);
  const int frame_bits = 2 * std::ssize(res);
  std::array<Bit, frames * 2 * max_res> room{};
  const auto coded = std::span(room).first(frames * frame_bits);
  coding::ControlEncoder().encode(pack_mib({cell.prb, cell.phich, sfn}), antenna_mask(cell.ports), coded);
  scramble(cell.pci.value, coded);

  std::array<Sample, max_res> symbol_room;
  const auto symbols = std::span(symbol_room).first(res.size());
  modulate(Modulation::qpsk, coded.subspan(sfn % frames * frame_bits, frame_bits), symbols);
  add_precoded(common_precoding(cell.ports), {symbols}, as_span(res), control_amplitude(cell), grid);
}

struct PbchReceiver::State {
  using FrameBits = std::array<Llr, 2 * max_res>;
  using History = std::array<FrameBits, frames>;  // The latest frame first.

  State(const Cell& centre, int antennas)
      : cell(centre),
        res(pbch_res(cell)),
        demodulator(cell),
        estimator(cell, antennas),
        grid(cell, antennas),
        estimate(cell, antennas) {}

  void add_frame(ConstSignalView samples) {
    const SymbolRange all{0, cell.symbols_per_subframe()};
    demodulator.demodulate(samples, all, {}, grid);
    estimator.estimate(grid, Subframe{}, all, estimate);
    std::array<Sample, max_res> symbol_room;
    std::array<float, max_res> sinr_room{};
    const EqualisedSymbols heard{std::span(symbol_room).first(res.size()), std::span(sinr_room).first(res.size())};
    for (int i = 0; i < std::ssize(port_counts); ++i) {
      estimate.ports = port_counts[i];
      equalise(grid, estimate, common_precoding(port_counts[i]), as_span(res), {}, {heard});
      std::shift_right(histories[i].begin(), histories[i].end(), 1);
      demodulate(Modulation::qpsk, heard.symbols, heard.sinr, std::span(histories[i][0]).first(2 * res.size()));
    }
    frames_held = std::min(frames_held + 1, frames);
  }

  // Takes the latest frame to be number `quarter` of the four, and combines `depth` frames.
  [[nodiscard]] std::optional<PbchResult> decode(const History& history, int ports, int quarter, int depth) const {
    const int frame_bits = 2 * std::ssize(res);
    std::array<Llr, frames * 2 * max_res> room{};
    const auto soft_bits = std::span(room).first((quarter + 1) * frame_bits);
    for (int age = 0; age < depth; ++age) {
      std::copy_n(history[age].begin(), frame_bits, &soft_bits[(quarter - age) * frame_bits]);
    }
    descramble(cell.pci.value, soft_bits);

    const coding::ControlDecoder decoder;
    std::array<Bit, mib_bits> payload{};
    if (decoder.decode(soft_bits, payload) != antenna_mask(ports)) return std::nullopt;
    const double agreement = decoder.agreement(soft_bits, payload, antenna_mask(ports));
    auto mib = unpack_mib(payload);
    if (!mib || significance(soft_bits, agreement) < least_significance) return std::nullopt;
    mib->sfn += quarter;
    return PbchResult{*mib, ports, agreement};
  }

  Cell cell;  // The six middle PRBs, with four ports.
  BoundedVector<Re, max_res> res;
  OfdmDemodulator demodulator;
  CrsEstimator estimator;
  ResourceGrid grid;
  ChannelEstimate estimate;
  std::array<History, port_counts.size()> histories{};
  int frames_held = 0;
};

PbchReceiver::PbchReceiver(Pci pci, CyclicPrefix cyclic_prefix, int antennas)
    : state_(
          std::make_unique<State>(Cell{.pci = pci, .cyclic_prefix = cyclic_prefix, .prb = 6, .ports = 4}, antennas)) {}
PbchReceiver::PbchReceiver(PbchReceiver&&) noexcept = default;
PbchReceiver& PbchReceiver::operator=(PbchReceiver&&) noexcept = default;
PbchReceiver::~PbchReceiver() = default;

std::optional<PbchResult> PbchReceiver::receive(ConstSignalView samples) {
  assert(samples.length() >= samples_per_subframe);
  state_->add_frame(samples);
  for (int depth = 1; depth <= state_->frames_held; ++depth) {
    for (int quarter = depth - 1; quarter < frames; ++quarter) {
      for (int i = 0; i < std::ssize(port_counts); ++i) {
        if (auto result = state_->decode(state_->histories[i], port_counts[i], quarter, depth)) return result;
      }
    }
  }
  return std::nullopt;
}

void PbchReceiver::reset() { state_->frames_held = 0; }

}  // namespace lte_relay::phy
