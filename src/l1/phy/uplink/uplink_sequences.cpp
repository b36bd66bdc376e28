#include "l1/phy/uplink/uplink_sequences.hpp"

#include <cassert>
#include <numbers>

#include "l1/phy/common/rows.hpp"
#include "l1/phy/common/scrambling.hpp"
#include "l1/phy/uplink/pusch_config.hpp"

namespace lte_relay::phy {
namespace {

// Tables 5.5.1.2-1 and 5.5.1.2-2, in units of pi / 4.
constexpr std::array<std::array<std::int8_t, 12>, 30> phases_12 = {{
    {-1, 1, 3, -3, 3, 3, 1, 1, 3, 1, -3, 3},      {1, 1, 3, 3, 3, -1, 1, -3, -3, 1, -3, 3},
    {1, 1, -3, -3, -3, -1, -3, -3, 1, -3, 1, -1}, {-1, 1, 1, 1, 1, -1, -3, -3, 1, -3, 3, -1},
    {-1, 3, 1, -1, 1, -1, -3, -1, 1, -1, 1, 3},   {1, -3, 3, -1, -1, 1, 1, -1, -1, 3, -3, 1},
    {-1, 3, -3, -3, -3, 3, 1, -1, 3, 3, -3, 1},   {-3, -1, -1, -1, 1, -3, 3, -1, 1, -3, 3, 1},
    {1, -3, 3, 1, -1, -1, -1, 1, 1, 3, -1, 1},    {1, -3, -1, 3, 3, -1, -3, 1, 1, 1, 1, 1},
    {-1, 3, -1, 1, 1, -3, -3, -1, -3, -3, 3, -1}, {3, 1, -1, -1, 3, 3, -3, 1, 3, 1, 3, 3},
    {1, -3, 1, 1, -3, 1, 1, 1, -3, -3, -3, 1},    {3, 3, -3, 3, -3, 1, 1, 3, -1, -3, 3, 3},
    {-3, 1, -1, -3, -1, 3, 1, 3, 3, 3, -1, 1},    {3, -1, 1, -3, -1, -1, 1, 1, 3, 1, -1, -3},
    {1, 3, 1, -1, 1, 3, 3, 3, -1, -1, 3, -1},     {-3, 1, 1, 3, -3, 3, -3, -3, 3, 1, 3, -1},
    {-3, 3, 1, 1, -3, 1, -3, -3, -1, -1, 1, -3},  {-1, 3, 1, 3, 1, -1, -1, 3, -3, -1, -3, -1},
    {-1, -3, 1, 1, 1, 1, 3, 1, -1, 1, -3, -1},    {-1, 3, -1, 1, -3, -3, -3, -3, -3, 1, -1, -3},
    {1, 1, -3, -3, -3, -3, -1, 3, -3, 1, -3, 3},  {1, 1, -1, -3, -1, -3, 1, -1, 1, 3, -1, 1},
    {1, 1, 3, 1, 3, 3, -1, 1, -1, -3, -3, 1},     {1, -3, 3, 3, 1, 3, 3, 1, -3, -1, -1, 3},
    {1, 3, -3, -3, 3, -3, 1, -1, -1, 3, -1, -3},  {-3, -1, -3, -1, -3, 3, 1, -1, 1, 3, -3, -3},
    {-1, 3, -3, 3, -1, 3, 3, -3, 3, 3, -1, -1},   {3, -3, -3, -1, -1, -3, -1, 3, -3, 3, 1, -1},
}};
constexpr std::array<std::array<std::int8_t, 24>, 30> phases_24 = {{
    {-1, 3, 1, -3, 3, -1, 1, 3, -3, 3, 1, 3, -3, 3, 1, 1, -1, 1, 3, -3, 3, -3, -1, -3},
    {-3, 3, -3, -3, -3, 1, -3, -3, 3, -1, 1, 1, 1, 3, 1, -1, 3, -3, -3, 1, 3, 1, 1, -3},
    {3, -1, 3, 3, 1, 1, -3, 3, 3, 3, 3, 1, -1, 3, -1, 1, 1, -1, -3, -1, -1, 1, 3, 3},
    {-1, -3, 1, 1, 3, -3, 1, 1, -3, -1, -1, 1, 3, 1, 3, 1, -1, 3, 1, 1, -3, -1, -3, -1},
    {-1, -1, -1, -3, -3, -1, 1, 1, 3, 3, -1, 3, -1, 1, -1, -3, 1, -1, -3, -3, 1, -3, -1, -1},
    {-3, 1, 1, 3, -1, 1, 3, 1, -3, 1, -3, 1, 1, -1, -1, 3, -1, -3, 3, -3, -3, -3, 1, 1},
    {1, 1, -1, -1, 3, -3, -3, 3, -3, 1, -1, -1, 1, -1, 1, 1, -1, -3, -1, 1, -1, 3, -1, -3},
    {-3, 3, 3, -1, -1, -3, -1, 3, 1, 3, 1, 3, 1, 1, -1, 3, 1, -1, 1, 3, -3, -1, -1, 1},
    {-3, 1, 3, -3, 1, -1, -3, 3, -3, 3, -1, -1, -1, -1, 1, -3, -3, -3, 1, -3, -3, -3, 1, -3},
    {1, 1, -3, 3, 3, -1, -3, -1, 3, -3, 3, 3, 3, -1, 1, 1, -3, 1, -1, 1, 1, -3, 1, 1},
    {-1, 1, -3, -3, 3, -1, 3, -1, -1, -3, -3, -3, -1, -3, -3, 1, -1, 1, 3, 3, -1, 1, -1, 3},
    {1, 3, 3, -3, -3, 1, 3, 1, -1, -3, -3, -3, 3, 3, -3, 3, 3, -1, -3, 3, -1, 1, -3, 1},
    {1, 3, 3, 1, 1, 1, -1, -1, 1, -3, 3, -1, 1, 1, -3, 3, 3, -1, -3, 3, -3, -1, -3, -1},
    {3, -1, -1, -1, -1, -3, -1, 3, 3, 1, -1, 1, 3, 3, 3, -1, 1, 1, -3, 1, 3, -1, -3, 3},
    {-3, -3, 3, 1, 3, 1, -3, 3, 1, 3, 1, 1, 3, 3, -1, -1, -3, 1, -3, -1, 3, 1, 1, 3},
    {-1, -1, 1, -3, 1, 3, -3, 1, -1, -3, -1, 3, 1, 3, 1, -1, -3, -3, -1, -1, -3, -3, -3, -1},
    {-1, -3, 3, -1, -1, -1, -1, 1, 1, -3, 3, 1, 3, 3, 1, -1, 1, -3, 1, -3, 1, 1, -3, -1},
    {1, 3, -1, 3, 3, -1, -3, 1, -1, -3, 3, 3, 3, -1, 1, 1, 3, -1, -3, -1, 3, -1, -1, -1},
    {1, 1, 1, 1, 1, -1, 3, -1, -3, 1, 1, 3, -3, 1, -3, -1, 1, 1, -3, -3, 3, 1, 1, -3},
    {1, 3, 3, 1, -1, -3, 3, -1, 3, 3, 3, -3, 1, -1, 1, -1, -3, -1, 1, 3, -1, 3, -3, -3},
    {-1, -3, 3, -3, -3, -3, -1, -1, -3, -1, -3, 3, 1, 3, -3, -1, 3, -1, 1, -1, 3, -3, 1, -1},
    {-3, -3, 1, 1, -1, 1, -1, 1, -1, 3, 1, -3, -1, 1, -1, 1, -1, -1, 3, 3, -3, -1, 1, -3},
    {-3, -1, -3, 3, 1, -1, -3, -1, -3, -3, 3, -3, 3, -3, -1, 1, 3, 1, -3, 1, 3, 3, -1, -3},
    {-1, -1, -1, -1, 3, 3, 3, 1, 3, 3, -3, 1, 3, -1, 3, -1, 3, 3, -3, 3, 1, -1, 3, 3},
    {1, -1, 3, 3, -1, -3, 3, -3, -1, -1, 3, -1, 3, -1, -1, 1, 1, 1, 1, -1, -1, -3, -1, 3},
    {1, -1, 1, -1, 3, -1, 3, 1, 1, -1, -1, -3, 1, 1, -3, 1, 3, -3, 1, 1, -3, -3, -1, -1},
    {-3, -1, 1, 3, 1, 1, -3, -1, -1, -3, 3, -3, 3, 1, -3, 3, -3, 1, -1, 1, -3, 1, 1, 1},
    {-1, -3, 3, 3, 1, 1, 3, -1, -3, -1, -1, -1, 3, 1, -3, -3, -1, 3, -3, -1, -3, -1, -3, -1},
    {-1, -3, -1, -1, 1, -3, -1, -1, 1, -1, -3, 1, 1, -3, 1, -3, -3, 3, 1, 1, -1, 3, -1, -1},
    {1, 1, -1, -1, -3, -1, 3, -1, 3, -1, 1, 3, 1, -1, 3, 1, 3, -3, -3, 1, -1, -1, 1, 3},
}};

// Tables 5.5.2.1.1-1 and 5.5.2.1.1-2.
constexpr std::array<int, 8> n_dmrs_2 = {0, 6, 3, 4, 2, 8, 10, 9};
constexpr std::array<int, 8> n_dmrs_1 = {0, 2, 3, 4, 6, 8, 9, 10};

Sample from_phase(int phase) {
  constexpr float level = std::numbers::sqrt2_v<float> / 2;
  return {std::abs(phase) == 1 ? level : -level, phase > 0 ? level : -level};
}

int largest_prime_below(int limit) {
  for (int n = limit - 1;; --n) {
    int divisor = 2;
    while (divisor * divisor <= n && n % divisor != 0) ++divisor;
    if (divisor * divisor > n) return n;
  }
}

// 5.5.1.1.
int zadoff_chu_root(int u, int v, int n_zc) {
  const int twice_q_bar = 2 * n_zc * (u + 1) / 31;
  return (twice_q_bar + 1) / 2 + (twice_q_bar % 2 == 0 ? v : -v);
}

// The exponent q m (m + 1) / 2 grows by q (m + 1) a step, and repeats after N_ZC steps as the clause wants.
void zadoff_chu(int q, std::span<const Sample> roots, std::span<Sample> sequence) {
  const int n_zc = std::ssize(roots);
  int exponent = 0;
  int step = 0;
  for (Sample& value : sequence) {
    exponent += step;
    if (exponent >= n_zc) exponent -= n_zc;
    step += q;
    if (step >= n_zc) step -= n_zc;
    value = std::conj(roots[exponent]);
  }
}

// Continues a sequence from its first `run` values, a run at a time. From one run to the next each value turns by an
// angle that grows evenly, and every cyclic shift repeats. Rounding leaves an error 90 dB down.
constexpr int run = 48;
void continue_zadoff_chu(int q, std::span<const Sample> roots, std::span<Sample> sequence) {
  const int n_zc = std::ssize(roots);
  const int step = q * run % n_zc;
  std::array<Sample, run> turns;
  int exponent = q * (run * (run + 1) / 2) % n_zc;
  for (Sample& turn : turns) {
    turn = std::conj(roots[exponent]);
    exponent += exponent + step < n_zc ? step : step - n_zc;
  }
  for (int done = run; done < std::ssize(sequence); done += run) {
    multiply_rows(sequence.subspan(done - run, std::min<int>(run, std::ssize(sequence) - done)), turns,
                  sequence.subspan(done));
    scale_row(turns, std::conj(roots[step * run % n_zc]), turns);
  }
}

}  // namespace

std::vector<Sample> roots_of_unity(int n) {
  std::vector<Sample> roots(n);
  for (int i = 0; i < n; ++i) roots[i] = std::polar(1.0, 2 * std::numbers::pi * i / n);
  return roots;
}

Sample twelfth_root(int i) {
  constexpr float c = std::numbers::sqrt3_v<float> / 2;
  static constexpr std::array<float, 12> cosines = {1, c, 0.5F, 0, -0.5F, -c, -1, -c, -0.5F, 0, 0.5F, c};
  return {cosines[i % 12], cosines[(i + 9) % 12]};
}

UplinkSequences::UplinkSequences(const CellConfig& config) : roots_(config.cell.prb + 1) {
  const int pci = config.cell.pci.value;
  const UplinkRsConfig& rs = config.uplink_rs;
  const int f_ss_pusch = (pci + rs.group_assignment) % 30;
  GoldSequence groups(pci / 30);
  GoldSequence sequences(pci / 30 * 32 + f_ss_pusch);
  GoldSequence n_pn = sequences;
  GoldSequence cell_shifts(pci);
  for (Hopping& slot : slots_) {
    const int f_gh = rs.group_hopping ? groups.next(8) % 30 : 0;
    slot.pucch_group = (f_gh + pci) % 30;
    slot.pusch_group = (f_gh + f_ss_pusch) % 30;
    slot.sequence = rs.sequence_hopping && !rs.group_hopping ? sequences.next(1) : 0;
    slot.pusch_shift = n_dmrs_1[rs.cyclic_shift] + n_pn.next(8);
    n_pn.skip(8 * (config.cell.symbols_per_slot() - 1));
    for (int l = 0; l < config.cell.symbols_per_slot(); ++l) slot.cell_shift[l] = cell_shifts.next(8);
  }
  for (int width = 3; width <= config.cell.prb; ++width) {
    if (is_pusch_width(width)) roots_[width] = roots_of_unity(largest_prime_below(subcarriers_per_prb * width));
  }
}

void UplinkSequences::pusch_reference(int n_s, int cyclic_shift_field, std::span<Sample> sequence) const {
  const Hopping& slot = slots_[n_s];
  generate(slot.pusch_group, slot.sequence, slot.pusch_shift + n_dmrs_2[cyclic_shift_field], sequence);
}

void UplinkSequences::pucch_sequence(int n_s, int n_cs, std::span<Sample, subcarriers_per_prb> sequence) const {
  generate(slots_[n_s].pucch_group, 0, n_cs, sequence);
}

void UplinkSequences::sounding_sequence(int n_s, std::span<Sample> sequence) const {
  generate(slots_[n_s].pucch_group, slots_[n_s].sequence, 0, sequence);
}

void UplinkSequences::generate(int u, int v, int n_cs, std::span<Sample> sequence) const {
  const int width = std::ssize(sequence) / subcarriers_per_prb;
  assert(is_pusch_width(width) && width < std::ssize(roots_));
  const int q = zadoff_chu_root(u, width >= 6 ? v : 0, std::ssize(roots_[width]));
  const auto start = sequence.size() > 2 * run ? sequence.first(run) : sequence;
  if (width > 2) {
    zadoff_chu(q, roots_[width], start);
  } else {
    for (int n = 0; n < std::ssize(sequence); ++n)
      sequence[n] = from_phase(width == 1 ? phases_12[u][n] : phases_24[u][n]);
  }
  std::array<Sample, 2 * run> shift;
  for (int n = 0; n < subcarriers_per_prb; ++n) shift[n] = twelfth_root(n_cs * n);
  for (std::size_t n = subcarriers_per_prb; n < start.size(); ++n) shift[n] = shift[n - subcarriers_per_prb];
  multiply_rows(start, shift, start);
  if (start.size() < sequence.size()) continue_zadoff_chu(q, roots_[width], sequence);
}

}  // namespace lte_relay::phy
