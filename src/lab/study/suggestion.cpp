#include "lab/study/suggestion.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <nlohmann/json.hpp>

#include "app/report/table.hpp"
#include "core/errors.hpp"
#include "lab/network/simulation.hpp"
#include "lab/planning/capacity.hpp"

namespace lte_relay::study {
namespace {

using Keys = std::vector<std::string>;

constexpr std::size_t most_suggestions = 3;
constexpr double simulated_s = 1;
constexpr double longest_attach_s = 2;
constexpr double settling_s = 0.2;  // For the rates to climb.
constexpr double measured_s = 0.8;  // A whole number of every pattern's periods.

struct Trial {
  Keys keys;
  settings::Settings settings;
  planning::Capacity backhaul;
  planning::Capacity access;
  double total_mbps = 0;
  int longest_wait = 0;  // For a Un subframe.
};

// The part of a hop's capacity that the simulated channel lets through.
struct Yield {
  double downlink = 1;
  double uplink = 1;
};

Keys joined(Keys first, const Keys& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

// A frame later a pattern has moved by two places, so those that differ by such a turn are as good as each other.
std::vector<Keys> patterns_for(const Cell& cell) {
  std::vector<Keys> patterns;
  for (int config = 0; cell.is_tdd() && config < un::SubframePlan::tdd_configs; ++config) {
    if (un::SubframePlan::tdd_uplink_downlink(config) != cell.tdd.uplink_downlink) continue;
    patterns.push_back({fmt::format("subframe_config_tdd={}", config)});
  }
  for (unsigned pattern = 1; !cell.is_tdd() && pattern < 256; ++pattern) {
    const auto turned = [&](int places) { return std::rotl(static_cast<std::uint8_t>(pattern), places); };
    if (pattern > std::min({turned(2), turned(4), turned(6)})) continue;
    patterns.push_back({fmt::format("subframe_config_fdd={:08b}", pattern)});
  }
  return patterns;
}

int longest_wait(const un::SubframePlan& plan) {
  int longest = 0;
  for (const int subframe : plan.downlink()) {
    int wait = 1;
    while (!plan.is_downlink(Subframe{subframe + wait})) ++wait;
    longest = std::max(longest, wait);
  }
  return longest;
}

Yield yield_of(const sim::Result& before, const sim::Result& after, bool backhaul, const planning::Capacity& capacity) {
  const auto first = std::ranges::find(before.links, backhaul, &sim::LinkResult::backhaul);
  const auto last = std::ranges::find(after.links, backhaul, &sim::LinkResult::backhaul);
  if (first == before.links.end() || last == after.links.end() ||
      last->counters.uplink.blocks < first->counters.uplink.blocks) {
    throw JobError(fmt::format("the {} link does not stay up on the simulated channel; raise sim.snr_db",
                               backhaul ? "backhaul" : "access"));
  }
  const auto part = [](std::int64_t bytes, double mbps) {
    constexpr double nearly_all = 0.95;  // Closer than this, the measurement cannot tell.
    const double measured = 8e-6 * static_cast<double>(bytes) / measured_s / mbps;
    return measured < nearly_all ? measured : 1;
  };
  return {part(last->counters.downlink.bytes - first->counters.downlink.bytes, capacity.downlink_mbps),
          part(last->counters.uplink.bytes - first->counters.uplink.bytes, capacity.uplink_mbps)};
}

class Search {
 public:
  Search(const config::Configuration& configuration, int relay, double uplink_share)
      : relay_(relay),
        uplink_share_(uplink_share),
        section_(configuration.gives("relays") ? fmt::format("relays.{}.backhaul.", relay) : "backhaul."),
        base_(configuration.with(in_section({"pattern=", "subframe_config_fdd=none", "subframe_config_tdd="}))) {}

  /// Those that can run, best first.
  [[nodiscard]] std::vector<Trial> run(const std::vector<Keys>& choices, const Keys& common) {
    std::vector<Trial> trials;
    for (const Keys& choice : choices) {
      try {
        trials.push_back(measure(in_section(joined(choice, common))));
      } catch (const InputError& error) {
        last_refusal_ = error.what();
      }
    }
    if (trials.empty()) throw InputError("no Un settings fit: " + last_refusal_);
    rank(trials, {}, {});
    return trials;
  }

  /// Ranks them anew for the file's channel, by what each hop of the first carries there when it is kept full.
  void allow_for_channel(std::vector<Trial>& trials) const {
    const settings::Settings settings = with_one_ue(trials.front().settings);
    sim::Simulation simulation(settings.network, settings.sim,
                               {.donor_faults = {.full_load = true}, .relay_faults = {.full_load = true}});
    double now_s = 0;
    while (!simulation.result().attached_s && now_s < longest_attach_s) simulation.run_until(now_s += settling_s);
    simulation.run_until(now_s += settling_s);
    const sim::Result before = simulation.result();
    simulation.run_until(now_s + measured_s);
    const sim::Result after = simulation.result();
    rank(trials, yield_of(before, after, true, trials.front().backhaul),
         yield_of(before, after, false, trials.front().access));
  }

  [[nodiscard]] Suggestion simulate(const Trial& trial) const {
    Suggestion suggestion{trial.keys, trial.settings.network, trial.total_mbps * (1 - uplink_share_),
                          trial.total_mbps * uplink_share_};
    settings::Settings settings = with_one_ue(trial.settings);
    settings.sim.downlink_mbps = suggestion.downlink_mbps / 2;
    settings.sim.uplink_mbps = suggestion.uplink_mbps / 2;
    sim::Simulation simulation(settings.network, settings.sim);
    simulation.run_until(simulated_s);
    const sim::Result result = simulation.result();
    suggestion.downlink_delays = result.downlink_delays;
    suggestion.uplink_delays = result.uplink_delays;
    return suggestion;
  }

 private:
  [[nodiscard]] Keys in_section(Keys keys) const {
    for (std::string& key : keys) key.insert(0, section_);
    return keys;
  }

  [[nodiscard]] settings::Settings with_one_ue(settings::Settings settings) const {
    settings.network.relays = {RelaySettings(settings.network.relays.at(relay_))};
    settings.sim.ues = 1;
    settings.sim.direct_ues = 0;
    settings.sim.baseline_snr_db.reset();
    settings.sim.layout.reset();
    settings.sim.donor_outages.clear();
    return settings;
  }

  void rank(std::vector<Trial>& trials, Yield backhaul, Yield access) const {
    const auto total_for = [](double mbps, double share) { return share > 0 ? mbps / share : HUGE_VAL; };
    const auto total_of = [&](const planning::Capacity& hop, Yield yield) {
      return std::min(total_for(yield.downlink * hop.downlink_mbps, 1 - uplink_share_),
                      total_for(yield.uplink * hop.uplink_mbps, uplink_share_));
    };
    for (Trial& trial : trials) {
      trial.total_mbps = std::min(total_of(trial.backhaul, backhaul), total_of(trial.access, access));
    }
    std::ranges::stable_sort(
        trials, {}, [](const Trial& t) { return std::pair(-std::lround(100 * t.total_mbps), t.longest_wait); });
  }

  [[nodiscard]] Trial measure(const Keys& keys) const {
    Trial trial{keys, base_.with(keys).settings()};
    const RelaySettings& relay = trial.settings.network.relays.at(relay_);
    trial.backhaul = planning::backhaul_capacity(trial.settings.network, relay);
    trial.access = planning::access_capacity(relay);
    trial.longest_wait = longest_wait(relay.backhaul.connection.un->plan);
    return trial;
  }

  int relay_;
  double uplink_share_;
  std::string section_;
  config::Configuration base_;
  std::string last_refusal_ = "this uplink-downlink configuration has no Un subframes (TS 36.216 Table 5.2-2)";
};

std::string delay_cell(const std::optional<sim::Delays>& delays) {
  return delays ? fmt::format("{:.0f} ({:.0f})", delays->p50_ms, delays->p95_ms) : "-";
}

}  // namespace

std::vector<Suggestion> suggest(const config::Configuration& configuration, int relay, double uplink_share) {
  const Cell cell = configuration.settings(settings::Scope::link).network.donor.config.cell;
  const std::vector<Keys> patterns = patterns_for(cell);
  Search search(cell.is_tdd() ? configuration.with(Keys{"donor.duplex=tdd", fmt::format("donor.tdd.uplink_downlink={}",
                                                                                        cell.tdd.uplink_downlink)})
                              : configuration,
                relay, uplink_share);

  // Which symbols fit does not depend on the pattern. Of equals, the time-aligned and the later have the wider margins.
  std::vector<Keys> symbols;
  for (const auto& [start, aligned] : {std::pair{3, true}, {2, true}, {1, true}, {3, false}, {2, false}}) {
    symbols.push_back({fmt::format("dl_start_symbol={}", start), fmt::format("time_aligned={}", aligned)});
  }
  const std::vector<Trial> by_symbols =
      search.run(patterns.empty() ? patterns : symbols, patterns.empty() ? Keys{} : patterns.front());
  const Trial& widest =
      *std::ranges::max_element(by_symbols, {}, [](const Trial& t) { return t.backhaul.downlink_mbps; });
  const un::UnConfig& un = *widest.settings.network.relays.at(relay).backhaul.connection.un;

  std::vector<Trial> trials = search.run(patterns, {fmt::format("dl_start_symbol={}", un.dl_start_symbol),
                                                    fmt::format("time_aligned={}", un.time_aligned)});
  search.allow_for_channel(trials);

  std::vector<Suggestion> suggestions;
  double last_mbps = HUGE_VAL;
  for (const Trial& trial : trials) {
    if (suggestions.size() == most_suggestions || trial.total_mbps > 0.97 * last_mbps) continue;
    last_mbps = trial.total_mbps;
    suggestions.push_back(search.simulate(trial));
  }
  return suggestions;
}

std::string to_text(const std::vector<Suggestion>& suggestions) {
  report::Table table{{"Un subframes", "down Mbit/s", "up Mbit/s", "delay down, ms", "delay up, ms"}};
  for (const Suggestion& one : suggestions) {
    const std::string& pattern = one.keys.front();
    table.rows.push_back({pattern.substr(pattern.rfind('.') + 1), fmt::format("{:.2f}", one.downlink_mbps),
                          fmt::format("{:.2f}", one.uplink_mbps), delay_cell(one.downlink_delays),
                          delay_cell(one.uplink_delays)});
  }
  return fmt::format(
      "The best for this distance and traffic:\n  --set {}\n\n{}\n"
      "Rates are what both hops carry of this mix on the channel that `sim` describes. Delays are the median (and the\n"
      "95th percentile) from end to end, simulated there with one UE at half of those rates.\n",
      fmt::join(suggestions.front().keys, " --set "), report::to_text(table));
}

std::string to_json(const std::vector<Suggestion>& suggestions) {
  using Json = nlohmann::ordered_json;
  const auto direction = [](double mbps, const std::optional<sim::Delays>& delays) {
    return Json{{"mbps", mbps},
                {"delay_ms",
                 delays ? Json{{"p50", delays->p50_ms}, {"p95", delays->p95_ms}, {"p99", delays->p99_ms}} : Json()}};
  };
  Json list = Json::array();
  for (const Suggestion& one : suggestions) {
    list.push_back({{"set", one.keys},
                    {"downlink", direction(one.downlink_mbps, one.downlink_delays)},
                    {"uplink", direction(one.uplink_mbps, one.uplink_delays)}});
  }
  return Json{{"suggestions", list}}.dump();
}

}  // namespace lte_relay::study
