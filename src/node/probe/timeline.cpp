#include "node/probe/timeline.hpp"

#include <algorithm>
#include <utility>

#include "l1/procedures/dci.hpp"

namespace lte_relay::node {
namespace {

using Open = Mark::Open;
using Use = Mark::Use;

Use use_on_link(bool exists, const un::SubframePlan* plan, bool is_un) {
  return !exists ? Use::absent : plan == nullptr ? Use::ordinary : is_un ? Use::un : Use::yielded;
}

template <typename Question>
bool any_relay(const mac::CellPlan& plan, Question is_un, Subframe subframe) {
  return std::ranges::any_of(
      plan.relays, [&](const procedures::Connection& relay) { return relay.un && (relay.un->plan.*is_un)(subframe); });
}

}  // namespace

void Mark::add(bool is_first, bool passed) {
  Results& results = is_first ? first : retransmissions;
  ++(passed ? results.passed : results.failed);
  open = Open::nothing;
}

Mark& Timeline::mark(Row row, Subframe subframe) {
  Entry& entry = rings_[row][floor_mod(subframe.count, std::tuple_size_v<Ring>)];
  if (entry.subframe != subframe) entry = {subframe};
  return entry.mark;
}

Mark Timeline::find(Row row, Subframe subframe) const {
  const Entry& entry = rings_[row][floor_mod(subframe.count, std::tuple_size_v<Ring>)];
  return entry.subframe == subframe ? entry.mark : Mark{};
}

void Timeline::note_link(Subframe subframe, const Cell& cell, const procedures::Connection* connection) {
  const un::SubframePlan* plan = connection != nullptr && connection->un ? &connection->un->plan : nullptr;
  mark(link_downlink, subframe).use =
      use_on_link(cell.has_downlink(subframe), plan, plan && plan->is_downlink(subframe));
  mark(link_uplink, subframe).use = use_on_link(cell.has_uplink(subframe), plan, plan && plan->is_uplink(subframe));
  mark(link_downlink, subframe).special = cell.kind(subframe) == SubframeKind::special;
  if (!link_first_ || subframe != link_now_ + 1) link_first_ = subframe;
  link_now_ = subframe;
}

void Timeline::note_link(const ue::UeCounters& counters) {
  const ue::UeCounters before = std::exchange(link_counters_, counters);
  if (counters.assignments <= before.assignments) return;  // A lower count is that of a new entity.
  const auto since = [&](std::int64_t ue::UeCounters::* count) { return counters.*count - before.*count; };
  Mark& received = mark(link_downlink, link_now_);
  const auto first_failed = since(&ue::UeCounters::first_receptions_failed);
  const auto first_passed = since(&ue::UeCounters::first_receptions) - first_failed;
  const auto passed = since(&ue::UeCounters::blocks_received) + since(&ue::UeCounters::blocks_repeated);
  received.first.passed += first_passed;
  received.first.failed += first_failed;
  received.retransmissions.passed += passed - first_passed;
  received.retransmissions.failed += since(&ue::UeCounters::blocks_failed) - first_failed;
}

void Timeline::note_broadcast(const PdschEvent& received) {
  mark(link_downlink, received.subframe).add(true, received.crc);
}

void Timeline::note_link(const PuschEvent& sent, const procedures::HarqTiming& timing) {
  if (sent.size_bits == 0) return;
  mark(link_uplink, sent.subframe).open = sent.new_data ? Open::first : Open::retransmission;
  for (Subframe earlier = sent.subframe - length; earlier < sent.subframe; ++earlier) {
    const Open open = find(link_uplink, earlier).open;
    if (open == Open::nothing || !timing.is_uplink(earlier)) continue;
    if (timing.uplink_process(earlier) != timing.uplink_process(sent.subframe)) continue;
    mark(link_uplink, earlier).add(open == Open::first, sent.new_data);
  }
}

void Timeline::note_cell(const mac::CellPlan& plan, const enb::DownlinkSchedule& sent) {
  const Subframe subframe = sent.format.subframe;
  const bool has_block = std::ranges::any_of(sent.dcis, [](const enb::ScheduledDci& entry) {
    return entry.connection != nullptr && entry.dci.is_assignment();
  });
  const Use use = any_relay(plan, &un::SubframePlan::is_downlink, subframe) ? Use::un
                  : sent.format.mbsfn                                       ? Use::yielded
                                                                            : Use::ordinary;
  mark(cell_downlink, subframe + cell_offset_) = {.use = use,
                                                  .special = plan.cell().kind(subframe) == SubframeKind::special,
                                                  .open = has_block ? Open::first : Open::nothing};
}

void Timeline::note_cell_uplink(const mac::CellPlan& plan, Subframe subframe) {
  cell_now_ = subframe + cell_offset_;
  mark(cell_uplink, cell_now_).use = !plan.cell().has_uplink(subframe)                         ? Use::absent
                                     : any_relay(plan, &un::SubframePlan::is_uplink, subframe) ? Use::un
                                     : plan.is_deaf(subframe)                                  ? Use::yielded
                                                                                               : Use::ordinary;
}

void Timeline::note_cell(const mac::HarqResult& result) {
  mark(result.uplink ? cell_uplink : cell_downlink, result.sent + cell_offset_).add(result.first, result.passed);
}

Timeline::Window Timeline::window() const {
  const Subframe settled = (link_first_ ? link_now_ : cell_now_) - un::SubframePlan::max_delay;
  Window window{settled - floor_mod(settled.count, length) - length};
  if (link_first_) window.first = std::max(window.first, *link_first_);
  for (int row = 0; row < rows; ++row) {
    for (int i = 0; i < length; ++i) window.marks[row][i] = find(static_cast<Row>(row), window.first + i);
  }
  return window;
}

}  // namespace lte_relay::node
