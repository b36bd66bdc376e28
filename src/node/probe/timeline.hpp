// What a node did in each of its last subframes, on its link to a cell and in its own cell.
#pragma once

#include <array>
#include <cstdint>

#include "core/events.hpp"
#include "l1/enb/downlink_schedule.hpp"
#include "l1/procedures/harq_timing.hpp"
#include "l1/ue/ue.hpp"
#include "l2/mac/enb/cell_plan.hpp"
#include "l2/mac/enb/user.hpp"

namespace lte_relay::node {

/// One direction of one hop in one subframe.
struct Mark {
  /// `absent` is no subframe of this direction, or none that the node lived to see. `yielded` is left to its other
  /// side.
  enum class Use : std::uint8_t { absent, ordinary, un, yielded };

  /// How many transmissions of a block ended in each way.
  struct Results {
    std::uint16_t passed = 0;
    std::uint16_t failed = 0;
  };

  /// What was sent in it and has no result yet.
  enum class Open : std::uint8_t { nothing, first, retransmission };

  Use use = Use::absent;
  bool special = false;  ///< A special subframe of TDD.
  Results first;         ///< These are what mac::HarqCounters counts as `blocks` and `first_failures`.
  Results retransmissions;
  Open open = Open::nothing;

  void add(bool is_first, bool passed);
};

/// Allocates nothing. The link's calls and the cell's touch different rows, so they may come from two threads.
class Timeline {
 public:
  static constexpr int length = un::SubframePlan::max_period;
  enum Row { link_downlink, link_uplink, cell_downlink, cell_uplink, rows };

  /// In the time of the cell that the node uses, or of a donor's own.
  struct Window {
    Subframe first;
    std::array<std::array<Mark, length>, rows> marks{};
  };

  /// The cell's subframe 0 is the link's subframe of this number.
  void set_cell_offset(int offset) { cell_offset_ = offset; }

  /// `connection` is null before the node has one.
  void note_link(Subframe subframe, const Cell& cell, const procedures::Connection* connection);

  /// Puts what the entity has counted since the last call into the subframe that was noted last.
  void note_link(const ue::UeCounters& counters);

  /// Marks a block of system information or paging, which no link counts.
  void note_broadcast(const PdschEvent& received);

  /// A node learns how a block fared only from what it is next granted in the same process.
  void note_link(const PuschEvent& sent, const procedures::HarqTiming& timing);

  void note_cell(const mac::CellPlan& plan, const enb::DownlinkSchedule& sent);
  void note_cell_uplink(const mac::CellPlan& plan, Subframe subframe);
  void note_cell(const mac::HarqResult& result);

  /// The last period of the Un pattern whose HARQ results have had time to come, or else the link's first 40 ms.
  [[nodiscard]] Window window() const;

 private:
  struct Entry {
    Subframe subframe{-1};
    Mark mark;
  };
  using Ring = std::array<Entry, 4 * length>;

  Mark& mark(Row row, Subframe subframe);
  [[nodiscard]] Mark find(Row row, Subframe subframe) const;

  std::array<Ring, rows> rings_{};
  int cell_offset_ = 0;
  std::optional<Subframe> link_first_;
  Subframe link_now_;
  ue::UeCounters link_counters_;
  Subframe cell_now_;
};

}  // namespace lte_relay::node
