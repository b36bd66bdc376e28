// lte-relay sim
#include <spdlog/spdlog.h>

#include <algorithm>
#include <iostream>
#include <limits>

#include "app/monitor/area_map.hpp"
#include "app/monitor/status.hpp"
#include "app/report/log.hpp"
#include "app/report/packet_csv.hpp"
#include "app/report/sim_result.hpp"
#include "app/runtime/interrupt.hpp"
#include "core/workers.hpp"
#include "lab/channel/path.hpp"
#include "lab/network/simulation.hpp"
#include "radio/pacer.hpp"
#include "tools/commands.hpp"
#include "tools/live_changes.hpp"
#include "tools/watchers.hpp"

namespace lte_relay::tools {
namespace {

using monitor::NodeKind;

constexpr double default_duration_s = 2;
constexpr int steps_a_second = 100;
constexpr int steps_between_places = 10;  // On the page's map.

struct Node {
  std::string name;
  NodeKind kind;
  node::Probe* probe = nullptr;
  monitor::RateMeter meter{kind, 1};
};

NodeKind kind_of(std::string_view name) {
  return name == "donor" ? NodeKind::donor : name.starts_with("relay") ? NodeKind::relay : NodeKind::ue;
}

// Each link once, as its cell sees it.
void show_status(sim::Simulation& simulation, std::vector<Node>& nodes) {
  const sim::Result result = simulation.result();
  std::vector<monitor::NodeRates> cells;
  for (Node& node : nodes) {
    node.meter.add(result.air_time_s, simulation.node(node.name).status());
    std::vector<monitor::LinkRates> links = node.meter.rates();
    std::erase_if(links, [](const monitor::LinkRates& rates) { return !rates.link.serves; });
    cells.push_back({node.name, links});
  }
  std::ranges::stable_partition(cells, [](const monitor::NodeRates& cell) { return cell.node == "donor"; });
  monitor::show_status(fmt::format("{:.1f} s simulated: {}", result.air_time_s,
                                   result.attached_s ? fmt::format("{:.2f} Mbit/s down, {:.2f} up",
                                                                   result.downlink.mbps, result.uplink.mbps)
                                                     : "attaching"),
                       cells);
}

// A terminal's table follows the wall clock, and plain lines follow air time, so that a log is the same in every run.
void run(sim::Simulation& simulation, std::vector<Node>& nodes, double duration_s, bool paced,
         const std::function<void()>& show_places, const std::stop_token& stop) {
  using Clock = std::chrono::steady_clock;
  const bool on_terminal = report::logs_to_terminal();
  radio::Pacer pacer;
  Clock::time_point next_table;
  double now_s = 0;
  for (std::int64_t step = 1; now_s < duration_s && !stop.stop_requested(); ++step) {
    now_s = std::min(static_cast<double>(step) / steps_a_second, duration_s);
    simulation.run_until(now_s, stop);
    for (const Node& node : nodes) {
      if (node.probe != nullptr) node.probe->show(simulation.node(node.name), to_ticks(now_s));
    }
    if (show_places && step % steps_between_places == 1) show_places();
    if (on_terminal ? Clock::now() >= next_table : step % steps_a_second == 0) {
      show_status(simulation, nodes);
      next_table = Clock::now() + std::chrono::seconds(1);
    }
    if (paced) pacer.pass(1.0 / steps_a_second);
  }
}

void refuse_what_cannot_run(const Arguments& arguments, const config::Configuration& configuration,
                            const settings::Settings& settings) {
  const NetworkSettings& network = settings.network;
  for (int relay = 0; relay < std::ssize(network.relays); ++relay) {
    if (network.relays[relay].backhaul.attach != Attach::external) continue;
    configuration.refuse(std::array{std::string("backhaul.attach")},
                         "external needs a client, which a simulation lacks; use `lte-relay run`", relay);
  }
  const auto has_usim = [](const RelaySettings& relay) { return relay.backhaul.attach == Attach::usim; };
  const bool wants_core = network.terminal.attach == Attach::usim || std::ranges::any_of(network.relays, has_usim);
  if (wants_core && !settings.s1.has_built_in_core()) {
    spdlog::warn("the file has no built-in core, so a simulation runs attach: usim as random_access");
  }
  if (const auto folder = arguments.text("--record")) {
    for (const std::string_view name : sim::recording_names) {
      arguments.check_output("--record", fmt::format("{}/{}.sigmf-meta", *folder, name));
    }
  }
}

// A node sends on the carrier that it hears, so its cell gets the Doppler shifts of both directions.
void warn_of_speed(const SimSettings& sim, std::uint64_t seed) {
  constexpr double widest_offset_hz = 1000;  // That the two reference symbols of a PUSCH can tell.
  double speed_m_s = sim.layout ? 0 : std::abs(sim.relay_speed_m_s);
  if (sim.layout) {
    for (const RelaySite& relay : sim.layout->relays) speed_m_s = std::max(speed_m_s, relay.site.velocity.length());
    for (const Site& ue : settings::place_ues(*sim.layout, seed)) speed_m_s = std::max(speed_m_s, ue.velocity.length());
  }
  const double offset_hz =
      speed_m_s / channel::speed_of_light_m_s * (sim.carriers.downlink_hz + sim.carriers.uplink_hz);
  if (offset_hz <= widest_offset_hz) return;
  spdlog::warn("at {:.0f} m/s an uplink can arrive {:.0f} Hz off, and a cell receives none that is over {:.0f} Hz off",
               speed_m_s, offset_hz, widest_offset_hz);
}

void simulate(const Arguments& arguments) {
  const runtime::Interrupt interrupt(runtime::Interrupt::Job::computation);
  const bool attended = arguments.has("--web") || arguments.has("--control");
  const double duration_s =
      arguments.number("--duration", 0.001, 1e6).value_or(attended ? HUGE_VAL : default_duration_s);
  sim::Options options;
  options.seed = arguments.integer("--seed", 0, std::numeric_limits<std::int64_t>::max()).value_or(options.seed);
  options.record = arguments.text("--record");
  const config::Configuration configuration = arguments.configuration();
  const settings::Settings settings = configuration.settings();
  refuse_what_cannot_run(arguments, configuration, settings);
  if (const auto warning = settings::keys_without_effect(settings)) spdlog::warn("{}", *warning);
  warn_of_speed(settings.sim, options.seed);
  arguments.check_apart({"--events", "--pcap", "--packets"});
  const std::optional<std::string> packet_path = arguments.output("--packets");
  const bool has_relays = settings.sim.layout ? !settings.sim.layout->relays.empty() : !settings.sim.baseline_snr_db;

  node::Controls controls;
  const LiveChanges changes(arguments, configuration, {has_relays ? &controls : nullptr});
  Watchers watchers(arguments, settings.name);
  Workers workers(settings.threads.workers.value_or(1));
  options.workers = &workers;
  options.events = watchers.events();
  std::vector<Node> nodes;
  options.file = configuration.draft();
  options.whole = &settings;
  options.controls = &controls;
  options.adjust = [&](node::Environment& environment, node::Faults& /*faults*/) {
    const NodeKind kind = kind_of(environment.name);
    environment.probe = watchers.probe(environment.name, kind);
    if (kind == NodeKind::relay && nodes.empty()) environment.link_events = watchers.link_events(false);
    if (std::ranges::count(nodes, environment.name, &Node::name) == 0)
      nodes.push_back({environment.name, kind, environment.probe});
  };
  std::optional<report::PacketCsv> packets;
  if (packet_path) options.packets = std::ref(packets.emplace(*packet_path));
  sim::Simulation simulation(settings.network, settings.sim, options);
  std::function<void()> show_places;
  if (settings.sim.layout && arguments.has("--web")) {
    show_places = [&, map = planning::coverage_map(settings.network, *settings.sim.layout, options.seed)] {
      watchers.show_area(monitor::area_json(map, simulation.places()));
    };
  }
  watchers.start();
  run(simulation, nodes, duration_s, attended, show_places, interrupt.token());
  watchers.finish();

  sim::Result result = simulation.result();
  if (!attended) sim::add_baseline(settings.network, settings.sim, options, result, interrupt.token());
  if (!result.attached_s) {
    spdlog::warn("not every node attached; try a longer --duration{}",
                 result.layout ? ", and see with `plan` whether all have coverage" : " or a higher sim.snr_db");
  }
  std::cout << (arguments.has("--json") ? report::result_json(result) + '\n' : report::result_table(result));
  if (packets) packets->finish();
  watchers.check_complete();
}

}  // namespace

Command sim_command() {
  std::vector<Option> options = {
      {"CONFIG", "", "The YAML file to simulate; by default an in-band relay with two UEs"},
      set_option(),
      {"--duration", "SECONDS",
       fmt::format("How much air time to simulate (default {:g}; with --web or --control, until Ctrl-C)",
                   default_duration_s)},
      {"--seed", "N", "The seed of all that is random; the same seed repeats a run bit for bit (default 1)"},
      {"--record", "DIR", "Write what the donor and the first relay send into this folder, as SigMF"},
      {"--packets", "FILE", "Write a line of CSV for each packet, with its times and its delay"},
      {"--json", "", "Print the result as one JSON object in place of the table"}};
  std::ranges::copy(watching_options(), std::back_inserter(options));
  return {"sim", "Simulate a donor, relays and UEs, with no radio", options, simulate};
}

}  // namespace lte_relay::tools
