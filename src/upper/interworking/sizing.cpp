#include "upper/interworking/sizing.hpp"

#include <algorithm>
#include <functional>

#include "l1/procedures/cqi.hpp"
#include "l1/procedures/transport_block.hpp"
#include "l2/mac/enb/downlink_quality.hpp"

namespace lte_relay::interworking {
namespace {

constexpr int most_res_per_prb = 150;  // With one port and one control symbol.

// The flow falls from a half to nothing between these two backlogs, counted in the largest SDUs. A steeper slope would
// swing, since a report comes as seldom as every 40 ms. A share between a half and all would relieve nothing, as each
// SDU would still take a subframe.
constexpr double easy_backlog = 24;
constexpr double hard_backlog = 64;

constexpr int report_delay = 60;      // Subframes, until the eNB has acted on a new limit.
constexpr int review_interval = 240;  // Likewise.
constexpr int telling_sdus = 60;      // Fewer say nothing of how large they could have been.

}  // namespace

int largest_downlink_sdu(const mac::CellPlan& plan, const mac::User& user) {
  const Cell& cell = plan.cell();
  constexpr Subframe never_mbsfn{4};
  const int symbols = cell.symbols_per_subframe() - phy::control_symbols(cell, plan.format(never_mbsfn).cfi);
  const int res = cell.prb * (subcarriers_per_prb * symbols - std::min(6 * cell.ports, 16));
  const double efficiency = std::min(mac::downlink_efficiency(plan, user) / mac::rank_of(plan, user),
                                     mac::max_code_rate * bits_per_symbol(Modulation::qam64));
  const int most_bits = procedures::category_limits(user.connection().link.category).block_bits;

  int index = procedures::downlink_tbs_index(user.settings.rate.downlink_mcs.value_or(procedures::max_mcs));
  const auto bits = [&] { return procedures::transport_block_size(index, cell.prb); };
  while (index > 0 && (mac::bits_with_crcs(bits()) > efficiency * res || bits() > most_bits)) --index;
  return bits() / 8 - 1;
}

void CqiLimit::take_sdu(int bytes) {
  ++sdus_;
  biggest_bytes_ = std::max(biggest_bytes_, bytes);
}

int CqiLimit::tick(const Status& ahead) {
  const double backlog = static_cast<double>(ahead.waiting_bytes) / std::max(ahead.largest_bytes, 1);
  const double share = backlog < easy_backlog ? 1 : (hard_backlog - backlog) / (hard_backlog - easy_backlog) / 2;
  const double wanted_bytes = share * ahead.largest_bytes;
  most_wanted_bytes_ = std::max(most_wanted_bytes_, wanted_bytes);
  most_allowed_bytes_ = std::max(most_allowed_bytes_, ahead.largest_bytes);
  int cqi = procedures::max_cqi;
  while (cqi > 1 && procedures::cqi_efficiency(cqi) * most_res_per_prb * prb_ / 8 > wanted_bytes) --cqi;

  if (++subframes_ == report_delay) biggest_bytes_ = 0;
  const bool too_large = subframes_ > report_delay && cqi - excess_ > 1 &&
                         biggest_bytes_ > std::min<double>(most_allowed_bytes_, 1.2 * most_wanted_bytes_);
  if (too_large || subframes_ == review_interval) {
    const bool too_small = sdus_ >= telling_sdus && biggest_bytes_ < 0.7 * most_wanted_bytes_;
    excess_ = std::max(excess_ + too_large - too_small, 0);
    most_wanted_bytes_ = subframes_ = sdus_ = most_allowed_bytes_ = 0;
  }

  if (share <= 0) return 0;
  return std::max(cqi - excess_, 1);
}

void GrantHistory::take(int bytes, bool sent, bool waiting) {
  if (sent || waiting) sizes_[next_++ % sizes_.size()] = bytes;
  misfits_ = waiting && !sent ? std::min(misfits_ + 1, most_misfits) : 0;
}

// A size that comes often enough to drain the queue, less a step of the MCS and our control elements.
int GrantHistory::largest_sdu() const {
  constexpr int often = 3;
  auto sizes = sizes_;
  std::ranges::nth_element(sizes, sizes.begin() + often, std::greater{});
  return std::max(sizes[often] * 9 / 10 - 4, least_sdu_bytes);
}

}  // namespace lte_relay::interworking
