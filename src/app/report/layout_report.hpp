// What `sim` and `plan` say of a layout.
#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>

#include "lab/network/layout_result.hpp"
#include "lab/planning/coverage.hpp"

namespace lte_relay::report {

/// Lines that each end with a newline.
[[nodiscard]] std::string layout_table(const sim::LayoutResult& result);

/// Adds to the object of `sim --json`, which has its `ends` already.
void add_layout(const sim::LayoutResult& result, nlohmann::ordered_json& json);

/// The forecast for the nodes that a layout places with one seed, and a better place for one relay.
struct LayoutPlan {
  struct Node {
    std::string name;
    Point at;
    planning::Expectation expected;
  };

  LayoutPlan(const NetworkSettings& network, const Layout& layout, std::uint64_t seed, int relay);

  [[nodiscard]] std::string cell_name(int cell) const;

  std::vector<Node> relays;
  std::vector<Node> ues;
  int placed_relay;
  std::optional<planning::Placement> suggestion;  ///< Absent without relays.
};

[[nodiscard]] std::string to_text(const LayoutPlan& plan);

/// `plan_json` with the key `layout` added.
[[nodiscard]] std::string with_layout(const std::string& plan_json, const LayoutPlan& plan);

/// A picture that needs no other file: the serving cell and the rate each way, with the nodes on top.
[[nodiscard]] std::string map_svg(const planning::CoverageMap& map, const Layout& layout, const LayoutPlan& plan);

}  // namespace lte_relay::report
