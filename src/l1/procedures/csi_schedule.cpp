#include "l1/procedures/csi_schedule.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <span>

namespace lte_relay::procedures {
namespace {

using Kind = CsiOccasion::Kind;

/// A period, and the index of its offset 0.
struct PeriodRow {
  int period;
  int first_index;
};

// Tables 7.2.2-1A and -1C, without the period of 60 ms that later releases added.
constexpr std::array<PeriodRow, 10> fdd_periods = {
    {{2, 0}, {5, 2}, {10, 7}, {20, 17}, {40, 37}, {80, 77}, {160, 157}, {32, 318}, {64, 350}, {128, 414}}};
constexpr std::array<PeriodRow, 7> tdd_periods = {{{1, 0}, {5, 1}, {10, 6}, {20, 16}, {40, 36}, {80, 76}, {160, 156}}};

// Table 7.2.2-1B.
constexpr int rank_offsets = 161;
constexpr int rank_multiples = 6;

std::span<const PeriodRow> periods(Duplex duplex) {
  if (duplex == Duplex::tdd) return tdd_periods;
  return fdd_periods;
}

/// The rows of the subband tables.
int by_width(int prb, std::array<int, 4> values) { return values[prb <= 10 ? 0 : prb <= 26 ? 1 : prb <= 63 ? 2 : 3]; }

}  // namespace

std::optional<CsiPeriod> cqi_period(Duplex duplex, int config_index) {
  for (const PeriodRow& row : periods(duplex)) {
    const int offset = config_index - row.first_index;
    if (0 <= offset && offset < row.period) return CsiPeriod{row.period, offset};
  }
  return std::nullopt;
}

std::optional<CsiPeriod> rank_period(int rank_index) {
  if (rank_index < 0 || rank_index >= rank_offsets * rank_multiples) return std::nullopt;
  return CsiPeriod{1 << rank_index / rank_offsets, -(rank_index % rank_offsets)};
}

std::optional<int> cqi_config_index(Duplex duplex, CsiPeriod period) {
  for (const PeriodRow& row : periods(duplex)) {
    if (row.period == period.period && 0 <= period.offset && period.offset < row.period) {
      return row.first_index + period.offset;
    }
  }
  return std::nullopt;
}

std::optional<int> rank_config_index(CsiPeriod period) {
  const int index = rank_offsets * std::countr_zero(static_cast<unsigned>(period.period)) - period.offset;
  if (rank_period(index) != period) return std::nullopt;
  return index;
}

std::optional<CsiOccasion> periodic_csi_due(const CsiSetup& setup, Subframe subframe) {
  const auto& config = setup.config.periodic;
  if (!config || !setup.cell.has_uplink(subframe)) return std::nullopt;
  const auto cqi = cqi_period(setup.cell.duplex, config->config_index);
  if (!cqi) return std::nullopt;

  // Not every cycle divides 10240 subframes, and the standard starts each anew at SFN 0.
  const int time = 10 * subframe.sfn() + subframe.index() - cqi->offset;
  const int parts = bandwidth_parts(setup.cell.prb);
  const int h = parts * config->subband_cycles.value_or(0) + 1;
  const auto rank = config->rank_index && setup.has_rank ? rank_period(*config->rank_index) : std::nullopt;
  if (rank && floor_mod(time - rank->offset, h * cqi->period * rank->period) == 0) return CsiOccasion{Kind::rank};
  if (floor_mod(time, cqi->period) != 0) return std::nullopt;
  const int turn = time / cqi->period % h;
  return turn == 0 ? CsiOccasion{Kind::wideband} : CsiOccasion{Kind::subband, (turn - 1) % parts};
}

std::optional<std::string_view> report_without_occasion(const CsiSetup& setup,
                                                        const std::function<bool(Subframe)>& usable) {
  const auto& config = setup.config.periodic;
  if (!config) return std::nullopt;
  bool wideband = true;
  bool rank = config->rank_index && setup.has_rank;
  bool subband = config->subband_cycles.has_value();
  for (Subframe subframe; subframe < Subframe::at(1024, 0) && (wideband || rank || subband); ++subframe) {
    const auto occasion = periodic_csi_due(setup, subframe);
    if (!occasion || !usable(subframe)) continue;
    (occasion->kind == Kind::rank ? rank : occasion->kind == Kind::wideband ? wideband : subband) = false;
  }
  if (wideband) return "wideband CQI";
  if (rank) return "RI";
  if (subband) return "subband CQI";
  return std::nullopt;
}

Subbands configured_subbands(int prb) { return {prb, prb <= 7 ? prb : by_width(prb, {4, 4, 6, 8})}; }

Subbands selectable_subbands(int prb) { return {prb, prb <= 7 ? prb : by_width(prb, {2, 2, 3, 4})}; }

int selected_subband_count(int prb) { return by_width(prb, {1, 3, 5, 6}); }

int bandwidth_parts(int prb) { return by_width(prb, {1, 2, 3, 4}); }

// The standard lets a part have one subband less than the largest, without saying which do. We take the last ones.
BandRange bandwidth_part(int prb, int j) {
  const int subbands = configured_subbands(prb).count();
  const int parts = bandwidth_parts(prb);
  const auto start = [&](int part) { return part * (subbands / parts) + std::min(part, subbands % parts); };
  return {start(j), start(j + 1)};
}

}  // namespace lte_relay::procedures
