#include "app/monitor/recording_report.hpp"

#include <fmt/core.h>

#include <filesystem>
#include <nlohmann/json.hpp>

#include "app/monitor/page.hpp"
#include "l1/procedures/dci.hpp"
#include "node/ue_radio.hpp"

namespace lte_relay::monitor {
namespace {

using Json = nlohmann::json;

// Link adaptation aims at a tenth.
constexpr double most_usual_failures = 0.2;

// Whole frames, and few enough steps for the history to hold them all.
int step_for(const radio::Recording& recording) {
  return 10 * (static_cast<int>(100 * recording.duration_s() / (Board::longest_history - 1)) + 1);
}

std::pair<double, double> recorded_band_hz(const decoding::RecordedCell& cell) {
  const double half_hz = cell.recording.info.sample_rate_hz / 2;
  return {-half_hz - cell.acquisition.cfo_hz, half_hz - cell.acquisition.cfo_hz};
}

// SIB1 has subframe 5 of the even frames to itself (TS 36.331 5.2.1.2, 5.2.3).
std::string contents_of(const PdschEvent& block) {
  if (block.rnti == p_rnti) return "paging";
  if (block.rnti != si_rnti) return fmt::format("RNTI {:#06x}", block.rnti.value);
  return block.subframe.index() == 5 && block.subframe.sfn() % 2 == 0 ? "SIB1" : "other system information";
}

}  // namespace

RecordingReport::RecordingReport(const decoding::RecordedCell& cell, std::optional<Rnti> rnti)
    : rnti_(rnti),
      step_(step_for(cell.recording)),
      board_(std::filesystem::path(cell.recording.name).filename(), {HUGE_VAL, 1e-3 * step_}),
      probe_(board_.watch_recording(fmt::format("cell {}", cell.acquisition.cell.pci.value),
                                    rnti ? NodeKind::relay : NodeKind::listener, recorded_band_hz(cell))) {}

void RecordingReport::note(const Event& event) {
  const auto* block = std::get_if<PdschEvent>(&event);
  if (block == nullptr) return;
  const auto count = [&](Tally& tally) { ++(block->crc ? tally.decoded : tally.failed); };
  count(tallies_[contents_of(*block)]);
  if (!rnti_ || block->rnti == rnti_) count(judged_);
  if (!rnti_) probe_.timeline.note_broadcast(*block);
  if (blocks_.size() == most_listed_blocks) return;
  blocks_.push_back({block->subframe, block->rnti, block->block, block->size_bits, block->crc});
}

void RecordingReport::add(const node::UeRadio& radio) {
  const ue::UeCounters& counters = radio.entity().counters();
  probe_.timeline.note_link(counters);
  status_.used = radio.used_cell();
  if (++subframes_ % step_ != 0) return;
  if (counters.sinr_db) sinr_db_.emplace_back(1e-3 * subframes_, *counters.sinr_db);
  collect();
}

void RecordingReport::collect() {
  probe_.overview.post(
      [&](node::Overview& out) { out = {subframes_ * subframe_duration, status_, probe_.timeline.window()}; });
  board_.collect_overviews();
  board_.collect_pictures(0);
}

RecordingReport::Verdict RecordingReport::verdict() const {
  const std::int64_t all = judged_.decoded + judged_.failed;
  const std::string whose = rnti_ ? fmt::format(" for RNTI {:#06x}", rnti_->value) : "";
  if (all == 0) return {"waiting", fmt::format("no block{} was found", whose)};
  const std::string_view health = judged_.decoded == 0                         ? "bad"
                                  : judged_.failed > most_usual_failures * all ? "waiting"
                                                                               : "good";
  return {health, fmt::format("{} of {} blocks{} decoded", judged_.decoded, all, whose)};
}

std::string RecordingReport::html(std::span<const std::string> summary, std::span<const std::string> warnings) {
  collect();
  Json json = Json::parse(board_.json(0));
  const auto [health, text] = verdict();
  json["nodes"][0]["health"] = health;
  json["nodes"][0]["state"] = text;

  Json& report = json["report"] = {{"summary", summary},
                                   {"warnings", warnings},
                                   {"sinr_db", sinr_db_},
                                   {"tallies", Json::array()},
                                   {"blocks", Json::array()}};
  for (const auto& [contents, tally] : tallies_) {
    report["tallies"].push_back({{"contents", contents}, {"decoded", tally.decoded}, {"failed", tally.failed}});
  }
  for (const PdschEvent& block : blocks_) {
    report["blocks"].push_back({{"sfn", block.subframe.sfn()},
                                {"subframe", block.subframe.index()},
                                {"contents", contents_of(block)},
                                {"bits", block.size_bits},
                                {"crc", block.crc}});
  }
  return report_page(json.dump(-1, ' ', false, Json::error_handler_t::replace));
}

}  // namespace lte_relay::monitor
