#include "app/report/plot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string_view>

#include "app/report/text.hpp"

namespace lte_relay::report {
namespace {

// In pixels.
constexpr int plot_width = 480;
constexpr int plot_height = 320;
constexpr double plot_left = 64;
constexpr double right = plot_width - 16;
constexpr double plot_top = 32;
constexpr double bottom = plot_height - 56;
constexpr int legend_line = 18;
constexpr double letter_width = 6.5;

/// Okabe and Ito's, which the colour-blind can tell apart. Further curves repeat them with dashes.
constexpr std::array<std::string_view, 7> colours = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                                     "#e69f00", "#56b4e9", "#000000"};

std::string label(double x, double y, std::string_view anchor, std::string_view text, int degrees = 0) {
  const std::string turn = degrees == 0 ? "" : fmt::format(R"x( transform="rotate({} {:.1f} {:.1f})")x", degrees, x, y);
  return fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" text-anchor=\"{}\"{}>{}</text>\n", x, y, anchor, turn,
                     xml_text(text));
}

std::string pen(std::size_t index) {
  const std::size_t round = index / colours.size();
  return fmt::format(R"(stroke="{0}" fill="{0}" stroke-width="1.5"{1})", colours[index % colours.size()],
                     round == 0 ? "" : fmt::format(R"( stroke-dasharray="{} 3")", 9.0 / static_cast<double>(round)));
}

/// Maps values to pixels, over a range that ends on round numbers.
class Axis {
 public:
  struct Tick {
    double pixel;
    std::string text;
  };

  Axis(std::vector<double> values, bool logarithmic, double from_pixel, double to_pixel)
      : logarithmic_(logarithmic), from_pixel_(from_pixel), to_pixel_(to_pixel) {
    std::erase_if(values, [this](double value) { return !shows(value); });
    if (values.empty()) values.push_back(1);
    low_ = scaled(std::ranges::min(values));
    high_ = scaled(std::ranges::max(values));
    if (high_ - low_ <= 1e-9 * std::abs(high_)) high_ = low_ + std::max(1.0, std::abs(low_) / 10);
    step_ = logarithmic ? std::ceil((high_ - low_) / 10) : round_step((high_ - low_) / 7);
    low_ = step_ * std::floor(low_ / step_);
    high_ = step_ * std::ceil(high_ / step_);
  }

  [[nodiscard]] bool shows(double value) const { return std::isfinite(scaled(value)); }
  [[nodiscard]] double pixel(double value) const { return shows(value) ? place(scaled(value)) : from_pixel_; }

  [[nodiscard]] std::vector<Tick> ticks() const {
    std::vector<Tick> ticks;
    for (long i = std::lround(low_ / step_); i <= std::lround(high_ / step_); ++i) {
      const double at = static_cast<double>(i) * step_;
      ticks.push_back({place(at), fmt::format("{:.10g}", logarithmic_ ? std::pow(10, at) : at)});
    }
    return ticks;
  }

 private:
  static double round_step(double least) {
    const double decade = std::pow(10, std::floor(std::log10(least)));
    for (const double factor : {1, 2, 5}) {
      if (factor * decade >= least) return factor * decade;
    }
    return 10 * decade;
  }

  [[nodiscard]] double scaled(double value) const { return logarithmic_ ? std::log10(value) : value; }
  [[nodiscard]] double place(double at) const {
    return std::lerp(from_pixel_, to_pixel_, std::clamp((at - low_) / (high_ - low_), 0.0, 1.0));
  }

  bool logarithmic_;
  double from_pixel_;
  double to_pixel_;
  double low_ = 0;
  double high_ = 0;
  double step_ = 0;
};

Axis x_axis(const Plot& plot) {
  std::vector<double> values;
  for (const Curve& curve : plot.curves) {
    for (const Curve::Point& point : curve.points) values.push_back(point.x);
  }
  return {std::move(values), false, plot_left, right};
}

/// A linear one takes in 0, so that small differences look small.
Axis y_axis(const Plot& plot) {
  std::vector<double> values = {0};
  for (const Curve& curve : plot.curves) {
    for (const Curve::Point& point : curve.points) {
      if (plot.logarithmic_y && point.y.value <= 0) continue;
      values.insert(values.end(), {point.y.value, point.y.high});
      if (!plot.logarithmic_y && point.y.value < 0) values.push_back(point.y.low);
    }
  }
  return {std::move(values), plot.logarithmic_y, bottom, plot_top};
}

class Panel {
 public:
  explicit Panel(const Plot& plot) : plot_(plot), x_(x_axis(plot)), y_(y_axis(plot)) {}

  [[nodiscard]] std::string frame() const {
    std::string text;
    std::string grid;
    for (const Axis::Tick& tick : y_.ticks()) {
      grid += fmt::format("M{} {:.1f}H{}", plot_left, tick.pixel, right);
      text += label(plot_left - 6, tick.pixel + 4, "end", tick.text);
    }
    if (plot_.categories.empty()) {
      for (const Axis::Tick& tick : x_.ticks()) {
        grid += fmt::format("M{:.1f} {}V{}", tick.pixel, plot_top, bottom);
        text += label(tick.pixel, bottom + 16, "middle", tick.text);
      }
    }
    const bool crowded = std::ranges::any_of(plot_.categories, [this](const std::string& name) {
      return static_cast<double>(name.size()) * letter_width > category_width();
    });
    for (std::size_t i = 0; i < plot_.categories.size(); ++i) {
      text += label(plot_left + (static_cast<double>(i) + 0.5) * category_width(), bottom + 16, "middle",
                    plot_.categories[i], crowded ? -20 : 0);
    }
    return fmt::format("<path d=\"{}\" stroke=\"#ddd\"/>\n<path d=\"M{} {}V{}H{}\" stroke=\"#444\" fill=\"none\"/>\n",
                       grid, plot_left, plot_top, bottom, right) +
           text + "<g font-weight=\"bold\">" + label((plot_left + right) / 2, plot_top - 12, "middle", plot_.title) +
           "</g>\n" + label((plot_left + right) / 2, bottom + 42, "middle", plot_.x_label) +
           label(16, (plot_top + bottom) / 2, "middle", plot_.y_label, -90);
  }

  [[nodiscard]] std::string curve(std::size_t index) const {
    std::vector<Curve::Point> points = plot_.curves[index].points;
    std::erase_if(points, [this](const Curve::Point& point) { return !y_.shows(point.y.value); });
    std::ranges::stable_sort(points, {}, &Curve::Point::x);
    std::string text;
    std::string line;
    for (const Curve::Point& point : points) {
      const double x = x_pixel(point.x, index);
      line += fmt::format("{:.1f},{:.1f} ", x, y_.pixel(point.y.value));
      if (!plot_.marks_points) continue;
      text += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="2.5"/>)", x, y_.pixel(point.y.value));
      if (point.y.low < point.y.high) {
        text += fmt::format(R"(<path d="M{:.1f} {:.1f}h6m-3 0V{:.1f}m-3 0h6" fill="none"/>)", x - 3,
                            y_.pixel(point.y.low), y_.pixel(point.y.high));
      }
      text += '\n';
    }
    if (plot_.categories.empty()) text += fmt::format("<polyline points=\"{}\" fill=\"none\"/>\n", line);
    return text;
  }

 private:
  [[nodiscard]] double category_width() const {
    return (right - plot_left) / static_cast<double>(plot_.categories.size());
  }

  /// Within a category the curves stand side by side.
  [[nodiscard]] double x_pixel(double x, std::size_t curve) const {
    if (plot_.categories.empty()) return x_.pixel(x);
    const double place = (static_cast<double>(curve) + 0.5) / static_cast<double>(plot_.curves.size());
    return plot_left + (x + 0.25 + place / 2) * category_width();
  }

  const Plot& plot_;
  Axis x_;
  Axis y_;
};

}  // namespace

std::string to_svg(std::span<const Plot> plots, int columns) {
  std::vector<std::string> names;
  std::string body;
  int count = 0;
  for (const Plot& plot : plots) {
    const Panel panel(plot);
    body += fmt::format("<g transform=\"translate({} {})\">\n{}", count % columns * plot_width,
                        count / columns * plot_height, panel.frame());
    for (std::size_t i = 0; i < plot.curves.size(); ++i) {
      const std::size_t known = std::ranges::find(names, plot.curves[i].name) - names.begin();
      if (known == names.size()) names.push_back(plot.curves[i].name);
      body += fmt::format("<g {}>\n{}</g>\n", pen(known), panel.curve(i));
    }
    body += "</g>\n";
    ++count;
  }

  int height = (count + columns - 1) / columns * plot_height;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i].empty()) continue;
    body += fmt::format("<path d=\"M{} {}h28\" {}/>", plot_left, height + 4, pen(i)) +
            label(plot_left + 36, height + 8, "start", names[i]);
    height += legend_line;
  }
  return fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0}\" height=\"{1}\" viewBox=\"0 0 {0} {1}\" "
      "font-family=\"sans-serif\" font-size=\"12\">\n<rect width=\"100%\" height=\"100%\" "
      "fill=\"white\"/>\n{2}</svg>\n",
      columns * plot_width, height + 4, body);
}

}  // namespace lte_relay::report
