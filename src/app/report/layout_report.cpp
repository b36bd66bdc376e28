#include "app/report/layout_report.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "app/report/table.hpp"
#include "lab/network/simulation.hpp"

namespace lte_relay::report {
namespace {

using Json = nlohmann::ordered_json;

constexpr double least_gain = 1.01;  // Of a place, over having no relay, for it to count as a help.

std::string fixed(std::optional<double> value, int decimals) {
  return value ? fmt::format("{:.{}f}", *value, decimals) : "";
}

std::string place_text(Point place) { return fmt::format("[{:.0f}, {:.0f}]", place.x, place.y); }

Json or_null(std::optional<double> value) { return value ? Json(*value) : Json(); }
Json to_json(Point place) { return {place.x, place.y}; }

Json to_json(const sim::Rate& rate) {
  return {{"mbps", rate.mbps},
          {"bits_per_hz", rate.bits_per_hz},
          {"sinr_db", or_null(rate.sinr_db)},
          {"baseline_mbps", or_null(rate.baseline_mbps)},
          {"gain", or_null(rate.gain())}};
}

Json group_json(const sim::GroupRate& rate) {
  Json json = to_json(rate);
  json.update({{"mean_mbps", rate.mean_mbps},
               {"p5_mbps", rate.p5_mbps},
               {"fairness", or_null(rate.fairness)},
               {"baseline_p5_mbps", or_null(rate.baseline_p5_mbps)},
               {"p5_gain", or_null(rate.p5_gain())}});
  return json;
}

// The throughput that is there already stays as it is.
void add_keys(Json more, Json& flow) {
  more.erase("mbps");
  flow.update(more);
}

Table ends_table(const sim::LayoutResult& result) {
  Table table{{"UE", "at m", "cell", "changes", "RSRP dBm", "down: SINR dB", "Mbit/s", "gain", "up: SINR dB", "Mbit/s",
               "gain"}};
  for (const sim::PlacedEnd& end : result.ends) {
    Table::Row& row =
        table.rows.emplace_back(Table::Row{end.name, place_text(end.at), end.cell.empty() ? "none" : end.cell,
                                           std::to_string(end.cell_changes), fixed(end.rsrp_dbm, 1)});
    for (const sim::Rate& rate : {end.downlink, end.uplink}) {
      row.insert(row.end(), {fixed(rate.sinr_db, 1), fixed(rate.mbps, 3), fixed(rate.gain(), 2)});
    }
  }
  return table;
}

Table hops_table(const sim::LayoutResult& result) {
  Table table{{"Hop", "", "users", "Mbit/s", "gain", "5th percentile", "gain", "fairness", "SINR dB", "bit/s/Hz"}};
  std::vector<sim::Group> groups = result.hops();
  groups.push_back(result.all());
  for (const sim::Group& group : groups) {
    for (const auto& [direction, rate] : {std::pair("down", group.downlink), std::pair("up", group.uplink)}) {
      table.rows.push_back({group.name, direction, std::to_string(group.members), fixed(rate.mbps, 3),
                            fixed(rate.gain(), 2), fixed(rate.p5_mbps, 3), fixed(rate.p5_gain(), 2),
                            fixed(rate.fairness, 2), fixed(rate.sinr_db, 1), fixed(rate.bits_per_hz, 3)});
    }
  }
  return table;
}

Json to_json(const planning::Capacity& rates) {
  return {{"downlink_mbps", rates.downlink_mbps}, {"uplink_mbps", rates.uplink_mbps}};
}

Json to_json(const LayoutPlan& plan, const std::vector<LayoutPlan::Node>& nodes) {
  Json list = Json::array();
  for (const auto& [name, at, expected] : nodes) {
    list.push_back(
        {{"name", name},
         {"at_m", to_json(at)},
         {"cell", expected.cell == planning::Expectation::no_cell ? Json() : Json(plan.cell_name(expected.cell))},
         {"rsrp_dbm", expected.rsrp_dbm},
         {"sinr_db", expected.sinr_db},
         {"downlink_mbps", expected.downlink_mbps},
         {"uplink_mbps", expected.uplink_mbps}});
  }
  return list;
}

}  // namespace

std::string layout_table(const sim::LayoutResult& result) {
  return fmt::format("{}\n{}{:g} MHz are in use each way. A gain is the ratio to the same UEs with no relay.\n",
                     to_text(ends_table(result)), to_text(hops_table(result)), result.spectrum_hz / 1e6);
}

void add_layout(const sim::LayoutResult& result, Json& json) {
  json["counted_from_s"] = or_null(result.counted_from_s);
  json["spectrum_hz"] = result.spectrum_hz;
  const sim::Group all = result.all();
  add_keys(group_json(all.downlink), json["downlink"]);
  add_keys(group_json(all.uplink), json["uplink"]);
  for (std::size_t i = 0; i < result.ends.size(); ++i) {
    const sim::PlacedEnd& end = result.ends[i];
    Json& own = json["ends"][i];
    own.update({{"cell", end.cell.empty() ? Json() : Json(end.cell)},
                {"rsrp_dbm", or_null(end.rsrp_dbm)},
                {"at_m", to_json(end.at)},
                {"cell_changes", end.cell_changes}});
    add_keys(to_json(end.downlink), own["downlink"]);
    add_keys(to_json(end.uplink), own["uplink"]);
  }
  json["hops"] = Json::object();
  for (const sim::Group& hop : result.hops()) {
    json["hops"][hop.name] = {
        {"downlink", group_json(hop.downlink)}, {"uplink", group_json(hop.uplink)}, {"links", Json::array()}};
  }
  for (const sim::PlacedLink& link : result.links) {
    json["hops"][link.hop]["links"].push_back({{"cell", link.cell},
                                               {"user", link.user},
                                               {"downlink", to_json(link.downlink)},
                                               {"uplink", to_json(link.uplink)}});
  }
}

LayoutPlan::LayoutPlan(const NetworkSettings& network, const Layout& layout, std::uint64_t seed, int relay)
    : placed_relay(relay) {
  const planning::Forecast forecast(network, layout, seed);
  const auto count = static_cast<int>(layout.relays.size());
  for (int i = 0; i < count; ++i) {
    relays.push_back({sim::relay_name(i, count), layout.relays[i].site.at, forecast.backhaul(i)});
  }
  for (const Site& ue : settings::place_ues(layout, seed)) {
    ues.push_back({fmt::format("ue{}", ues.size() + 1), ue.at, forecast.at(ue)});
  }
  if (count > 0) suggestion = planning::suggest_place(network, layout, relay);
}

std::string LayoutPlan::cell_name(int cell) const {
  return cell < 0 ? "none" : cell == 0 ? "donor" : relays[cell - 1].name;
}

std::string to_text(const LayoutPlan& plan) {
  Table table{{"Node", "at m", "cell", "RSRP dBm", "SINR dB", "down Mbit/s", "up Mbit/s"}};
  for (const auto* nodes : {&plan.relays, &plan.ues}) {
    for (const auto& [name, at, expected] : *nodes) {
      table.rows.push_back({name, place_text(at), plan.cell_name(expected.cell), fixed(expected.rsrp_dbm, 1),
                            fixed(expected.sinr_db, 1), fixed(expected.downlink_mbps, 2),
                            fixed(expected.uplink_mbps, 2)});
    }
  }
  const std::string text = "\nWhat each node can expect with the network to itself\n" + to_text(table);
  if (!plan.suggestion) return text;

  const planning::Placement& best = *plan.suggestion;
  Table means{{"UEs' geometric mean", "down Mbit/s", "up Mbit/s"}};
  for (const auto& [name, rates] : {std::pair("at the best place", best.there), std::pair("as placed", best.as_placed),
                                    std::pair("with no relay", best.without_relays)}) {
    means.rows.push_back({name, fixed(rates.downlink_mbps, 2), fixed(rates.uplink_mbps, 2)});
  }
  const auto product = [](const planning::Capacity& rates) { return rates.downlink_mbps * rates.uplink_mbps; };
  const bool helps = product(best.there) > least_gain * product(best.without_relays);
  return fmt::format("{}\nThe best place for {}, without shadowing: --set 'sim.layout.relays.{}.at_m={}'\n{}{}", text,
                     plan.relays[plan.placed_relay].name, plan.placed_relay, place_text(best.at), to_text(means),
                     helps ? "" : "These UEs do as well with no relay, wherever it stands.\n");
}

std::string with_layout(const std::string& plan_json, const LayoutPlan& plan) {
  Json json = Json::parse(plan_json);
  json["layout"] = {{"relays", to_json(plan, plan.relays)}, {"ues", to_json(plan, plan.ues)}, {"suggestion", Json()}};
  if (const auto& best = plan.suggestion) {
    json["layout"]["suggestion"] = {{"at_m", to_json(best->at)},
                                    {"there", to_json(best->there)},
                                    {"as_placed", to_json(best->as_placed)},
                                    {"without_relays", to_json(best->without_relays)}};
  }
  return json.dump();
}

}  // namespace lte_relay::report
