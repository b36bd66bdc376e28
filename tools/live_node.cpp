#include "tools/live_node.hpp"

#include <spdlog/spdlog.h>

#include <cstring>
#include <fstream>
#include <iostream>
#include <random>

#include "config/link_settings.hpp"
#include "core/errors.hpp"
#include "radio/setting_error.hpp"
#include "report/json_events.hpp"
#include "report/log.hpp"
#include "report/pcap.hpp"
#include "runtime/interrupt.hpp"
#include "runtime/interworking.hpp"
#include "runtime/recordings.hpp"
#include "runtime/run_station.hpp"
#include "runtime/traffic.hpp"
#include "runtime/udp_clients.hpp"

namespace lte_relay::tools {
namespace {

using runtime::Role;

const char* name_of(Role role) { return role == Role::donor ? "donor" : role == Role::relay ? "relay" : "ue"; }

runtime::Traffic open_traffic(Role role, const config::Settings& settings, int relay) {
  const node::NetworkSettings& network = settings.network;
  const runtime::TestbedTraffic& traffic = settings.traffic[relay];
  if (role == Role::donor) return {traffic.donor, network.donor_address, settings.sim.downlink_mbps};
  if (role == Role::ue) return {traffic.ue, network.terminal.address, settings.sim.uplink_mbps};
  return {traffic.relay, network.relays[relay].backhaul.address, settings.sim.uplink_mbps};
}

EventSink open_events(const Arguments& arguments, std::ofstream& file) {
  const std::optional<std::string> path = arguments.text("--events");
  if (!path) return {};
  if (*path != "-") file.open(*path);
  if (!file) throw InputError(fmt::format("--events: {} cannot be written: {}", *path, std::strerror(errno)));
  std::ostream& out = file.is_open() ? file : std::cout;
  // Scripts wait for changes of state and for the deadlines, so those are not left in the buffer.
  return [&out, write = report::json_lines(out)](const Event& event) {
    write(event);
    if (std::holds_alternative<StateEvent>(event) || std::holds_alternative<DeadlineEvent>(event)) out.flush();
  };
}

std::vector<std::string> recording_paths(Role role, const std::string& folder) {
  if (folder.empty()) throw InputError("--record: give a folder");
  const auto path = [&](const char* side) { return fmt::format("{}/{}.sigmf-meta", folder, side); };
  return role == Role::relay ? std::vector{path("backhaul"), path("access")} : std::vector{path(name_of(role))};
}

double mbps(std::int64_t bytes, double seconds) { return seconds > 0 ? 8e-6 * bytes / seconds : 0; }

void print_totals(Role role, const runtime::RunResult& result, const node::FlowCounters& received, bool json) {
  const node::StationStatus& status = result.status;
  spdlog::info("{}: in {:.2f} s, {} bytes arrived; {} packets were corrupt and {} lost; {} half-duplex violations",
               name_of(role), result.air_time_s, received.delivered_bytes, received.corrupt_packets,
               received.lost_packets, status.half_duplex_violations);
  if (status.padded_blocks > 0) {
    spdlog::warn("{}: {} blocks went out as padding, as no client gave them in time", name_of(role),
                 status.padded_blocks);
  }
  if (status.deadlines) spdlog::info("{}: {}", name_of(role), report::describe(*status.deadlines));
  if (result.dropped_events > 0) {
    spdlog::warn("{}: {} events were dropped, as they could not be written in time", name_of(role),
                 result.dropped_events);
  }
  if (!json) return;
  std::cout << fmt::format(
      R"({{"node":"{}","state":"{}","air_time_s":{:.3f},"{}":{{"delivered_bytes":{},"corrupt_packets":{},)"
      R"("lost_packets":{},"mbps":{:.3f}}},"served":{},"dropped_packets":{},"padded_blocks":{},"half_duplex_violations":{},)"
      R"("dropped_events":{},"deadlines":{}}})"
      "\n",
      name_of(role), status.state, result.air_time_s, role == Role::donor ? "uplink" : "downlink",
      received.delivered_bytes, received.corrupt_packets, received.lost_packets,
      mbps(received.delivered_bytes, result.air_time_s), status.served.size(), status.dropped_packets,
      status.padded_blocks, status.half_duplex_violations, result.dropped_events,
      status.deadlines ? report::to_json(*status.deadlines) : "null");
}

}  // namespace

std::vector<Option> live_node_options(Role role) {
  std::vector<Option> options = {
      {"CONFIG", "", "The testbed's YAML file", Option::Count::required},
      set_option(),
      {"--duration", "SECONDS", "Stop after this much air time, rather than at Ctrl-C"},
      {"--json", "", "Print the totals as one JSON object at the end"},
      {"--events", "FILE", "Write events as JSON lines; - is standard output"},
      {"--record", "DIR", "Write what each side hears as SigMF, for decode"},
      {"--overwrite", "", "Let --record replace older recordings"},
      {"--pcap", "FILE", "Write the MAC PDUs that the node sends and receives, for Wireshark"}};
  if (role != Role::donor) {
    options.push_back({"--relay", "N",
                       role == Role::relay ? "Which of the file's relays to be, counted from 0"
                                           : "Which of the file's relays to use, counted from 0"});
  }
  return options;
}

void run_live_node(Role role, const Arguments& arguments) {
  const runtime::Interrupt interrupt;
  const config::Configuration configuration = arguments.configuration();
  const config::Settings settings =
      role == Role::donor ? configuration.settings() : configuration.before_search(config::Scope::network);
  const node::NetworkSettings& network = settings.network;
  const auto relay = static_cast<int>(arguments.integer("--relay", 0, std::ssize(network.relays) - 1).value_or(0));
  runtime::RunOptions options{
      .duration_s = arguments.number("--duration", 1e-3, 1e9), .stop = interrupt.token(), .threads = settings.threads};

  std::optional<runtime::Recordings> recordings;
  if (const auto folder = arguments.text("--record")) {
    recordings.emplace(recording_paths(role, *folder), arguments.has("--overwrite"));
    options.on_open = std::bind_front(&runtime::Recordings::attach, &*recordings);
  }

  std::ofstream event_file;
  EventSink events = open_events(arguments, event_file);
  std::optional<report::Pcap> pcap;
  if (const auto path = arguments.text("--pcap")) {
    events = report::fan_out({events, [&file = pcap.emplace(*path)](const Event& event) { file.write(event); }});
  }
  runtime::Traffic traffic = open_traffic(role, settings, relay);
  node::Environment environment{.name = name_of(role),
                                .events = report::fan_out({report::log_event, events}),
                                .link_events = events,
                                .packets = traffic.end(),
                                .seed = std::random_device{}()};  // Two UEs must not draw the same preambles.
  environment.read_link = config::read_link;
  const runtime::UdpClients clients(role, settings.clients[relay], settings.radios[relay], options.stop, environment);
  if (role == Role::relay) {
    environment.resolve = [&](const Cell& found) {
      return configuration.resolve(found, config::Scope::network).network;
    };
  }
  options.each_second = [&, last_s = 0., last_bytes = std::int64_t{}](double now_s,
                                                                      const node::StationStatus& status) mutable {
    const std::int64_t bytes = traffic.arrived_bytes();
    const double rate = mbps(bytes - std::exchange(last_bytes, bytes), now_s - std::exchange(last_s, now_s));
    spdlog::info("{}: {:.0f} s, {}, serving {}, receiving {:.2f} Mbit/s", name_of(role), now_s, status.state,
                 status.served.size(), rate);
  };

  runtime::RunResult result;
  try {
    runtime::Interworking interworking(role, network, settings.interworking, settings.radios[relay].donor, options,
                                       environment);
    result = runtime::run_node(role, network, relay, settings.radios[relay], std::move(environment), options);
    interworking.finish(result.status);
  } catch (const radio::SettingError& error) {
    configuration.refuse(error.keys(), error.text(), relay);
  }
  if (pcap) pcap->flush();
  const runtime::Traffic::Totals totals = traffic.finish();
  result.status.dropped_packets += totals.dropped_packets;
  print_totals(role, result, totals.received, arguments.has("--json"));
  if (recordings) recordings->finish();
}

}  // namespace lte_relay::tools
