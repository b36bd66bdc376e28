#include "l1/procedures/transport_block.hpp"

#include <algorithm>
#include <cassert>
#include <limits>
#include <span>

#include "l1/procedures/size_tables.hpp"

namespace lte_relay::procedures {
namespace {

struct Category {
  CategoryLimits limits;
  int n_soft;
};

// TS 36.306 Table 4.1-1.
constexpr std::array<Category, 8> categories = {{
    {{10296, 10296, 1}, 250368},
    {{51024, 51024, 2}, 1237248},
    {{102048, 75376, 2}, 1237248},
    {{150752, 75376, 2}, 1827072},
    {{299552, 149776, 4}, 3667200},
    {{301504, 149776, 4}, 3654144},
    {{301504, 149776, 4}, 3654144},
    {{2998560, 299856, 8}, 35982720},
}};

std::span<const SizeTranslation> translations(int layers) {
  if (layers == 2) return two_layer_sizes;
  if (layers == 3) return three_layer_sizes;
  return four_layer_sizes;
}

}  // namespace

Modulation downlink_modulation(int mcs) {
  if (mcs <= 9 || mcs == 29) return Modulation::qpsk;
  return mcs <= 16 || mcs == 30 ? Modulation::qam16 : Modulation::qam64;
}

int downlink_tbs_index(int mcs) { return mcs <= 9 ? mcs : mcs <= 16 ? mcs - 1 : mcs - 2; }

Modulation uplink_modulation(int mcs, bool enable_64qam) {
  if (mcs <= 10) return Modulation::qpsk;
  return mcs <= 20 || !enable_64qam ? Modulation::qam16 : Modulation::qam64;
}

int uplink_tbs_index(int mcs) { return mcs <= 10 ? mcs : mcs <= 20 ? mcs - 1 : mcs - 2; }

int transport_block_size(int tbs_index, int prbs, int layers) {
  assert(0 <= tbs_index && tbs_index <= max_tbs_index && 1 <= prbs && prbs <= max_prb);
  assert(1 <= layers && layers <= max_layers);
  const auto& row = one_layer_sizes[tbs_index];
  if (layers * prbs <= std::ssize(row)) return row[layers * prbs - 1];
  const auto table = translations(layers);
  const auto entry = std::ranges::lower_bound(table, row[prbs - 1], {}, &SizeTranslation::one_layer);
  assert(entry != table.end() && entry->one_layer == row[prbs - 1]);
  return entry->several_layers;
}

int format_1c_block_size(int tbs_index) { return format_1c_sizes[tbs_index]; }

int size_column(const Cell& cell, Subframe subframe, int prbs) {
  return cell.kind(subframe) == SubframeKind::special ? std::max(3 * prbs / 4, 1) : prbs;
}

int downlink_processes(const Cell& cell) {
  constexpr std::array<int, 7> tdd = {4, 7, 10, 9, 12, 15, 6};
  return cell.is_tdd() ? tdd[cell.tdd.uplink_downlink] : 8;
}

std::optional<int> soft_buffer_size(const Cell& cell, const LinkConfig& link) {
  if (!link.category) return std::nullopt;
  int category = *link.category;
  // Outside mode 9 the categories of Release 10 count as the Release 8 category that they signal beside it.
  if (link.transmission_mode != 9 && category > 5) category = category == 8 ? 5 : 4;
  const int k_c = category == 8 ? 5 : category > 5 && link.max_rank <= 2 ? 2 : 1;
  const int k_mimo = has_two_codewords(link.transmission_mode) ? 2 : 1;
  return categories[category - 1].n_soft / (k_c * k_mimo * std::min(downlink_processes(cell), 8));
}

CategoryLimits category_limits(std::optional<int> category) {
  constexpr int any = std::numeric_limits<int>::max();
  return category ? categories[*category - 1].limits : CategoryLimits{any, any, max_layers};
}

}  // namespace lte_relay::procedures
