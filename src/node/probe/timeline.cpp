#include "node/probe/timeline.hpp"

#include <algorithm>

#include "l1/procedures/dci.hpp"

namespace lte_relay::node {
namespace {

using Harq = Mark::Harq;
using Use = Mark::Use;

void add_result(Mark& mark, bool passed) { mark.harq = passed && mark.harq != Harq::nack ? Harq::ack : Harq::nack; }

Use use_on_link(bool exists, const un::SubframePlan* plan, bool is_un) {
  return !exists ? Use::absent : plan == nullptr ? Use::ordinary : is_un ? Use::un : Use::yielded;
}

template <typename Question>
bool any_relay(const mac::CellPlan& plan, Question is_un, Subframe subframe) {
  return std::ranges::any_of(
      plan.relays, [&](const procedures::Connection& relay) { return relay.un && (relay.un->plan.*is_un)(subframe); });
}

}  // namespace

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
  if (!link_first_ || subframe != link_now_ + 1) link_first_ = subframe;
  link_now_ = subframe;
}

void Timeline::note_link(const PdschEvent& received) {
  if (!procedures::is_common(received.rnti)) add_result(mark(link_downlink, received.subframe), received.crc);
}

void Timeline::note_link(const PuschEvent& sent, const procedures::HarqTiming& timing) {
  if (sent.size_bits == 0) return;
  mark(link_uplink, sent.subframe).harq = Harq::open;
  for (Subframe earlier = sent.subframe - length; earlier < sent.subframe; ++earlier) {
    if (find(link_uplink, earlier).harq != Harq::open || !timing.is_uplink(earlier)) continue;
    if (timing.uplink_process(earlier) != timing.uplink_process(sent.subframe)) continue;
    add_result(mark(link_uplink, earlier), sent.new_data);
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
  mark(cell_downlink, subframe + cell_offset_) = {use, has_block ? Harq::open : Harq::no_block};
}

void Timeline::note_cell(const mac::CellPlan& plan, const enb::UplinkSchedule& expected,
                         const enb::UplinkReport& heard) {
  const Subframe subframe = expected.subframe;
  cell_now_ = subframe + cell_offset_;
  Mark& uplink = mark(cell_uplink, cell_now_);
  uplink.use = !plan.cell().has_uplink(subframe)                         ? Use::absent
               : any_relay(plan, &un::SubframePlan::is_uplink, subframe) ? Use::un
               : plan.is_deaf(subframe)                                  ? Use::yielded
                                                                         : Use::ordinary;
  for (std::size_t user = 0; user < expected.users.size(); ++user) {
    const enb::UserReport& report = heard.users[user];
    if (expected.users[user].pusch) add_result(uplink, report.pusch.crc);
    for (std::size_t i = 0; const procedures::Assignment& assignment : expected.users[user].assignments) {
      for (const procedures::HarqAck result : std::span(report.feedback.results[i++]).first(assignment.codewords)) {
        add_result(mark(cell_downlink, assignment.subframe + cell_offset_), result == procedures::HarqAck::ack);
      }
    }
  }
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
