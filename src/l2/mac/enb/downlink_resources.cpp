#include "l2/mac/enb/downlink_resources.hpp"

#include <algorithm>

#include "l1/phy/downlink/sync_signals.hpp"
#include "l1/procedures/pdsch_for.hpp"
#include "l1/procedures/transport_block.hpp"
#include "l1/un/rpdcch/map.hpp"
#include "l2/mac/enb/prb_runs.hpp"
#include "l2/mac/enb/rate_control.hpp"

namespace lte_relay::mac {
namespace {

constexpr int dci_crc_bits = 16;
constexpr double highest_control_code_rate = 0.85;
constexpr double weakest_fallback = 2;    // Times the wanted code rate: one aggregation level, or half of the margin.
constexpr double common_code_rate = 0.2;  // Broadcast must reach the cell's edge, and is not sent again on request.

bool is_interleaved(const procedures::Connection* connection) {
  return connection != nullptr && connection->un && connection->un->rpdcch.interleaved;
}

// Format 1A for a common RNTI takes the size from column 2 or 3 of the table (TS 36.213 7.1.7).
std::optional<std::pair<procedures::Dci, int>> smallest_common_block(int bits) {
  std::optional<std::pair<procedures::Dci, int>> best;
  for (const int column : {2, 3}) {
    for (int index = 0; index <= procedures::max_tbs_index; ++index) {
      const int size = procedures::transport_block_size(index, column);
      if (size >= bits && (!best || size < best->second))
        best = {{.blocks = {{{.mcs = index}}}, .tpc = column - 2}, size};
    }
  }
  return best;
}

}  // namespace

DownlinkResources::DownlinkResources(const CellPlan& plan) : plan_(plan) {
  // A user has at most an assignment, two grants and two indicators; the common search space has four places.
  const int most = 3 * plan.scheduler.max_users + 4;
  placed_.reserve(most);
  schedule_.dcis.reserve(most);
  schedule_.phichs.reserve(most);
  schedule_.tpcs.reserve(most);
}

void DownlinkResources::begin(Subframe subframe) {
  schedule_.reset(plan_.format(subframe));
  placed_.clear();
  pdsch_.reset();
  common_blocks_.clear();
}

std::optional<procedures::Candidate> DownlinkResources::place(const procedures::Connection& connection,
                                                              procedures::DciFormat format, std::optional<int> level,
                                                              double code_rate, const Filter& suits) {
  const Cell& cell = plan_.cell();
  const Slot slot = format == procedures::DciFormat::f0 ? Slot::second : Slot::first;
  const procedures::Candidates candidates = connection.un
                                                ? un::rpdcch_candidates(plan_.config(), connection, subframe(), slot)
                                                : procedures::pdcch_candidates(cell, schedule_.format, connection.rnti);
  const int bits = procedures::dci_size(cell, format, connection.link.dci) + dci_crc_bits;

  // The smallest that is strong enough, and failing that the strongest. A fixed level that this search space lacks
  // gives way to the nearest that it has.
  const auto shortfall = [&](const procedures::Candidate& candidate) {
    if (level) return std::abs(candidate.level - *level);
    return candidate.coded_bits * code_rate >= bits ? candidate.level : 100 - candidate.level;
  };
  // A DCI that is too weak to be heard would waste its PRBs, a HARQ process and a round trip.
  const auto is_usable = [&](const procedures::Candidate& candidate) {
    return bits <= highest_control_code_rate * candidate.coded_bits && (candidate.prbs & synchronization_prbs()).none();
  };
  int highest_level = 0;
  for (const procedures::Candidate& candidate : candidates) {
    if (is_usable(candidate)) highest_level = std::max(highest_level, candidate.level);
  }
  std::optional<Placed> best;
  for (const procedures::Candidate& candidate : candidates) {
    if (!is_usable(candidate)) continue;
    if (!level && candidate.level < highest_level && bits > weakest_fallback * code_rate * candidate.coded_bits)
      continue;
    if (best && shortfall(candidate) >= shortfall(best->candidate)) continue;
    Placed wanted{candidate, &connection, candidate.prbs};
    if (is_interleaved(&connection)) wanted.pairs = un::rpdcch_prbs(cell, connection.un->rpdcch, slot);
    if (is_free(wanted) && leaves_room_for_data(wanted) && (!suits || suits(candidate))) best = wanted;
  }
  if (!best) return std::nullopt;
  placed_.push_back(*best);
  return best->candidate;
}

void DownlinkResources::give_back(const procedures::Connection& connection, const procedures::Candidate& candidate) {
  std::erase_if(placed_, [&](const Placed& placed) {
    return placed.connection == &connection && placed.candidate.slot == candidate.slot &&
           placed.candidate.first == candidate.first;
  });
}

// Beyond one grant and one assignment, R-PDCCHs may close half of the band at most.
bool DownlinkResources::leaves_room_for_data(const Placed& wanted) const {
  PrbSet closed;
  int count = 0;
  for (const Placed& placed : placed_) {
    closed |= placed.pairs;
    count += placed.pairs.any() ? 1 : 0;
  }
  const PrbSet with_it = closed | wanted.pairs;
  return count < 2 || with_it == closed || 2 * static_cast<int>(with_it.count()) <= plan_.cell().prb;
}

bool DownlinkResources::is_free(const Placed& wanted) const {
  if ((wanted.pairs & (pdsch_ | synchronization_prbs())).any()) return false;
  return std::ranges::none_of(placed_, [&](const Placed& other) {
    if (!wanted.candidate.slot || !other.candidate.slot)
      return procedures::share_cces(wanted.candidate, other.candidate);
    if (is_interleaved(wanted.connection) && wanted.connection->un->rpdcch == other.connection->un->rpdcch) {
      // The second slot's REGs depend on its last symbol, so relays that differ in it cannot share that slot.
      const bool same_regs = wanted.connection->un->time_aligned == other.connection->un->time_aligned;
      const bool both_second = wanted.candidate.slot == Slot::second && other.candidate.slot == Slot::second;
      return procedures::share_cces(wanted.candidate, other.candidate) || (both_second && !same_regs);
    }
    return wanted.connection != other.connection && (wanted.pairs & other.pairs).any();
  });
}

PrbSet DownlinkResources::unused_prbs() const {
  PrbSet unused = PrbRun{0, plan_.cell().prb}.prbs() & ~pdsch_;
  for (const Placed& placed : placed_) unused &= ~placed.pairs;
  return unused;
}

// The PRBs that hold part of PSS, SSS or PBCH in this subframe.
PrbSet DownlinkResources::synchronization_prbs() const {
  const Cell& cell = plan_.cell();
  const int place = subframe().index() % 5;
  if (place != phy::pss_place(cell).subframe && place != phy::sss_place(cell).subframe) return {};
  return PrbRun{cell.prb / 2 - 3, 6 + cell.prb % 2}.prbs();
}

PrbSet DownlinkResources::free_prbs(const procedures::Connection& connection,
                                    const procedures::Candidate& assignment) const {
  const bool on_dmrs = connection.link.transmission_mode >= 7;
  PrbSet free = unused_prbs();
  if (on_dmrs) free &= ~synchronization_prbs();  // TS 36.213 7.1.
  if (!connection.un || connection.un->rpdcch.interleaved) return free;

  // The second slot of the assignment's own PRBs can carry data, unless the relay's grant is there (TS 36.216 7.2).
  const bool same_reference =
      connection.un->rpdcch.reference == un::RpdcchReference::dmrs ? connection.link.transmission_mode >= 8 : !on_dmrs;
  PrbSet own = same_reference ? assignment.prbs : PrbSet{};
  for (const Placed& placed : placed_) {
    if (placed.candidate.slot == Slot::second) own &= ~placed.pairs;
  }
  return free | own;
}

std::optional<procedures::Candidate> DownlinkResources::place_common() {
  for (const procedures::Candidate& candidate : procedures::common_candidates(plan_.cell(), schedule_.format)) {
    if (is_free({candidate})) return placed_.emplace_back(Placed{candidate}).candidate;
  }
  return std::nullopt;
}

std::span<Byte> DownlinkResources::add_common(Rnti rnti, int bytes) {
  const auto block = smallest_common_block(8 * bytes);
  if (!block || common_blocks_.size() == common_blocks_.capacity()) return {};
  const std::optional<procedures::Candidate> candidate = place_common();
  if (!candidate) return {};

  // From the top of the band, as R-PDCCH sets lie at the bottom by default.
  auto [dci, size_bits] = *block;
  const PrbRun free = longest_run(unused_prbs());
  PrbRun run;
  int coded_bits = 0;
  while (run.count < free.count && common_code_rate * coded_bits < bits_with_crcs(size_bits)) {
    run = {free.first + free.count - run.count - 1, run.count + 1};
    dci.allocation = procedures::Allocation::contiguous(run.first, run.count);
    const auto pdsch = procedures::pdsch_for(plan_.config(), schedule_.format, rnti, nullptr, dci, *candidate);
    coded_bits = pdsch ? 2 * phy::pdsch_re_count(plan_.config(), *pdsch) : 0;
  }
  if (bits_with_crcs(size_bits) > highest_control_code_rate * coded_bits) return {};

  take(run.prbs());
  const std::span<Byte> data = std::span(common_blocks_.emplace_back()).first(size_bits / 8);
  schedule_.dcis.push_back({rnti, nullptr, dci, *candidate, {data}});
  return data;
}

void DownlinkResources::add_tracking_signal(const procedures::Connection& relay) {
  schedule_.bare_dmrs |= un::rpdcch_prbs(plan_.cell(), relay.un->rpdcch, Slot::first) & unused_prbs();
  schedule_.bare_dmrs_in_both_slots = !relay.un->time_aligned;
}

}  // namespace lte_relay::mac
