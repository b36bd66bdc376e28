#include "l1/phy/downlink/pcfich_phich.hpp"

#include <bit>
#include <limits>
#include <numbers>

#include "l1/phy/common/modulation.hpp"
#include "l1/phy/common/scrambling.hpp"
#include "l1/phy/mimo/equaliser.hpp"
#include "l1/phy/mimo/precoding.hpp"

namespace lte_relay::phy {
namespace {

constexpr int pcfich_res = res_per_reg * pcfich_regs;
constexpr int phich_res = res_per_reg * regs_per_phich;

GoldSequence scrambler(const Cell& cell, Subframe subframe) {
  return GoldSequence(((subframe.index() + 1) * (2 * cell.pci.value + 1) << 9) + cell.pci.value);
}

std::array<Sample, pcfich_res> pcfich_symbols(const Cell& cell, Subframe subframe, int cfi) {
  std::array<Bit, 2 * pcfich_res> bits{};
  for (int i = 0; i < std::ssize(bits); ++i) bits[i] = i % 3 == cfi - 1 ? 0 : 1;  // TS 36.212 Table 5.3.4-1.
  scrambler(cell, subframe).scramble(bits);
  std::array<Sample, pcfich_res> symbols;
  modulate(Modulation::qpsk, bits, symbols);
  return symbols;
}

// What one PHICH puts on its REs. On four ports both pairs of a REG use the same two ports (6.9.2), whereas the
// common precoder alternates: so each pair is listed twice, with zeros for the ports that it does not use.
struct PhichSignal {
  BoundedVector<Re, 2 * phich_res> res;
  BoundedVector<Sample, 2 * phich_res> symbols;
};

// d(0)(i) of an ACK (6.9.1, 6.9.2). The real rows of Table 6.9.1-2 are those of a Hadamard matrix.
std::array<Sample, phich_res> ack_symbols(const Cell& cell, Subframe subframe, PhichResource resource, int n_sf) {
  constexpr float level = -1 / std::numbers::sqrt2_v<float>;
  const Sample z = Sample(level, level) * (resource.sequence < n_sf ? Sample(1, 0) : Sample(0, 1));
  const std::uint32_t c = scrambler(cell, subframe).next(phich_res);
  const int offset = n_sf == 2 ? 2 * (resource.group % 2) : 0;
  std::array<Sample, phich_res> symbols{};
  for (int i = 0; i < regs_per_phich * n_sf; ++i) {
    const int w = std::popcount(static_cast<unsigned>(resource.sequence % n_sf & i % n_sf));
    symbols[i / n_sf * res_per_reg + offset + i % n_sf] = (w + (c >> i)) % 2 == 0 ? z : -z;
  }
  return symbols;
}

// Empty if the subframe has no such resource.
PhichSignal ack_signal(const ControlRegion& region, const SubframeFormat& format, PhichResource resource) {
  const Cell& cell = region.cell();
  const int n_sf = cell.cyclic_prefix == CyclicPrefix::normal ? 4 : 2;
  PhichSignal signal;
  if (resource.group < 0 || resource.group >= phich_groups(cell, format.subframe)) return signal;
  if (resource.sequence < 0 || resource.sequence >= 2 * n_sf) return signal;

  const int unit = resource.group * n_sf / res_per_reg;
  const auto res = region.phich(format, unit);
  const auto symbols = ack_symbols(cell, format.subframe, resource, n_sf);
  const int copies = cell.ports == 4 ? 2 : 1;
  for (int pair = 0; pair < phich_res / 2; ++pair) {
    for (int copy = 0; copy < copies; ++copy) {
      const bool used = copy == (pair / 2 + unit) % copies;
      for (const int i : {2 * pair, 2 * pair + 1}) {
        signal.res.push_back(res[i]);
        signal.symbols.push_back(used ? symbols[i] : Sample{});
      }
    }
  }
  return signal;
}

}  // namespace

void add_pcfich(const ControlRegion& region, const SubframeFormat& format, ResourceGrid& grid) {
  const Cell& cell = region.cell();
  const auto symbols = pcfich_symbols(cell, format.subframe, format.cfi);
  add_precoded(common_precoding(cell.ports), {symbols}, region.pcfich(), control_amplitude(cell), grid);
}

int receive_pcfich(const ControlRegion& region, Subframe subframe, bool mbsfn, const ResourceGrid& grid,
                   const ChannelEstimate& estimate) {
  const Cell& cell = region.cell();
  std::array<Sample, pcfich_res> heard;
  std::array<float, pcfich_res> sinr{};
  equalise(grid, estimate, common_precoding(cell.ports), region.pcfich(), {}, {{{heard, sinr}}});

  const CfiRange allowed = allowed_cfi(cell, subframe, mbsfn);
  int best_cfi = allowed.least;
  float best_match = std::numeric_limits<float>::lowest();
  for (int cfi = allowed.least; cfi <= allowed.most; ++cfi) {
    const auto sent = pcfich_symbols(cell, subframe, cfi);
    float match = 0;
    for (int i = 0; i < pcfich_res; ++i) match += sinr[i] * std::real(heard[i] * std::conj(sent[i]));
    if (match > best_match) {
      best_match = match;
      best_cfi = cfi;
    }
  }
  return best_cfi;
}

void add_phich(const ControlRegion& region, const SubframeFormat& format, PhichResource resource, bool ack,
               ResourceGrid& grid) {
  const PhichSignal signal = ack_signal(region, format, resource);
  if (signal.res.empty()) return;
  const float amplitude = control_amplitude(region.cell());
  add_precoded(common_precoding(region.cell().ports), {as_span(signal.symbols)}, as_span(signal.res),
               ack ? amplitude : -amplitude, grid);
}

bool receive_phich(const ControlRegion& region, const SubframeFormat& format, PhichResource resource,
                   const ResourceGrid& grid, const ChannelEstimate& estimate) {
  const PhichSignal ack = ack_signal(region, format, resource);
  const int size = std::ssize(ack.res);
  if (size == 0) return false;
  std::array<Sample, 2 * phich_res> heard;
  std::array<float, 2 * phich_res> sinr{};
  equalise(grid, estimate, common_precoding(region.cell().ports), as_span(ack.res), {},
           {{{std::span(heard).first(size), std::span(sinr).first(size)}}});

  // A REG gets one weight, so that the other sequences of the group still cancel.
  float match = 0;
  for (int reg = 0; reg < regs_per_phich; ++reg) {
    float weight = 0;
    float despread = 0;
    for (int i = reg * size / regs_per_phich; i < (reg + 1) * size / regs_per_phich; ++i) {
      weight += sinr[i] * std::norm(ack.symbols[i]);
      despread += std::real(heard[i] * std::conj(ack.symbols[i]));
    }
    match += weight * despread;
  }
  return match > 0;
}

}  // namespace lte_relay::phy
