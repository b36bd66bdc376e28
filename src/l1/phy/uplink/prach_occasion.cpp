#include "l1/phy/uplink/prach_occasion.hpp"

#include <algorithm>
#include <string_view>

#include "l1/phy/uplink/prach_preambles.hpp"

namespace lte_relay::phy {
namespace {

// Table 5.7.1-2 repeats for each format: the subframes of index mod 16. Rows 0 to 2 and 15 hold in even frames only.
constexpr std::array<std::string_view, 16> fdd_subframes = {
    "1", "4", "7", "1", "4", "7", "16", "27", "38", "147", "258", "369", "02468", "13579", "0123456789", "9"};
constexpr std::array<int, 5> unused_fdd_indices = {30, 46, 60, 61, 62};

// Table 5.7.1-4, by uplink-downlink configuration. An occasion is written f_RA t(0) t(1) t(2), with * for UpPTS.
// Indices 30 to 39 share the rows of 20 to 29.
constexpr std::array<std::array<std::string_view, 7>, 48> tdd_occasions = {{
    {"0102", "0101", "0100", "0102", "0101", "0100", "0102"},
    {"0202", "0201", "0200", "0202", "0201", "0200", "0202"},
    {"0112", "0111", "0110", "0101", "0100", "", "0111"},
    {"0002", "0001", "0000", "0002", "0001", "0000", "0002"},
    {"0012", "0011", "0010", "0001", "0000", "", "0011"},
    {"0001", "0000", "", "0000", "", "", "0001"},
    {"0002 0012", "0001 0011", "0000 0010", "0001 0002", "0000 0001", "0000 1000", "0002 0011"},
    {"0001 0011", "0000 0010", "", "0000 0002", "", "", "0001 0010"},
    {"0000 0010", "", "", "0000 0001", "", "", "0000 0011"},
    {"0001 0002 0012", "0000 0001 0011", "0000 0010 1000", "0000 0001 0002", "0000 0001 1001", "0000 1000 2000",
     "0001 0002 0011"},
    {"0000 0010 0011", "0001 0010 0011", "0000 0010 1010", "", "0000 0001 1000", "", "0000 0002 0010"},
    {"", "0000 0001 0010", "", "", "", "", "0001 0010 0011"},
    {"0001 0002 0011 0012", "0000 0001 0010 0011", "0000 0010 1000 1010", "0000 0001 0002 1002", "0000 0001 1000 1001",
     "0000 1000 2000 3000", "0001 0002 0010 0011"},
    {"0000 0002 0010 0012", "", "", "0000 0001 0002 1001", "", "", "0000 0001 0002 0011"},
    {"0000 0001 0010 0011", "", "", "0000 0001 0002 1000", "", "", "0000 0002 0010 0011"},
    {"0000 0001 0002 0011 0012", "0000 0001 0010 0011 1001", "0000 0010 1000 1010 2000", "0000 0001 0002 1001 1002",
     "0000 0001 1000 1001 2001", "0000 1000 2000 3000 4000", "0000 0001 0002 0010 0011"},
    {"0001 0002 0010 0011 0012", "0000 0001 0010 0011 1011", "0000 0010 1000 1010 2010", "0000 0001 0002 1000 1002",
     "0000 0001 1000 1001 2000", "", ""},
    {"0000 0001 0002 0010 0012", "0000 0001 0010 0011 1000", "", "0000 0001 0002 1000 1001", "", "", ""},
    {"0000 0001 0002 0010 0011 0012", "0000 0001 0010 0011 1001 1011", "0000 0010 1000 1010 2000 2010",
     "0000 0001 0002 1000 1001 1002", "0000 0001 1000 1001 2000 2001", "0000 1000 2000 3000 4000 5000",
     "0000 0001 0002 0010 0011 1002"},
    {"", "0000 0001 0010 0011 1000 1010", "", "", "", "", "0000 0001 0002 0010 0011 1011"},
    {"0101", "0100", "", "0101", "0100", "", "0101"},
    {"0201", "0200", "", "0201", "0200", "", "0201"},
    {"0111", "0110", "", "", "", "", "0110"},
    {"0001", "0000", "", "0001", "0000", "", "0001"},
    {"0011", "0010", "", "", "", "", "0010"},
    {"0001 0011", "0000 0010", "", "0001 1001", "0000 1000", "", "0001 0010"},
    {"0001 0011 1001", "0000 0010 1000", "", "0001 1001 2001", "0000 1000 2000", "", "0001 0010 1001"},
    {"0001 0011 1001 1011", "0000 0010 1000 1010", "", "0001 1001 2001 3001", "0000 1000 2000 3000", "",
     "0001 0010 1001 1010"},
    {"0001 0011 1001 1011 2001", "0000 0010 1000 1010 2000", "", "0001 1001 2001 3001 4001", "0000 1000 2000 3000 4000",
     "", "0001 0010 1001 1010 2001"},
    {"0001 0011 1001 1011 2001 2011", "0000 0010 1000 1010 2000 2010", "", "0001 1001 2001 3001 4001 5001",
     "0000 1000 2000 3000 4000 5000", "", "0001 0010 1001 1010 2001 2010"},
    {"0100", "", "", "0100", "", "", "0100"},
    {"0200", "", "", "0200", "", "", "0200"},
    {"0110", "", "", "", "", "", ""},
    {"0000", "", "", "0000", "", "", "0000"},
    {"0010", "", "", "", "", "", ""},
    {"0000 0010", "", "", "0000 1000", "", "", "0000 1000"},
    {"0000 0010 1000", "", "", "0000 1000 2000", "", "", "0000 1000 2000"},
    {"0000 0010 1000 1010", "", "", "0000 1000 2000 3000", "", "", "0000 1000 2000 3000"},
    {"010*", "010*", "010*", "010*", "010*", "010*", "010*"},
    {"020*", "020*", "020*", "020*", "020*", "020*", "020*"},
    {"011*", "011*", "011*", "", "", "", "011*"},
    {"000*", "000*", "000*", "000*", "000*", "000*", "000*"},
    {"001*", "001*", "001*", "", "", "", "001*"},
    {"000* 001*", "000* 001*", "000* 001*", "000* 100*", "000* 100*", "000* 100*", "000* 001*"},
    {"000* 001* 100*", "000* 001* 100*", "000* 001* 100*", "000* 100* 200*", "000* 100* 200*", "000* 100* 200*",
     "000* 001* 100*"},
    {"000* 001* 100* 101*", "000* 001* 100* 101*", "000* 001* 100* 101*", "000* 100* 200* 300*", "000* 100* 200* 300*",
     "000* 100* 200* 300*", "000* 001* 100* 101*"},
    {"000* 001* 100* 101* 200*", "000* 001* 100* 101* 200*", "000* 001* 100* 101* 200*", "000* 100* 200* 300* 400*",
     "000* 100* 200* 300* 400*", "000* 100* 200* 300* 400*", "000* 001* 100* 101* 200*"},
    {"000* 001* 100* 101* 200* 201*", "000* 001* 100* 101* 200* 201*", "000* 001* 100* 101* 200* 201*",
     "000* 100* 200* 300* 400* 500*", "000* 100* 200* 300* 400* 500*", "000* 100* 200* 300* 400* 500*",
     "000* 001* 100* 101* 200* 201*"},
}};

// Tables 5.7.2-2 and 5.7.2-3.
constexpr std::array<int, 16> n_cs_unrestricted = {0, 13, 15, 18, 22, 26, 32, 38, 46, 59, 76, 93, 119, 167, 279, 419};
constexpr std::array<int, 15> n_cs_restricted = {15, 18, 22, 26, 32, 38, 46, 55, 68, 82, 100, 128, 158, 202, 237};
constexpr std::array<int, 7> n_cs_format4 = {2, 4, 6, 8, 10, 12, 15};

std::string_view tdd_row(const CellConfig& config) {
  const int index = config.prach.config_index;
  return tdd_occasions[index < 30 ? index : index - 10][config.cell.tdd.uplink_downlink];
}

BoundedVector<int, 6> fdd_first_prbs(const PrachConfig& prach, Subframe subframe) {
  const int row = prach.config_index % 16;
  if ((row < 3 || row == 15) && subframe.sfn() % 2 != 0) return {};
  if (fdd_subframes[row].find(static_cast<char>('0' + subframe.index())) == std::string_view::npos) return {};
  return {prach.frequency_offset};
}

BoundedVector<int, 6> tdd_first_prbs(const CellConfig& config, Subframe subframe) {
  const std::string_view row = tdd_row(config);
  const int odd_frame = subframe.sfn() % 2;
  const int switch_points = config.cell.kind(Subframe{6}) == SubframeKind::special ? 2 : 1;
  BoundedVector<int, 6> prbs;
  for (std::size_t at = 0; at < row.size(); at += 5) {
    const int f_ra = row[at] - '0';
    const int t0 = row[at + 1] - '0';
    const int t1 = row[at + 2] - '0';
    const bool uppts = row[at + 3] == '*';
    if (t0 != 0 && t0 != 1 + odd_frame) continue;
    if (subframe.index() != 5 * t1 + (uppts ? 1 : 2 + row[at + 3] - '0')) continue;
    const bool from_bottom = (uppts ? odd_frame * (2 - switch_points) + t1 : f_ra) % 2 == 0;
    const int inward = uppts ? prach_prb_count * f_ra : config.prach.frequency_offset + prach_prb_count * (f_ra / 2);
    const int first = from_bottom ? inward : config.cell.prb - prach_prb_count - inward;
    prbs.insert(std::ranges::upper_bound(prbs, first), first);
  }
  return prbs;
}

}  // namespace

std::optional<int> prach_format(const CellConfig& config) {
  const int index = config.prach.config_index;
  if (index < 0) return {};
  if (!config.cell.is_tdd()) {
    if (index > 63 || std::ranges::count(unused_fdd_indices, index) != 0) return {};
    return index / 16;
  }
  if (index > 57 || tdd_row(config).empty()) return {};
  if (index >= 48) return config.cell.uppts_symbols() == 2 ? std::optional(4) : std::nullopt;
  return std::max(index / 10 - 1, 0);  // Table 5.7.1-3.
}

int prach_subframes(const CellConfig& config) {
  constexpr std::array<int, 5> subframes = {1, 2, 2, 3, 1};
  return subframes[prach_format(config).value_or(0)];
}

PrachOccasions prach_occasions(const CellConfig& config, Subframe subframe) {
  PrachOccasions occasions;
  if (!prach_format(config)) return occasions;
  for (const int first :
       config.cell.is_tdd() ? tdd_first_prbs(config, subframe) : fdd_first_prbs(config.prach, subframe)) {
    if (first < 0 || first + prach_prb_count > config.cell.prb) continue;
    occasions.push_back({subframe, static_cast<int>(occasions.size()), {first}});
  }
  return occasions;
}

PrbSet prach_prbs(const CellConfig& config, Subframe subframe) {
  PrbSet prbs;
  for (int back = 0; back < prach_subframes(config); ++back) {
    for (const PrachOccasion& occasion : prach_occasions(config, subframe - back)) {
      for (int i = 0; i < prach_prb_count; ++i) prbs.set(occasion.first_prb.value + i);
    }
  }
  return prbs;
}

std::optional<int> prach_cyclic_shift(const CellConfig& config) {
  const auto format = prach_format(config);
  if (!format || (format == 4 && config.prach.high_speed)) return {};
  std::span<const int> table = n_cs_unrestricted;
  if (config.prach.high_speed) table = n_cs_restricted;
  if (format == 4) table = n_cs_format4;
  const int zone = config.prach.zero_correlation_zone;
  if (zone < 0 || zone >= std::ssize(table)) return {};
  return table[zone];
}

Ticks prach_reach(const CellConfig& config) {
  const auto n_cs = prach_cyclic_shift(config);
  if (!n_cs) return {};
  const PrachFormat& format = prach_formats[*prach_format(config)];
  const double zone = (*n_cs == 0 ? format.n_zc : *n_cs) - format.early_margin;
  const int in_zone = static_cast<int>(zone * format.period / format.n_zc);
  return std::min({format.prefix, in_zone, 16 * max_timing_advance}) * basic_time_unit;
}

}  // namespace lte_relay::phy
