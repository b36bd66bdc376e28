#include "app/monitor/area_map.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

namespace lte_relay::monitor {

// A square takes two letters: whether the donor or a relay serves it, and its rate in ninths of the highest.
std::string area_json(const planning::CoverageMap& map, std::span<const sim::NodePlace> places) {
  constexpr int top_level = 9;
  const double top_mbps = std::ranges::max(map.squares, {}, &planning::Expectation::downlink_mbps).downlink_mbps;
  std::string cells;
  std::string levels;
  for (const planning::Expectation& square : map.squares) {
    cells += square.cell == planning::Expectation::no_cell ? ' ' : square.cell == 0 ? 'd' : 'r';
    levels += static_cast<char>('0' + (top_mbps > 0 ? std::lround(top_level * square.downlink_mbps / top_mbps) : 0));
  }
  nlohmann::json json = {{"x_m", {map.low.x, map.high.x}},
                         {"y_m", {map.low.y, map.high.y}},
                         {"columns", map.columns},
                         {"cells", cells},
                         {"levels", levels},
                         {"top_mbps", top_mbps}};
  for (const sim::NodePlace& place : places) {
    json["places"].push_back({{"name", place.name}, {"x", place.at.x}, {"y", place.at.y}, {"cell", place.cell}});
  }
  return json.dump();
}

}  // namespace lte_relay::monitor
