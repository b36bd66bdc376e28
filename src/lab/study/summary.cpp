#include "lab/study/summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "app/report/table.hpp"
#include "lab/study/metrics.hpp"

namespace lte_relay::study {
namespace {

report::Estimate estimate_of(std::string_view metric, std::span<const double> samples) {
  report::Estimate estimate = report::mean(samples);
  if (estimate.low < 0 && !metric.ends_with("_db")) estimate.low = 0;
  return estimate;
}

// Nothing unless every value is a plain number: a bitmap such as 00010001 or 10101010 is a name.
std::vector<double> as_numbers(const Axis& axis) {
  std::vector<double> numbers;
  for (const std::string& text : axis.values) {
    const char* const end = text.data() + text.size();
    const bool is_bitmap = text.size() >= 8 && text.find_first_not_of("01") == std::string::npos;
    if (is_bitmap || std::from_chars(text.data(), end, numbers.emplace_back()).ptr != end) return {};
  }
  return numbers;
}

struct Column {
  std::string_view heading;
  std::string_view metric;
  int decimals;
};
constexpr auto columns = std::to_array<Column>({{"down Mbit/s", "downlink_mbps", 2},
                                                {"up Mbit/s", "uplink_mbps", 2},
                                                {"down p95 ms", "downlink_delay_p95_ms", 0},
                                                {"up p95 ms", "uplink_delay_p95_ms", 0}});

}  // namespace

Summary::Summary(std::span<const Record> records) : design_(records.front().design), version_(records.front().version) {
  for (const Record& record : records) {
    Samples& samples = points_[design_->point_of(record.run)];
    for (const auto& [name, value] : record.metrics) samples[name].push_back(value);
    for (const auto& [name, values] : record.distributions) {
      std::ranges::copy(values, std::back_inserter(pools_[design_->point_of(record.run)][name]));
    }
  }
  for (const auto& [point, pool] : pools_) {
    Samples& samples = points_[point];
    const bool has_layout = samples.contains("unserved_ues");
    for (const Distribution& distribution : distributions()) {
      const auto found = pool.find(distribution.name);
      if (!has_layout || distribution.pooled_p5.empty() || found == pool.end()) continue;
      samples[std::string(distribution.pooled_p5)] = {sim::percentile(found->second, 5)};
    }
  }
}

std::vector<std::string> Summary::keys() const {
  std::vector<std::string> keys(design_->axes.size());
  std::ranges::transform(design_->axes, keys.begin(), &Axis::key);
  return keys;
}

std::string Summary::text() const {
  report::Table table{keys()};
  table.header.emplace_back("attached");
  for (const Column& column : columns) table.header.insert(table.header.end(), {std::string(column.heading), "+-"});
  for (const auto& [point, samples] : points_) {
    report::Table::Row& row = table.rows.emplace_back(design_->values(point));
    const auto attached = samples.find("attached");
    row.push_back(attached == samples.end()
                      ? samples.contains("impossible") ? "impossible" : ""
                      : fmt::format("{} of {}", std::ranges::count(attached->second, 1), attached->second.size()));
    for (const Column& column : columns) {
      const auto found = samples.find(column.metric);
      const report::Estimate mean =
          found == samples.end() ? report::Estimate{NAN} : estimate_of(column.metric, found->second);
      for (const double value : {mean.value, mean.high - mean.value}) {
        row.push_back(std::isnan(value) ? "" : fmt::format("{:.{}f}", value, column.decimals));
      }
    }
  }
  return report::to_text(table);
}

std::string Summary::csv() const {
  report::Table table{keys()};
  table.header.insert(table.header.end(), {"metric", "mean", "low", "high", "runs", "version"});
  for (const auto& [point, samples] : points_) {
    for (const auto& [name, values] : samples) {
      const report::Estimate mean = estimate_of(name, values);
      report::Table::Row& row = table.rows.emplace_back(design_->values(point));
      row.insert(row.end(), {name, report::cell(mean.value), report::cell(mean.low), report::cell(mean.high),
                             std::to_string(values.size()), version_});
    }
  }
  return report::to_csv(table);
}

report::Plot Summary::plot(const Metric& metric) const {
  const Axis across = design_->axes.empty() ? Axis{"", {"all runs"}} : design_->axes.front();
  const std::vector<double> numbers = as_numbers(across);
  report::Plot plot{.title = std::string(metric.title), .x_label = across.key, .y_label = std::string(metric.unit)};
  if (numbers.empty()) plot.categories = across.values;

  const std::int64_t curves = design_->points() / std::ssize(across.values);
  for (std::int64_t curve = 0; curve < curves; ++curve) {
    const std::vector<std::string> names = design_->labels(curve);
    plot.curves.push_back({fmt::to_string(fmt::join(std::span(names).subspan(names.empty() ? 0 : 1), ", "))});
  }
  for (const auto& [point, samples] : points_) {
    const auto found = samples.find(metric.name);
    if (found == samples.end()) continue;
    const std::int64_t place = point / curves;
    plot.curves[point % curves].points.push_back(
        {numbers.empty() ? static_cast<double>(place) : numbers[place], estimate_of(metric.name, found->second)});
  }
  return plot;
}

std::string Summary::svg() const {
  std::vector<report::Plot> plots;
  for (const Metric& metric : metrics()) {
    const auto has_it = [&](const auto& point) { return point.second.contains(metric.name); };
    if (!metric.title.empty() && std::ranges::any_of(points_, has_it)) plots.push_back(plot(metric));
  }
  return report::to_svg(plots, 2);
}

std::string Summary::cdf_svg() const {
  std::vector<report::Plot> plots;
  for (const Distribution& distribution : distributions()) {
    report::Plot plot{.title = std::string(distribution.title),
                      .x_label = std::string(distribution.unit),
                      .y_label = "percentile",
                      .marks_points = false};
    for (const auto& [point, pool] : pools_) {
      const auto found = pool.find(distribution.name);
      if (found == pool.end()) continue;
      report::Curve& curve =
          plot.curves.emplace_back(report::Curve{fmt::to_string(fmt::join(design_->labels(point), ", "))});
      for (int percent = 0; percent <= 100; ++percent) {
        curve.points.push_back({sim::percentile(found->second, percent), {1.0 * percent, NAN, NAN}});
      }
    }
    if (!plot.curves.empty()) plots.push_back(std::move(plot));
  }
  return report::to_svg(plots, 2);
}

}  // namespace lte_relay::study
