// Curves with confidence intervals, drawn as SVG.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "app/report/statistics.hpp"

namespace lte_relay::report {

struct Curve {
  struct Point {
    double x = 0;
    Estimate y;  ///< Left out if its value is NaN, or 0 on a logarithmic axis. NaN bounds draw no bar.
  };

  std::string name;  ///< For the legend.
  std::vector<Point> points;
};

struct Plot {
  std::string title;
  std::string x_label;
  std::string y_label;
  bool logarithmic_y = false;
  std::vector<std::string> categories;  ///< If any, x is an index into them, and the points are not joined.
  std::vector<Curve> curves;
  bool marks_points = true;  ///< False draws only the lines that join them.
};

/// One image that needs no other file, with the plots `columns` abreast. Curves of one name share their colour, and
/// one line of the legend.
[[nodiscard]] std::string to_svg(std::span<const Plot> plots, int columns = 1);

}  // namespace lte_relay::report
