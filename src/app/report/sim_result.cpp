#include "app/report/sim_result.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "app/report/layout_report.hpp"

namespace lte_relay::report {
namespace {

using Json = nlohmann::ordered_json;

std::string flow_row(std::string_view name, const sim::Flow& downlink, const sim::Flow& uplink) {
  return fmt::format("{:<22}{:>12.3f}{:>11.3f}{:>9}{:>7}{:>9}\n", name, downlink.mbps, uplink.mbps,
                     downlink.delivered_packets + uplink.delivered_packets, downlink.lost_packets + uplink.lost_packets,
                     downlink.corrupt_packets + uplink.corrupt_packets);
}

std::string harq_row(std::string_view name, std::string_view direction, const mac::HarqCounters& harq) {
  const std::string failed = harq.blocks ? fmt::format("{:.1f}%", 100.0 * harq.first_failures / harq.blocks) : "-";
  return fmt::format("{:<22}{:<5}{:>7}{:>18}{:>8}{:>10}\n", name, direction, harq.blocks, failed, harq.retransmissions,
                     harq.abandoned);
}

std::string delay_row(std::string_view direction, const std::optional<sim::Delays>& delays) {
  if (!delays) return "";
  return fmt::format("{}: median {:.1f} ms, 95% within {:.1f}, 99% within {:.1f}.\n", direction, delays->p50_ms,
                     delays->p95_ms, delays->p99_ms);
}

Json delay_json(const std::optional<sim::Delays>& delays) {
  if (!delays) return {};
  return {{"p50", delays->p50_ms},
          {"p95", delays->p95_ms},
          {"p99", delays->p99_ms},
          {"percentiles", delays->percentiles_ms}};
}

Json flow_json(const sim::Flow& flow) {
  return {{"delivered_bytes", flow.delivered_bytes},
          {"delivered_packets", flow.delivered_packets},
          {"lost_packets", flow.lost_packets},
          {"corrupt_packets", flow.corrupt_packets},
          {"mbps", flow.mbps}};
}

Json harq_json(const mac::HarqCounters& harq) {
  return {{"blocks", harq.blocks},
          {"first_failures", harq.first_failures},
          {"adapted_blocks", harq.adapted_blocks},
          {"adapted_failures", harq.adapted_failures},
          {"retransmissions", harq.retransmissions},
          {"abandoned", harq.abandoned},
          {"suspensions", harq.suspensions},
          {"round_trip_subframes", harq.round_trip_subframes},
          {"missed", harq.missed},
          {"acknowledged_bytes", harq.bytes},
          {"overhead_bytes", harq.overhead_bytes},
          {"highest_rank", harq.highest_rank}};
}

std::string what_counts(const sim::Result& result) {
  const std::optional<double> from_s = result.layout ? result.layout->counted_from_s : result.attached_s;
  if (!from_s) return "Not every node attached, so no traffic was counted.";
  return fmt::format(
      "Traffic counts from {:.3f} s, {}.", *from_s,
      from_s == result.attached_s ? "when the last node attached" : "though not every node had attached");
}

}  // namespace

std::string result_table(const sim::Result& result) {
  std::string text = fmt::format("{:.3f} s of air time. {}\n", result.air_time_s, what_counts(result));
  text += fmt::format("\n{:<22}{:>12}{:>11}{:>9}{:>7}{:>9}\n", "Traffic", "down Mbit/s", "up Mbit/s", "packets", "lost",
                      "corrupt");
  for (const sim::EndResult& end : result.ends) text += flow_row(end.name, end.downlink, end.uplink);
  text += flow_row("all", result.downlink, result.uplink);
  text += delay_row("Delay down", result.downlink_delays) + delay_row("Delay up", result.uplink_delays);
  if (result.layout) text += '\n' + layout_table(*result.layout);

  text += fmt::format("\n{:<27}{:>7}{:>18}{:>8}{:>10}\n", "Link", "blocks", "failed first try", "resent", "given up");
  for (const sim::LinkResult& link : result.links) {
    text += harq_row(link.cell + " - " + link.user, "down", link.counters.downlink);
    text += harq_row("", "up", link.counters.uplink);
  }
  return text + fmt::format("\nHalf-duplex violations: {}. Packets dropped from queues: {}.\n",
                            result.half_duplex_violations, result.dropped_packets);
}

std::string result_json(const sim::Result& result) {
  Json json = {{"downlink", flow_json(result.downlink)},
               {"uplink", flow_json(result.uplink)},
               {"half_duplex_violations", result.half_duplex_violations},
               {"dropped_packets", result.dropped_packets},
               {"air_time_s", result.air_time_s},
               {"attached_s", result.attached_s ? Json(*result.attached_s) : Json()},
               {"ends", Json::array()},
               {"links", Json::array()}};
  json["downlink"]["delay_ms"] = delay_json(result.downlink_delays);
  json["uplink"]["delay_ms"] = delay_json(result.uplink_delays);
  for (const sim::EndResult& end : result.ends) {
    json["ends"].push_back(
        {{"name", end.name}, {"downlink", flow_json(end.downlink)}, {"uplink", flow_json(end.uplink)}});
  }
  for (const sim::LinkResult& link : result.links) {
    json["links"].push_back({{"cell", link.cell},
                             {"user", link.user},
                             {"downlink", harq_json(link.counters.downlink)},
                             {"uplink", harq_json(link.counters.uplink)}});
  }
  if (result.layout) add_layout(*result.layout, json);
  return json.dump();
}

}  // namespace lte_relay::report
