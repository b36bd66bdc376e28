// What a node did in each of its last subframes, on its link to a cell and in its own cell.
#pragma once

#include <array>
#include <cstdint>

#include "core/events.hpp"
#include "l1/enb/downlink_schedule.hpp"
#include "l1/enb/uplink_schedule.hpp"
#include "l1/procedures/harq_timing.hpp"
#include "l2/mac/enb/cell_plan.hpp"

namespace lte_relay::node {

/// One direction of one hop in one subframe.
struct Mark {
  /// `absent` is no subframe of this direction, or none that the node lived to see. `yielded` is left to its other
  /// side.
  enum class Use : std::uint8_t { absent, ordinary, un, yielded };

  /// Of its worst block, in this order. One that is `open` has no result yet.
  enum class Harq : std::uint8_t { no_block, ack, open, nack };

  Use use = Use::absent;
  Harq harq = Harq::no_block;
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
  void note_link(const PdschEvent& received);

  /// A node learns how a block fared only from what it is next granted in the same process.
  void note_link(const PuschEvent& sent, const procedures::HarqTiming& timing);

  void note_cell(const mac::CellPlan& plan, const enb::DownlinkSchedule& sent);
  void note_cell(const mac::CellPlan& plan, const enb::UplinkSchedule& expected, const enb::UplinkReport& heard);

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
  Subframe cell_now_;
};

}  // namespace lte_relay::node
