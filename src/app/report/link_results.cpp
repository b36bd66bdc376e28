#include "app/report/link_results.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <sstream>

#include "app/report/plot.hpp"
#include "core/errors.hpp"

namespace lte_relay::report {
namespace {

using Json = nlohmann::ordered_json;

std::string decibels(std::optional<double> value) { return value ? fmt::format("{:.1f}", *value) : ""; }
std::string rate_cell(double rate) { return fmt::format("{:.3g}", rate); }

std::vector<LinkPoint> all_points(const LinkResult& result) {
  std::vector<LinkPoint> points = result.points;
  if (result.at_limit) points.push_back(*result.at_limit);
  std::ranges::stable_sort(points, {}, &LinkPoint::snr_db);
  return points;
}

Json point_json(const LinkPoint& point, bool independent_trials) {
  const LinkTally& tally = point.tally;
  const Estimate rate = error_rate(tally, independent_trials);
  return {{"snr_db", point.snr_db},
          {"error_rate", rate.value},
          {"low", rate.low},
          {"high", rate.high},
          {"batches", tally.batches},
          {"trials", tally.trials},
          {"errors", tally.errors},
          {"trials_squared", tally.trials_squared},
          {"errors_squared", tally.errors_squared},
          {"products", tally.products}};
}

LinkResult parse_shard_line(const std::string& line) {
  try {
    const Json json = Json::parse(line);
    LinkResult result{.name = json.at("name"),
                      .description = json.at("description"),
                      .version = json.at("version"),
                      .allowed_errors = json.at("allowed_errors"),
                      .independent_trials = json.at("independent_trials"),
                      .seed = json.at("seed"),
                      .shard = link_sim::parse_shard(json.at("shard").get<std::string>()),
                      .batches = json.at("batches")};
    if (json.contains("required_snr_db")) result.limit_db = json.at("required_snr_db").get<double>();
    for (const Json& point : json.at("points")) {
      result.points.push_back({point.at("snr_db"),
                               {point.at("batches"), point.at("trials"), point.at("errors"), point.at("trials_squared"),
                                point.at("errors_squared"), point.at("products")}});
    }
    return result;
  } catch (const Json::exception& error) {
    throw InputError(fmt::format("--merge: a line is not from bler --json: {}", error.what()));
  }
}

bool same_run(const LinkResult& a, const LinkResult& b) {
  return a.description == b.description && a.version == b.version && a.seed == b.seed && a.batches == b.batches &&
         a.shard.count == b.shard.count &&
         std::ranges::equal(a.points, b.points, {}, &LinkPoint::snr_db, &LinkPoint::snr_db);
}

LinkResult merge_case(std::vector<LinkResult> shards) {
  std::ranges::sort(shards, {}, [](const LinkResult& result) { return result.shard.number; });
  LinkResult whole = shards.front();
  const auto refuse = [&](const std::string& why) {
    throw InputError(fmt::format("--merge: {}: {}", whole.name, why));
  };
  for (int i = 0; i < std::ssize(shards); ++i) {
    if (!same_run(whole, shards[i])) refuse("the shards differ in their version, settings, seed, SNRs or batches");
    if (shards[i].shard.number <= i) refuse(fmt::format("shard {} is given twice", i));
    if (shards[i].shard.number > i + 1) refuse(fmt::format("shard {} is missing", i + 1));
    for (std::size_t n = 0; i > 0 && n < whole.points.size(); ++n) whole.points[n].tally.add(shards[i].points[n].tally);
  }
  if (std::ssize(shards) < whole.shard.count) refuse(fmt::format("shard {} is missing", shards.size() + 1));
  whole.shard = {};
  return whole;
}

}  // namespace

bool LinkResult::failed() const {
  return at_limit && error_rate(at_limit->tally, independent_trials).value > allowed_errors;
}

Table verdict_table(std::span<const LinkResult> results) {
  Table table{{"point", "test", "allowed", "limit dB", "errors", "at most", "verdict", "SNR dB", "margin dB"}};
  for (const LinkResult& result : results) {
    Table::Row& row = table.rows.emplace_back(
        Table::Row{result.name, result.description, rate_cell(result.allowed_errors), decibels(result.limit_db)});
    if (result.at_limit) {
      const Estimate rate = error_rate(result.at_limit->tally, result.independent_trials);
      row.insert(row.end(), {rate_cell(rate.value), rate_cell(rate.high), result.failed() ? "FAIL" : "pass"});
    }
    row.resize(table.header.size() - 2);
    row.push_back(decibels(result.snr_db));
    row.push_back(result.snr_db && result.limit_db ? decibels(*result.limit_db - *result.snr_db) : "");
  }
  return table;
}

Table point_table(std::span<const LinkResult> results) {
  Table table{{"point", "test", "snr_db", "error_rate", "low", "high", "batches", "trials", "errors"}};
  for (const LinkResult& result : results) {
    for (const auto& [snr_db, tally] : all_points(result)) {
      const Estimate rate = error_rate(tally, result.independent_trials);
      table.rows.push_back({result.name, result.description, cell(snr_db), rate_cell(rate.value), rate_cell(rate.low),
                            rate_cell(rate.high), std::to_string(tally.batches), std::to_string(tally.trials),
                            std::to_string(tally.errors)});
    }
  }
  return table;
}

std::string to_svg(std::span<const LinkResult> results) {
  std::vector<Plot> plots;
  for (const LinkResult& result : results) {
    Curve curve{"measured"};
    for (const auto& [snr_db, tally] : all_points(result)) {
      curve.points.push_back({snr_db, error_rate(tally, result.independent_trials)});
    }
    Plot& plot = plots.emplace_back(Plot{result.name + ": " + result.description, "SNR, dB", "errors", true});
    plot.curves.push_back(curve);
    const double allowed = result.allowed_errors;
    if (result.limit_db) plot.curves.push_back({"limit", {{*result.limit_db, {allowed, allowed, allowed}}}});
  }
  return to_svg(std::span<const Plot>(plots), plots.size() > 1 ? 2 : 1);
}

std::string to_json(const LinkResult& result) {
  Json json = {{"name", result.name}, {"description", result.description}, {"allowed_errors", result.allowed_errors}};
  if (result.limit_db) json["required_snr_db"] = *result.limit_db;
  if (result.snr_db) json["snr_db"] = std::round(100 * *result.snr_db) / 100;
  if (result.at_limit) json["passed"] = !result.failed();
  json["version"] = result.version;
  json["seed"] = result.seed;
  json["shard"] = fmt::format("{}/{}", result.shard.number, result.shard.count);
  json["batches"] = result.batches;
  json["independent_trials"] = result.independent_trials;
  json["points"] = Json::array();
  for (const LinkPoint& point : all_points(result))
    json["points"].push_back(point_json(point, result.independent_trials));
  return json.dump();
}

std::vector<LinkResult> merge_link_shards(std::string_view lines) {
  std::vector<std::vector<LinkResult>> cases;
  std::istringstream stream{std::string(lines)};
  for (std::string line; std::getline(stream, line);) {
    if (line.empty()) continue;
    LinkResult shard = parse_shard_line(line);
    const auto known = std::ranges::find_if(cases, [&](const auto& shards) { return shards[0].name == shard.name; });
    (known == cases.end() ? cases.emplace_back() : *known).push_back(std::move(shard));
  }
  if (cases.empty()) throw InputError("--merge: the files are empty");
  std::vector<LinkResult> results;
  std::ranges::transform(cases, std::back_inserter(results), merge_case);
  return results;
}

}  // namespace lte_relay::report
