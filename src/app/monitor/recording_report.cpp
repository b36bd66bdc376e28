#include "app/monitor/recording_report.hpp"

#include <filesystem>

#include "app/monitor/page.hpp"
#include "node/ue_radio.hpp"

namespace lte_relay::monitor {
namespace {

// Whole frames, and few enough steps for the history to hold them all.
int step_for(const radio::Recording& recording) {
  return 10 * (static_cast<int>(100 * recording.duration_s() / (Board::longest_history - 1)) + 1);
}

}  // namespace

RecordingReport::RecordingReport(const decoding::RecordedCell& cell)
    : step_(step_for(cell.recording)),
      board_(std::filesystem::path(cell.recording.name).filename(), {HUGE_VAL, 1e-3 * step_}),
      probe_(board_.watch("relay", NodeKind::relay)) {}

void RecordingReport::add(const node::UeRadio& follower) {
  status_.used = follower.used_cell();
  if (++subframes_ % step_ == 0) collect();
}

void RecordingReport::collect() {
  probe_.overview.post(
      [&](node::Overview& out) { out = {subframes_ * subframe_duration, status_, probe_.timeline.window()}; });
  board_.collect_overviews();
  board_.collect_pictures(0);
}

std::string RecordingReport::html(std::string_view summary) {
  collect();
  return report_page(board_.json(0), summary);
}

}  // namespace lte_relay::monitor
