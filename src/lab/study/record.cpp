#include "lab/study/record.hpp"

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "app/report/files.hpp"
#include "core/errors.hpp"
#include "core/in_quotes.hpp"
#include "lab/study/metrics.hpp"

namespace lte_relay::study {
namespace {

using Json = nlohmann::ordered_json;

constexpr int format = 1;

Json to_json(const Design& design) {
  Json json = {{"file_name", design.file_name},   {"file_text", design.file_text ? Json(*design.file_text) : Json()},
               {"set", design.overrides},         {"vary", Json::array()},
               {"first_seed", design.first_seed}, {"seeds", design.seeds},
               {"duration_s", design.duration_s}};
  for (const Axis& axis : design.axes)
    json["vary"].push_back({{"key", axis.key}, {"values", axis.values}, {"cases", axis.cases}});
  return json;
}

Design design_from(const Json& json) {
  Design design{.file_name = json.at("file_name"),
                .overrides = json.at("set"),
                .first_seed = json.at("first_seed"),
                .seeds = json.at("seeds"),
                .duration_s = json.at("duration_s")};
  if (!json.at("file_text").is_null()) design.file_text = json.at("file_text").get<std::string>();
  for (const Json& axis : json.at("vary")) design.axes.push_back({axis.at("key"), axis.at("values"), axis.at("cases")});
  design.check_shape();
  return design;
}

Record record_from(std::string_view line) {
  try {
    const Json json = Json::parse(line);
    if (json.at("format") != format) throw InputError("a later release wrote this result; use that one");
    Record record{json.at("version"), std::make_shared<Design>(design_from(json.at("study"))), json.at("run"),
                  json.at("configuration"), json.at("metrics")};
    if (json.contains("distributions")) json.at("distributions").get_to(record.distributions);
    if (json.contains("impossible")) record.impossible = json.at("impossible").get<std::string>();
    if (record.run < 0 || record.run >= record.design->runs() ||
        json.at("seed") != record.design->seed_of(record.run)) {
      throw InputError("its study has no such run and seed");
    }
    return record;
  } catch (const Json::exception&) {
    throw InputError("not a result of lte-relay sweep");
  }
}

void add(Record record, std::map<std::int64_t, Record>& records) {
  if (!records.empty()) {
    const Record& earlier = records.begin()->second;
    if (!record.design->same_as(*earlier.design)) {
      throw InputError("from another study: shards must have the same file, keys, seeds and duration");
    }
    if (record.version != earlier.version) {
      throw InputError(fmt::format("from version {}, but the others are from {}", in_quotes(record.version),
                                   in_quotes(earlier.version)));
    }
    record.design = earlier.design;
  }
  const Record& kept = records.try_emplace(record.run, record).first->second;
  if (kept.metrics != record.metrics) {
    throw InputError(
        fmt::format("run {} is here twice with different results, as from two kinds of processor", kept.run));
  }
}

template <typename Value>
void compare(const std::map<std::string, Value>& stored, const std::map<std::string, Value>& fresh,
             std::vector<std::string>& lines) {
  for (const auto& [name, value] : stored) {
    const auto now = fresh.find(name);
    if (now != fresh.end() && now->second == value) continue;
    lines.push_back(
        fmt::format("{} was {} and is {}", name, value, now == fresh.end() ? "absent" : fmt::to_string(now->second)));
  }
}

}  // namespace

std::optional<Record> perform(const std::shared_ptr<const Design>& design, std::int64_t run,
                              const std::stop_token& stop) {
  const config::Configuration configuration = design->configuration(design->point_of(run));
  settings::Settings settings;
  try {
    settings = configuration.settings();
  } catch (const InputError& error) {
    return Record{LTE_RELAY_VERSION, design, run, {}, {{"impossible", 1}}, {}, error.what()};
  }
  const sim::Options options{
      .seed = static_cast<std::uint64_t>(design->seed_of(run)), .file = configuration.draft(), .whole = &settings};
  sim::Result result;
  {
    sim::Simulation simulation(settings.network, settings.sim, options);
    simulation.run_until(design->duration_s, stop);
    result = simulation.result();
  }
  sim::add_baseline(settings.network, settings.sim, options, result, stop);
  if (stop.stop_requested()) return std::nullopt;

  Record record{LTE_RELAY_VERSION, design, run, configuration.values_in_force()};
  for (const Metric& metric : metrics()) {
    if (const auto value = metric.measure(result)) record.metrics.emplace(metric.name, *value);
  }
  for (const Distribution& distribution : distributions()) {
    if (auto values = distribution.measure(result); !values.empty()) {
      record.distributions.emplace(distribution.name, std::move(values));
    }
  }
  return record;
}

std::vector<std::string> differences(const Record& stored, const Record& fresh) {
  std::vector<std::string> lines;
  compare(stored.configuration, fresh.configuration, lines);
  compare(stored.metrics, fresh.metrics, lines);
  return lines;
}

std::string to_json_line(const Record& record) {
  const Design& design = *record.design;
  Json json = {{"format", format},
               {"version", record.version},
               {"run", record.run},
               {"seed", design.seed_of(record.run)},
               {"point", design.labels(design.point_of(record.run))},
               {"metrics", record.metrics},
               {"study", to_json(design)},
               {"configuration", record.configuration}};
  if (!record.distributions.empty()) json["distributions"] = record.distributions;
  if (record.impossible) json["impossible"] = *record.impossible;
  return json.dump(-1, ' ', false, Json::error_handler_t::replace) + '\n';
}

std::vector<Record> read_records(const std::vector<std::string>& paths) {
  std::map<std::int64_t, Record> by_run;
  for (const std::string& path : paths) {
    report::read_result_lines(path, [&](const report::ResultLine& line) {
      if (!line.whole && line.number > 1 && !Json::accept(line.text)) {
        return spdlog::warn("{}:{}: the last result was cut short, and is left out", path, line.number);
      }
      add(record_from(line.text), by_run);
    });
  }
  if (by_run.empty()) throw InputError(fmt::format("there are no results in {}", fmt::join(paths, ", ")));
  std::vector<Record> records;
  records.reserve(by_run.size());
  for (auto& [run, record] : by_run) records.push_back(std::move(record));
  return records;
}

}  // namespace lte_relay::study
