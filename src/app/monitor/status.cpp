#include "app/monitor/status.hpp"

#include <spdlog/spdlog.h>

#include "app/report/log.hpp"
#include "app/report/table.hpp"

namespace lte_relay::monitor {
namespace {

std::string sinr_text(const Rate& rate) {
  if (!rate.sinr_db) return "";
  return rate.sinr_is_bound ? fmt::format(">={:.0f}", *rate.sinr_db) : fmt::format("{:.1f}", *rate.sinr_db);
}

void add_cells(const Rate& rate, report::Table::Row& row) {
  row.push_back(fmt::format("{:.2f}", rate.mbps));
  row.push_back(sinr_text(rate));
  row.push_back(rate.mcs ? std::to_string(*rate.mcs) : "");
  row.push_back(rate.error_rate ? fmt::format("{:.0f}", 100 * *rate.error_rate) : "");
}

std::string in_words(const Rate& rate) {
  std::string text = fmt::format("{:.2f} Mbit/s of MAC SDUs", rate.mbps);
  if (rate.sinr_db) text += fmt::format(", SINR {} dB", sinr_text(rate));
  if (rate.mcs) text += fmt::format(", MCS {}", *rate.mcs);
  if (rate.rank > 1) text += fmt::format(", rank {}", *rate.rank);
  if (rate.error_rate) text += fmt::format(", {:.0f}% failed first try", 100 * *rate.error_rate);
  return text;
}

}  // namespace

void show_status(const std::string& headline, std::span<const NodeRates> nodes) {
  const bool as_table = report::logs_to_terminal();
  if (!as_table) spdlog::info("{}", headline);
  report::Table table{{"node", "peer", "down Mb/s", "dB", "MCS", "err%", "rank", "up Mb/s", "dB", "MCS", "err%"}};
  for (const auto& [node, links] : nodes) {
    for (const auto& [link, downlink, uplink] : links) {
      report::Table::Row& row = table.rows.emplace_back(report::Table::Row{node, link.peer});
      add_cells(downlink, row);
      row.push_back(downlink.rank ? std::to_string(*downlink.rank) : "");
      add_cells(uplink, row);
      if (!as_table) spdlog::info("  {} and {}: down {}; up {}", node, link.peer, in_words(downlink), in_words(uplink));
    }
  }
  if (!as_table) return;
  constexpr std::string_view meaning = "Mb/s are of MAC SDUs, and err% of first transmissions, in the last second.\n";
  report::set_footer(fmt::format("\n{}\n{}", headline, table.rows.empty() ? "" : to_text(table).append(meaning)));
}

void end_status() { report::set_footer(""); }

}  // namespace lte_relay::monitor
