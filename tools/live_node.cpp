#include "tools/live_node.hpp"

#include <spdlog/spdlog.h>

#include <iostream>
#include <random>

#include "app/config/usim_card.hpp"
#include "app/monitor/status.hpp"
#include "app/report/json_events.hpp"
#include "app/report/log.hpp"
#include "app/runtime/interrupt.hpp"
#include "app/runtime/interworking.hpp"
#include "app/runtime/own_attach.hpp"
#include "app/runtime/recordings.hpp"
#include "app/runtime/run_node.hpp"
#include "app/runtime/traffic.hpp"
#include "app/runtime/udp_clients.hpp"
#include "core/errors.hpp"
#include "core/huge_pages.hpp"
#include "radio/setting_error.hpp"
#include "tools/live_changes.hpp"
#include "tools/watchers.hpp"
#include "upper/direct/layers.hpp"
#include "upper/full/ue_layer.hpp"

namespace lte_relay::tools {
namespace {

using runtime::Role;

const char* name_of(Role role) { return role == Role::donor ? "donor" : role == Role::relay ? "relay" : "ue"; }

runtime::Traffic open_traffic(Role role, const settings::Settings& settings, int relay) {
  const NetworkSettings& network = settings.network;
  const TestbedTraffic& traffic = settings.traffic[relay];
  if (role == Role::donor) return {traffic.donor, network.donor_address, settings.sim.downlink_mbps};
  const auto address_of = [](const auto& node) {
    return node.attach == Attach::usim ? std::nullopt : std::optional(node.address);
  };
  if (role == Role::ue) return {traffic.ue, address_of(network.terminal), settings.sim.uplink_mbps};
  return {traffic.relay, address_of(network.relays[relay].backhaul), settings.sim.uplink_mbps};
}

monitor::NodeKind kind_of(Role role) {
  using enum monitor::NodeKind;
  return role == Role::donor ? donor : role == Role::relay ? relay : ue;
}

settings::Settings settings_for(Role role, const config::Configuration& configuration) {
  return role == Role::donor ? configuration.settings() : configuration.before_search(settings::Scope::network);
}

/// The one node that the command runs.
struct Part {
  Role role;
  int relay;

  [[nodiscard]] std::vector<radio::Side> sides(const settings::Settings& settings) const {
    return runtime::plan_sides(role, settings.network, relay, settings.radios[relay]);
  }
};

std::vector<std::string> recording_paths(Role role, const std::string& folder) {
  if (folder.empty()) throw InputError("--record: give a folder");
  const auto path = [&](const char* side) { return fmt::format("{}/{}.sigmf-meta", folder, side); };
  return role == Role::relay ? std::vector{path("backhaul"), path("access")} : std::vector{path(name_of(role))};
}

double mbps(std::int64_t bytes, double seconds) { return seconds > 0 ? 8e-6 * bytes / seconds : 0; }

// A relay's own traffic is worth a word only if there is some.
std::string traffic_text(Role role, std::int64_t arrived, const std::optional<upper::Forwarded>& forwarded,
                         double seconds) {
  std::string text;
  if (forwarded) {
    text = fmt::format(", forwarding {:.2f} Mbit/s down and {:.2f} up", mbps(forwarded->downlink_bytes, seconds),
                       mbps(forwarded->uplink_bytes, seconds));
  }
  if (role != Role::relay || arrived > 0) text += fmt::format(", receiving {:.2f} Mbit/s", mbps(arrived, seconds));
  return text;
}

auto status_display(Role role, runtime::Traffic& traffic) {
  return [role, &traffic, meter = monitor::RateMeter(kind_of(role), 1), last_s = 0., last_bytes = std::int64_t{},
          last_forwarded = upper::Forwarded{}](double now_s, const node::NodeStatus& status) mutable {
    const std::int64_t bytes = traffic.arrived_bytes();
    std::optional<upper::Forwarded> forwarded = status.forwarded;
    if (forwarded) {
      const upper::Forwarded before = std::exchange(last_forwarded, *forwarded);
      forwarded->downlink_bytes -= before.downlink_bytes;
      forwarded->uplink_bytes -= before.uplink_bytes;
    }
    const std::string rates =
        traffic_text(role, bytes - std::exchange(last_bytes, bytes), forwarded, now_s - std::exchange(last_s, now_s));
    meter.add(now_s, status);
    monitor::show_status(
        fmt::format("{}: {:.0f} s, {}, serving {}{}", name_of(role), now_s, status.state, status.served.size(), rates),
        std::array{monitor::NodeRates{name_of(role), meter.rates()}});
  };
}

// Why a node that cannot change the Un link refuses such settings.
std::string why_un_is_fixed(Role role) {
  if (role == Role::donor) return "the Un settings belong to this donor's client, which must change them itself";
  return fmt::format("only the donor changes the Un settings, and this {} would ignore them; give them to the donor",
                     role == Role::relay ? "relay" : "UE");
}

auto gain_setter(Part part, runtime::Gains& gains, const node::Controls& controls) {
  return [part, &gains, &controls](const config::Configuration& wanted) {
    try {
      return gains.set(part.sides(settings_for(part.role, wanted)), controls);
    } catch (const radio::SettingError& error) {
      wanted.refuse(error.keys(), error.text(), part.relay);
    }
  };
}

std::string carried_text(Role role, const node::NodeStatus& status, const traffic::FlowCounters& received) {
  const std::string arrived =
      fmt::format("{} bytes arrived{}; {} packets were corrupt and {} lost", received.delivered_bytes,
                  role == Role::relay ? " for the relay itself" : "", received.corrupt_packets, received.lost_packets);
  if (role != Role::relay) return arrived;
  std::string text = "the backhaul is down";
  if (status.forwarded) {
    text = fmt::format("forwarded {} bytes down and {} up, and dropped {} packets", status.forwarded->downlink_bytes,
                       status.forwarded->uplink_bytes, status.dropped_packets);
  } else if (status.used) {  // Other layers keep their packets to themselves.
    text = fmt::format("the backhaul carried {} bytes of transport blocks down and {} up",
                       status.used->counters.downlink.bytes, status.used->counters.uplink.bytes);
  }
  return received.delivered_bytes + received.corrupt_packets > 0 ? text + "; " + arrived : text;
}

std::string forwarded_json(const std::optional<upper::Forwarded>& forwarded) {
  if (!forwarded) return "null";
  return fmt::format(R"({{"downlink_bytes":{},"uplink_bytes":{}}})", forwarded->downlink_bytes,
                     forwarded->uplink_bytes);
}

void print_totals(Role role, const runtime::RunResult& result, const traffic::FlowCounters& received, bool json) {
  const node::NodeStatus& status = result.status;
  spdlog::info("{}: in {:.2f} s, {}; {} half-duplex violations", name_of(role), result.air_time_s,
               carried_text(role, status, received), status.half_duplex_violations);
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
      R"("dropped_events":{},"deadlines":{},"forwarded":{}}})"
      "\n",
      name_of(role), status.state, result.air_time_s, role == Role::donor ? "uplink" : "downlink",
      received.delivered_bytes, received.corrupt_packets, received.lost_packets,
      mbps(received.delivered_bytes, result.air_time_s), status.served.size(), status.dropped_packets,
      status.padded_blocks, status.half_duplex_violations, result.dropped_events,
      status.deadlines ? report::to_json(*status.deadlines) : "null", forwarded_json(status.forwarded));
}

}  // namespace

std::vector<Option> live_node_options(Role role) {
  std::vector<Option> options = {
      {"CONFIG", "", "The YAML file that describes the network", Option::Count::required},
      set_option(),
      {"--duration", "SECONDS", "Stop after this much air time; by default it runs until Ctrl-C"},
      {"--json", "", "Print the totals as one JSON object at the end"},
      {"--record", "DIR", "Write what each radio receives into this folder as SigMF, for decode"}};
  std::ranges::copy(watching_options(), std::back_inserter(options));
  if (role != Role::donor) {
    options.push_back({"--relay", "N",
                       role == Role::relay ? "Which of the file's relays to run, counted from 0"
                                           : "Which of the file's relays to connect to, counted from 0"});
  }
  return options;
}

void run_live_node(Role role, const Arguments& arguments) {
  prefer_huge_pages();
  const runtime::Interrupt interrupt;
  const config::Configuration configuration = arguments.configuration();
  const settings::Settings settings = settings_for(role, configuration);
  const NetworkSettings& network = settings.network;
  const auto relay = static_cast<int>(arguments.integer("--relay", 0, std::ssize(network.relays) - 1).value_or(0));
  const Part part{role, relay};
  runtime::Gains gains;
  runtime::RunOptions options{.duration_s = arguments.number("--duration", 1e-3, 1e9),
                              .stop = interrupt.token(),
                              .threads = settings.threads,
                              .gains = &gains};

  std::optional<runtime::Recordings> recordings;
  if (const auto folder = arguments.text("--record")) {
    recordings.emplace(recording_paths(role, *folder), arguments.has("--overwrite"));
    options.on_open = std::bind_front(&runtime::Recordings::attach, &*recordings);
  }

  node::Controls controls;
  const bool moves_relays = role == Role::donor && !settings.clients[relay].donor.enabled;
  const LiveChanges changes(
      arguments, configuration,
      {moves_relays ? &controls : nullptr, gain_setter(part, gains, controls), why_un_is_fixed(role)});
  Watchers watchers(arguments, settings.name);
  runtime::Traffic traffic = open_traffic(role, settings, relay);
  node::Environment environment{.name = name_of(role),
                                .events = watchers.events(),
                                .link_events = watchers.link_events(true),
                                .seed = std::random_device{}(),  // Two UEs must not draw the same preambles.
                                .probe = watchers.probe(name_of(role), kind_of(role)),
                                .controls = &controls,
                                .file = configuration.draft()};
  const runtime::UdpClients clients(role, relay, settings.clients[relay], settings.radios[relay], options.stop);
  options.each_second = status_display(role, traffic);
  watchers.start();

  runtime::RunResult result;
  try {
    for (const radio::Side& side : part.sides(settings)) {
      if (side.settings.kind == radio::Kind::file)
        arguments.check_output(side.key + ".file.transmit", side.settings.file.transmit);
    }
    runtime::Interworking interworking(role, network, settings.interworking, settings.radios[relay].donor, options,
                                       environment.seed);
    std::optional<config::UsimCard> card;
    upper::Layers layers = clients.layers();
    upper::PacketEnd* packets = traffic.end();
    interworking.take_over(layers, packets);
    if (role == Role::donor ? settings.s1.donor : role == Role::relay ? settings.s1.access[relay] : std::nullopt) {
      layers.cell = runtime::full_cell_layer(role, settings, relay, part.sides(settings).back(), environment, packets);
    }
    const TestbedUsims& usims = settings.usims[relay];
    if (const auto& usim = role == Role::ue ? usims.ue : usims.relay; usim && role != Role::donor && !layers.ue) {
      full::Options own = runtime::full_options(role, network, relay, *usim, part.sides(settings), environment.file);
      own.packets = std::exchange(packets, nullptr);
      own.seed = environment.seed;
      layers.ue = full::make_ue_layer(std::move(own), card.emplace(*usim).usim());
    }
    if (role == Role::donor && !layers.cell) layers = direct::donor_layers(network, packets, &controls.backhauls);
    if (role == Role::relay) layers = direct::relay_layers(network, relay, packets, configuration.draft(), layers);
    if (role == Role::ue && !layers.ue) layers = direct::terminal_layers(packets);
    result = runtime::run_node(role, network, relay, settings.radios[relay], layers, std::move(environment), options);
    interworking.finish(name_of(role), result.status);
  } catch (const radio::SettingError& error) {
    configuration.refuse(error.keys(), error.text(), relay);
  }
  watchers.finish();
  const runtime::Traffic::Totals totals = traffic.finish();
  result.status.dropped_packets += totals.dropped_packets;
  print_totals(role, result, totals.received, arguments.has("--json"));
  if (recordings) recordings->finish();
  if (result.failure) throw JobError(fmt::format("{}: {}", name_of(role), *result.failure));
  watchers.check_complete();
}

}  // namespace lte_relay::tools
