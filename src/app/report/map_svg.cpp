#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <functional>
#include <map>

#include "app/report/layout_report.hpp"

namespace lte_relay::report {
namespace {

using planning::CoverageMap;
using planning::Expectation;

// In pixels.
constexpr double side = 384;
constexpr double map_left = 52;
constexpr double map_top = 32;
constexpr double panel_width = map_left + side + 20;
constexpr double line_height = 18;
constexpr int legend_columns = 4;

constexpr std::string_view unserved_colour = "#e8eaed";
constexpr auto cell_colours = std::to_array<std::string_view>(
    {"#9ecae9", "#f3a56b", "#7fcfae", "#e3b3cf", "#f0e442", "#b8a9e0", "#c9b28a", "#a5d66b"});

// Steps of the viridis scale, whose lightness rises evenly.
constexpr auto rate_colours = std::to_array<std::string_view>(
    {"#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39", "#fde725"});

struct Shade {
  std::string_view colour;
  std::string meaning;
};

/// One drawing of the area. All its text is ours.
class MapPanel {
 public:
  explicit MapPanel(const CoverageMap& map) : map_(map), pixels_per_m_(side / (map.high.x - map.low.x)) {}

  [[nodiscard]] double height() const { return (map_.high.y - map_.low.y) * pixels_per_m_; }

  /// `shade_of` gives a served square its index into `shades`.
  [[nodiscard]] std::string draw(std::string_view title, const std::vector<Shade>& shades,
                                 const std::function<int(const Expectation&)>& shade_of) const {
    std::string svg = fmt::format("<text x=\"{}\" y=\"-12\" text-anchor=\"middle\" font-weight=\"bold\">{}</text>\n",
                                  side / 2, title);
    svg += squares(shades, shade_of) + axes();
    for (std::size_t i = 0; i <= shades.size(); ++i) {
      const Shade shade = i < shades.size() ? shades[i] : Shade{unserved_colour, "no service"};
      const std::size_t line = i / legend_columns;
      const double x = side / legend_columns * static_cast<double>(i % legend_columns);
      const double y = height() + 46 + line_height * static_cast<double>(line);
      svg += fmt::format(
          "<rect x=\"{}\" y=\"{:.1f}\" width=\"12\" height=\"12\" fill=\"{}\"/><text x=\"{}\" y=\"{:.1f}\">{}</text>\n",
          x, y, shade.colour, x + 16, y + 10, shade.meaning);
    }
    return svg;
  }

  /// `shape` is a path about the origin.
  [[nodiscard]] std::string mark(Point place, std::string_view shape, std::string_view fill, std::string_view name = "",
                                 int baseline = -10) const {
    const std::string label =
        name.empty()
            ? ""
            : fmt::format(
                  R"(<text y="{}" text-anchor="middle" stroke="white" stroke-width="3" paint-order="stroke">{}</text>)",
                  baseline, name);
    return fmt::format(
        "<g transform=\"translate({:.1f} {:.1f})\"><path d=\"{}\" fill=\"{}\" stroke=\"black\"/>{}</g>\n",
        x_of(place.x), y_of(place.y), shape, fill, label);
  }

 private:
  [[nodiscard]] double x_of(double east_m) const { return (east_m - map_.low.x) * pixels_per_m_; }
  [[nodiscard]] double y_of(double north_m) const { return (map_.high.y - north_m) * pixels_per_m_; }

  // One path for each shade, of the runs that it has in each row.
  [[nodiscard]] std::string squares(const std::vector<Shade>& shades,
                                    const std::function<int(const Expectation&)>& shade_of) const {
    std::map<int, std::string> paths;
    for (int row = 0; row < map_.rows; ++row) {
      const auto shade_at = [&](int column) {
        const Expectation& square = map_.squares[row * map_.columns + column];
        return square.cell == Expectation::no_cell ? -1 : shade_of(square);
      };
      for (int begin = 0, end = 0; begin < map_.columns; begin = end) {
        while (end < map_.columns && shade_at(end) == shade_at(begin)) ++end;
        paths[shade_at(begin)] += fmt::format("M{} {}.5h{}", begin, map_.rows - 1 - row, end - begin);
      }
    }
    std::string svg =
        fmt::format("<g transform=\"scale({:g})\" shape-rendering=\"crispEdges\">\n", side / map_.columns);
    for (const auto& [shade, path] : paths) {
      svg += fmt::format("<path d=\"{}\" stroke=\"{}\"/>\n", path, shade < 0 ? unserved_colour : shades[shade].colour);
    }
    return svg + "</g>\n";
  }

  [[nodiscard]] std::string axes() const {
    const double least_m = (map_.high.x - map_.low.x) / 7;
    const double decade_m = std::pow(10, std::floor(std::log10(least_m)));
    const double step_m = decade_m * (least_m <= 2 * decade_m ? 2 : least_m <= 5 * decade_m ? 5 : 10);
    std::string svg = fmt::format(
        "<rect width=\"{}\" height=\"{:.1f}\" fill=\"none\" stroke=\"#444\"/>\n"
        "<text x=\"{}\" y=\"{:.1f}\" text-anchor=\"middle\">metres east and north</text>\n",
        side, height(), side / 2, height() + 32);
    for (auto i = static_cast<int>(std::ceil(map_.low.x / step_m)); i * step_m <= map_.high.x; ++i) {
      svg += fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" text-anchor=\"middle\">{:.0f}</text>\n", x_of(i * step_m),
                         height() + 16, i * step_m);
    }
    for (auto i = static_cast<int>(std::ceil(map_.low.y / step_m)); i * step_m <= map_.high.y; ++i) {
      svg += fmt::format("<text x=\"-6\" y=\"{:.1f}\" text-anchor=\"end\">{:.0f}</text>\n", y_of(i * step_m) + 4,
                         i * step_m);
    }
    return svg;
  }

  const CoverageMap& map_;
  double pixels_per_m_;
};

std::string cell_panel(const MapPanel& panel, const LayoutPlan& plan) {
  std::vector<Shade> shades = {{cell_colours.front(), "donor"}};
  for (const LayoutPlan::Node& relay : plan.relays) {
    shades.push_back({cell_colours[1 + (shades.size() - 1) % (cell_colours.size() - 1)], relay.name});
  }
  return panel.draw("Serving cell", shades, [](const Expectation& square) { return square.cell; });
}

std::string rate_panel(const MapPanel& panel, const CoverageMap& map, std::string_view title,
                       double Expectation::* mbps) {
  constexpr int steps = rate_colours.size();
  const double step_mbps = std::max(std::ranges::max(map.squares, {}, mbps).*mbps, 1e-3) / steps;
  std::vector<Shade> shades;
  shades.reserve(steps);
  for (int i = 0; i < steps; ++i) shades.push_back({rate_colours[i], fmt::format("up to {:.3g}", (i + 1) * step_mbps)});
  return panel.draw(title, shades, [&](const Expectation& square) {
    return std::min(static_cast<int>(square.*mbps / step_mbps), steps - 1);
  });
}

std::string marks(const MapPanel& panel, const Layout& layout, const LayoutPlan& plan) {
  constexpr std::string_view triangle = "M0-7 7 5H-7z";
  constexpr std::string_view square = "M-4-4h8v8h-8z";
  std::string svg;
  for (const LayoutPlan::Node& ue : plan.ues) svg += panel.mark(ue.at, "M0-3 3 0 0 3-3 0z", "white");
  for (const NeighbourSite& neighbour : layout.neighbours) svg += panel.mark(neighbour.site.at, triangle, "#999");
  svg += panel.mark(layout.donor.at, triangle, "white", "donor");
  if (plan.suggestion) svg += panel.mark(plan.suggestion->at, "M0-7 7 0 0 7-7 0z", "#e00", "best place", 20);
  for (const LayoutPlan::Node& relay : plan.relays) svg += panel.mark(relay.at, square, "white", relay.name);
  return svg;
}

}  // namespace

std::string map_svg(const CoverageMap& map, const Layout& layout, const LayoutPlan& plan) {
  const MapPanel panel(map);
  const std::array drawings = {cell_panel(panel, plan),
                               rate_panel(panel, map, "Downlink of one UE, Mbit/s", &Expectation::downlink_mbps),
                               rate_panel(panel, map, "Uplink of one UE, Mbit/s", &Expectation::uplink_mbps)};
  std::string body;
  for (std::size_t i = 0; i < drawings.size(); ++i) {
    body +=
        fmt::format("<g transform=\"translate({} {})\">\n{}{}</g>\n", map_left + panel_width * static_cast<double>(i),
                    map_top, drawings[i], marks(panel, layout, plan));
  }
  const std::size_t legend_lines = std::max(plan.relays.size() + 1, rate_colours.size()) / legend_columns + 1;
  return fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0:.0f}\" height=\"{1:.0f}\" viewBox=\"0 0 {0:.0f} {1:.0f}\" "
      "font-family=\"sans-serif\" font-size=\"12\">\n<rect width=\"100%\" height=\"100%\" "
      "fill=\"white\"/>\n{2}</svg>\n",
      panel_width * drawings.size(), map_top + panel.height() + 50 + line_height * static_cast<double>(legend_lines),
      body);
}

}  // namespace lte_relay::report
