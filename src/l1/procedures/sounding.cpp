#include "l1/procedures/sounding.hpp"

#include "l1/phy/uplink/prach_occasion.hpp"

namespace lte_relay::procedures {
namespace {

// m_SRS,b of Tables 5.5.3.2-1 to 5.5.3.2-4, eight rows each. N_b is the ratio of one to the next.
constexpr std::array<std::array<int, 4>, 32> srs_widths = {
    {{36, 12, 4, 4},  {32, 16, 8, 4},  {24, 4, 4, 4},   {20, 4, 4, 4},   {16, 4, 4, 4},   {12, 4, 4, 4},
     {8, 4, 4, 4},    {4, 4, 4, 4},    {48, 24, 12, 4}, {48, 16, 8, 4},  {40, 20, 4, 4},  {36, 12, 4, 4},
     {32, 16, 8, 4},  {24, 4, 4, 4},   {20, 4, 4, 4},   {16, 4, 4, 4},   {72, 24, 12, 4}, {64, 32, 16, 4},
     {60, 20, 4, 4},  {48, 24, 12, 4}, {48, 16, 8, 4},  {40, 20, 4, 4},  {36, 12, 4, 4},  {32, 16, 8, 4},
     {96, 48, 24, 4}, {96, 32, 16, 4}, {80, 40, 20, 4}, {72, 24, 12, 4}, {64, 32, 16, 4}, {60, 20, 4, 4},
     {48, 24, 12, 4}, {48, 16, 8, 4}}};

// The subframes of a frame that T_SFC and Delta_SFC name, as a mask.
constexpr unsigned every(int period, std::initializer_list<int> offsets) {
  unsigned mask = 0;
  for (const int offset : offsets) {
    for (int index = offset; index < 10; index += period) mask |= 1U << index;
  }
  return mask;
}

// Tables 5.5.3.3-1 and -2. The rest is reserved.
constexpr std::array<unsigned, 16> fdd_subframes = {every(1, {0}),
                                                    every(2, {0}),
                                                    every(2, {1}),
                                                    every(5, {0}),
                                                    every(5, {1}),
                                                    every(5, {2}),
                                                    every(5, {3}),
                                                    every(5, {0, 1}),
                                                    every(5, {2, 3}),
                                                    every(10, {0}),
                                                    every(10, {1}),
                                                    every(10, {2}),
                                                    every(10, {3}),
                                                    every(10, {0, 1, 2, 3, 4, 6, 8}),
                                                    every(10, {0, 1, 2, 3, 4, 5, 6, 8})};
constexpr std::array<unsigned, 16> tdd_subframes = {
    every(5, {1}),           every(5, {1, 2}),       every(5, {1, 3}),     every(5, {1, 4}),
    every(5, {1, 2, 3}),     every(5, {1, 2, 4}),    every(5, {1, 3, 4}),  every(5, {1, 2, 3, 4}),
    every(10, {1, 2, 6}),    every(10, {1, 3, 6}),   every(10, {1, 6, 7}), every(10, {1, 2, 6, 8}),
    every(10, {1, 3, 6, 9}), every(10, {1, 4, 6, 7})};

// The first ten rows of Table 8.2-2. After them, and after FDD's first two, each period takes as many indices.
constexpr std::array<std::array<int, 2>, 10> tdd_offset_pairs = {
    {{0, 1}, {0, 2}, {1, 2}, {0, 3}, {1, 3}, {0, 4}, {1, 4}, {2, 3}, {2, 4}, {3, 4}}};
constexpr std::array<int, 7> longer_periods = {5, 10, 20, 40, 80, 160, 320};

int shortest_period_indices(Duplex duplex) { return duplex == Duplex::tdd ? std::ssize(tdd_offset_pairs) : 2; }

// N_SP.
int switch_points(const Cell& cell) { return cell.kind(Subframe{6}) == SubframeKind::special ? 2 : 1; }

// n_SRS, if the UE sounds at the place k_SRS of this subframe's frame.
std::optional<int> sounding_count(const Cell& cell, const SrsTiming& timing, Subframe subframe, int k_srs) {
  const int n_f = subframe.sfn();
  if (!timing.second_offset) {
    if (floor_mod(10 * n_f + k_srs - timing.offset, timing.period) != 0) return std::nullopt;
    return (10 * n_f + subframe.index()) / timing.period;
  }
  const bool second = k_srs % 5 == *timing.second_offset;
  if (!second && k_srs % 5 != timing.offset) return std::nullopt;
  const int n_sp = switch_points(cell);
  return 2 * n_sp * n_f + 2 * (n_sp - 1) * (subframe.index() / 5) + (second ? 1 : 0);
}

// F_b. `outer` is the product of the N_b' between b_hop and b.
int hop(int n_srs, int n_b, int outer) {
  if (n_b % 2 != 0) return n_b / 2 * (n_srs / outer);
  const int within = n_srs % (outer * n_b);
  return n_b / 2 * (within / outer) + within / (2 * outer);
}

// Where the widest SRS begins: in the middle of the band, and in UpPTS at the end that PRACH format 4 does not use.
int lowest_prb(const Cell& cell, int width, Subframe subframe) {
  if (cell.has_uplink(subframe)) return cell.prb / 2 - width / 2;
  const bool at_top = (subframe.sfn() % 2 * (2 - switch_points(cell)) + subframe.index() / 5) % 2 == 0;
  return at_top ? cell.prb - width : 0;
}

int first_prb(const phy::CellConfig& config, const SrsSettings& settings, Subframe subframe, int n_srs) {
  const auto m_srs = [&](int b) { return srs_width(config.cell.prb, config.sounding->bandwidth_config, b); };
  int first = lowest_prb(config.cell, m_srs(0), subframe);
  for (int b = 1, outer = 1; b <= settings.bandwidth; ++b) {
    const int n_b = m_srs(b - 1) / m_srs(b);
    int position = 4 * settings.position / m_srs(b);
    if (b > settings.hopping_bandwidth) {
      position += hop(n_srs, n_b, outer);
      outer *= n_b;
    }
    first += m_srs(b) * (position % n_b);
  }
  return first;
}

PrbSet run_of(int first, int count) { return ~PrbSet{} >> (max_prb - count) << first; }

}  // namespace

int srs_width(int cell_prb, int bandwidth_config, int b) {
  const int table = cell_prb <= 40 ? 0 : cell_prb <= 60 ? 1 : cell_prb <= 80 ? 2 : 3;
  return srs_widths[8 * table + bandwidth_config][b];
}

bool is_sounding_subframe(const phy::CellConfig& config, Subframe subframe) {
  const Cell& cell = config.cell;
  if (!config.sounding || (cell.is_tdd() && cell.kind(subframe) == SubframeKind::downlink)) return false;
  const unsigned mask = (cell.is_tdd() ? tdd_subframes : fdd_subframes)[config.sounding->subframe_config];
  return (mask >> subframe.index() & 1) != 0 && srs_width(cell.prb, config.sounding->bandwidth_config, 0) <= cell.prb;
}

PrbSet sounding_prbs(const phy::CellConfig& config, Subframe subframe) {
  if (!is_sounding_subframe(config, subframe) || !config.cell.has_uplink(subframe)) return {};
  const int width = srs_width(config.cell.prb, config.sounding->bandwidth_config, 0);
  return run_of(lowest_prb(config.cell, width, subframe), width);
}

bool is_pucch_shortened(const phy::CellConfig& config, Subframe subframe) {
  return is_sounding_subframe(config, subframe) && config.sounding->with_ack;
}

std::optional<SrsTiming> srs_timing(Duplex duplex, int config_index) {
  if (config_index < 0) return std::nullopt;
  int offset = config_index - shortest_period_indices(duplex);
  if (offset < 0 && duplex == Duplex::fdd) return SrsTiming{2, config_index};
  if (offset < 0) return SrsTiming{2, tdd_offset_pairs[config_index][0], tdd_offset_pairs[config_index][1]};
  for (const int period : longer_periods) {
    if (offset < period) return SrsTiming{period, offset};
    offset -= period;
  }
  return std::nullopt;
}

std::optional<int> srs_config_index(Duplex duplex, int period, int offset) {
  if (offset < 0 || offset >= period) return std::nullopt;
  if (period == 2 && duplex == Duplex::fdd) return offset;
  int first = shortest_period_indices(duplex);
  for (const int longer : longer_periods) {
    if (longer == period) return first + offset;
    first += longer;
  }
  return std::nullopt;
}

SrsSymbols srs_symbols(const phy::CellConfig& config, const SrsSettings& settings, Subframe subframe) {
  const Cell& cell = config.cell;
  const auto timing = srs_timing(cell.duplex, settings.config_index);
  if (!timing || !is_sounding_subframe(config, subframe)) return {};

  // The first symbol of an UpPTS of two counts as the subframe before (Table 8.2-3).
  const bool uppts = !cell.has_uplink(subframe);
  const int width = srs_width(cell.prb, config.sounding->bandwidth_config, settings.bandwidth);
  SrsSymbols symbols;
  for (int before = uppts ? cell.uppts_symbols() - 1 : 0; before >= 0; --before) {
    const auto n_srs = sounding_count(cell, *timing, subframe, subframe.index() - before);
    if (!n_srs) continue;
    const int first = first_prb(config, settings, subframe, *n_srs);
    if (uppts && (phy::prach_prbs(config, subframe) & run_of(first, width)).any()) continue;
    symbols.push_back({cell.symbols_per_subframe() - 1 - before, first, width, settings.comb, settings.cyclic_shift});
  }
  return symbols;
}

}  // namespace lte_relay::procedures
