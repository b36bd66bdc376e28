#include "lab/network/simulation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <deque>
#include <limits>

#include "core/errors.hpp"
#include "lab/network/radio_world.hpp"
#include "lab/network/stack.hpp"
#include "lab/planning/capacity.hpp"
#include "node/controls.hpp"
#include "radio/sigmf/sigmf.hpp"

namespace lte_relay::sim {
namespace {

struct Member {
  std::string name;
  Address address;
  radio::AirRadio* clock = nullptr;  // One of its radios.
  std::unique_ptr<traffic::CheckedTraffic> traffic;
  std::unique_ptr<node::Node> node;  // Null while the donor is off.
  bool is_relay = false;
  bool in_band = false;
  double wake_s = 0;
  traffic::FlowCounters downlink_before;  // What had arrived when counting began.
  traffic::FlowCounters uplink_before;
};

// What one radio sends, on the donor's time line.
struct Recording {
  radio::SigmfWriter writer;
  radio::AirRadio& radio;
};

// What is left for the baseline: each relay's UEs, or one UE in the place of a relay that has none, use the donor.
void remove_relays(NetworkSettings& network, SimSettings& settings) {
  settings.direct_ues += std::max(settings.ues, 1) * static_cast<int>(network.relays.size());
  settings.backhaul_snr_db = settings.access_snr_db = settings.baseline_snr_db;
  network.relays.clear();
}

// Only whole packets count, so a link that a low fixed MCS leaves a few kbit/s would seem to carry nothing. There a
// packet takes about a tenth of a second at most.
int largest_packet_bytes(const NetworkSettings& network, const SimSettings& settings) {
  constexpr double longest_packet_s = 0.1;
  constexpr double smallest_limit_bytes = 40;
  const auto is_fixed = [](const mac::RateSettings& rate) { return rate.downlink_mcs || rate.uplink_mcs; };
  double bytes = traffic::usual_largest_packet_bytes;
  const auto fit = [&](planning::Capacity capacity, int sharers) {
    const double mbps = std::min(capacity.downlink_mbps, capacity.uplink_mbps) / sharers;
    bytes = std::min(bytes, mbps * 1e6 / 8 * longest_packet_s);
  };
  for (const RelaySettings& relay : network.relays) {
    if (is_fixed(relay.backhaul.rate)) fit(planning::backhaul_capacity(network, relay), std::ssize(network.relays));
    if (settings.ues > 0 && is_fixed(relay.access.cell.user_rate)) fit(planning::access_capacity(relay), settings.ues);
  }
  return static_cast<int>(std::max(bytes, smallest_limit_bytes));
}

}  // namespace

struct Simulation::World {
  World(const NetworkSettings& all, const SimSettings& scenario, Options given)
      : network(all), settings(scenario), options(std::move(given)), radios(network, settings, options.seed) {
    std::ranges::sort(settings.donor_outages, {}, &Outage::at_s);
    radios.calibrate(network);
    add_member("donor", network.donor_address, radios.donor());
    record(recording_names[0], radios.donor());
    for (int index = 0; index < std::ssize(network.relays); ++index) add_relay(index);
    for (int i = 0; i < settings.direct_ues; ++i) add_terminal(radios.donor(), network.donor);

    std::vector<Address> destinations;
    for (const Member* end : ends) destinations.push_back(end->address);
    donor().traffic = std::make_unique<traffic::CheckedTraffic>(network.donor_address, load(settings.downlink_mbps),
                                                                destinations, observer(downlink_meter, uplink_meter));
    start_donor(Ticks{}, options.first_subframe);
    for (Member& each : nodes) each.wake_s = each.clock->true_time_s(each.node->next_wake());
  }

  Member& donor() { return nodes.front(); }

  Member& add_member(std::string name, Address address, radio::AirRadio& clock) {
    return nodes.emplace_back(Member{std::move(name), address, &clock});
  }

  [[nodiscard]] traffic::Load load(std::optional<double> mbps) const {
    return {mbps, settings.burst_bytes, options.seed, packet_limit_bytes};
  }

  traffic::TrafficObserver observer(DelayMeter& outgoing, DelayMeter& incoming) {
    if (!options.measures_delays) return {};
    return {.sent =
                [this, &outgoing](upper::PacketRoute route, std::uint32_t number, int /*bytes*/, double waited_s) {
                  if (attached_s && step_s - waited_s >= *attached_s) outgoing.sent(route, number, step_s - waited_s);
                },
            .arrived = [this, &incoming](upper::PacketRoute route,
                                         std::uint32_t number) { incoming.arrived(route, number, step_s); }};
  }

  void make_end(Member& end) {
    end.traffic = std::make_unique<traffic::CheckedTraffic>(
        end.address, load(settings.uplink_mbps), std::vector<Address>{}, observer(uplink_meter, downlink_meter));
    ends.push_back(&end);
  }

  std::pair<node::Environment, node::Faults> surroundings_of(const Member& owner, node::Faults faults = {}) const {
    node::Environment environment{.name = owner.name,
                                  .events = options.events,
                                  .seed = options.seed << 32 | owner.address.value << 8,
                                  .workers = options.workers};
    if (options.adjust) options.adjust(environment, faults);
    return {std::move(environment), std::move(faults)};
  }

  radio::Radio& wrapped(const Member& owner, radio::Radio& radio) const {
    return options.wrap_radio ? options.wrap_radio(owner.name, radio) : radio;
  }

  void add_relay(int index) {
    const RelaySettings& relay = network.relays[index];
    const RadioWorld::RelayRadios sides = radios.add_relay(relay);
    Member& added = add_member(network.relays.size() == 1 ? "relay" : fmt::format("relay{}", index + 1),
                               stack.relay_address(index, relay.backhaul.address), sides.backhaul);
    added.is_relay = true;
    added.in_band = relay.backhaul.connection.un.has_value();
    if (settings.ues == 0) make_end(added);
    radio::Radio& backhaul = wrapped(added, sides.backhaul);
    const auto [environment, faults] = surroundings_of(added, options.relay_faults);
    added.node = node::make_relay(network, index, backhaul, wrapped(added, sides.access),
                                  stack.relay_layers(index, environment, added.traffic.get()), environment, faults);
    if (index == 0) {
      record(recording_names[1], sides.access);
      record(recording_names[2], sides.backhaul);
    }
    for (int i = 0; i < settings.ues; ++i) add_terminal(sides.access, relay.access.cell);
  }

  void add_terminal(radio::AirRadio& cell_radio, const CellSettings& cell) {
    NetworkSettings own = network;
    own.terminal.address = stack.terminal_address(terminals, {own.terminal.address.value + terminals});
    own.terminal.antennas = std::max(own.terminal.antennas, cell.user_antennas);
    own.terminal.levels = radios.terminal_levels(cell);
    own.terminal.pci = cell.config.cell.pci;
    radio::AirRadio& radio = radios.add_terminal(cell_radio, cell, own.terminal);
    Member& added = add_member(fmt::format("ue{}", ++terminals), own.terminal.address, radio);
    make_end(added);
    const auto [environment, faults] = surroundings_of(added);
    added.node = node::make_terminal(own, wrapped(added, radio),
                                     stack.terminal_layers(terminals - 1, own, environment, added.traffic.get()),
                                     environment, faults);
  }

  void start_donor(Ticks start, Subframe first) {
    auto [environment, faults] = surroundings_of(donor(), options.donor_faults);
    node::Controls* const controls = environment.controls = options.controls;
    const upper::Layers layers =
        stack.donor_layers(environment, donor().traffic.get(), controls ? &controls->backhauls : nullptr);
    donor().node =
        node::make_donor(network, wrapped(donor(), radios.donor()), layers, environment, faults, {start, first});
    donor().wake_s = to_seconds(donor().node->next_wake());
  }

  // The donor's frames keep their place, so that after a restart at once its reference signals go on as if nothing
  // had happened.
  void interrupt_donor(const Outage& outage) {
    dropped_before += donor().node->status().dropped_packets;
    const std::int64_t unwritten = std::llround(donor().wake_s * 1e3) + processing_subframes - 1;
    const std::int64_t back = unwritten + std::llround(outage.duration_s * 1e3);
    if (back > unwritten) radios.donor().set_transmitter_on(false);
    start_donor(back * subframe_duration, options.first_subframe + back + 10 * 337 * ++restarts);
  }

  void record(std::string_view name, radio::AirRadio& radio) {
    if (!options.record) return;
    std::error_code error;
    std::filesystem::create_directories(*options.record, error);
    if (error) throw InputError(fmt::format("{}: {}", options.record->string(), error.message()));
    const radio::RecordingInfo info{.sample_rate_hz = radio.sample_rate_hz(),
                                    .channels = radio.transmit_channels(),
                                    .description = fmt::format("lte-relay sim: {}", name)};
    Recording& recording =
        recordings.emplace_back(Recording{{*options.record / fmt::format("{}.sigmf-meta", name), info}, radio});
    radio.set_tap([&recording](SampleCount at, ConstSignalView samples) { recording.writer.write(at, samples); });
  }

  void step(Member& next) {
    step_s = next.wake_s;
    if (&next == &donor()) {
      if (restarts < std::ssize(settings.donor_outages) && next.wake_s >= settings.donor_outages[restarts].at_s) {
        interrupt_donor(settings.donor_outages[restarts]);
        return;
      }
      radios.donor().set_transmitter_on(true);
      if (!attached_s) check_attached(next.wake_s);
    }
    if (!next.node->step()) throw JobError("a simulated radio has stopped");
    next.wake_s = next.clock->true_time_s(next.node->next_wake());
  }

  void check_attached(double time_s) {
    if (!std::ranges::all_of(ends, [](const Member* end) { return end->node->status().ready; })) return;
    attached_s = time_s;
    for (Member* end : ends) {
      end->downlink_before = end->traffic->received();
      end->uplink_before = donor().traffic->received_from(end->address);
    }
  }

  [[nodiscard]] Flow flow(traffic::FlowCounters total, traffic::FlowCounters before) const {
    if (!attached_s) before = total;
    before.corrupt_packets = 0;
    total -= before;
    const double seconds = now_s - attached_s.value_or(now_s);
    return {total, seconds > 0 ? 8e-6 * static_cast<double>(total.delivered_bytes) / seconds : 0};
  }

  NetworkSettings network;
  SimSettings settings;
  Options options;
  RadioWorld radios;
  int terminal_count = settings.direct_ues + settings.ues * static_cast<int>(network.relays.size());
  Stack stack{network, options.whole, options.file, terminal_count, settings.ues == 0};
  int packet_limit_bytes = largest_packet_bytes(network, settings);
  std::deque<Recording> recordings;
  std::deque<Member> nodes;  // The donor is first.
  std::vector<Member*> ends;
  int terminals = 0;
  int restarts = 0;
  std::int64_t dropped_before = 0;
  DelayMeter downlink_meter;
  DelayMeter uplink_meter;
  double step_s = 0;  // When the node that is running woke.
  double now_s = 0;
  std::optional<double> attached_s;
};

Simulation::Simulation(const NetworkSettings& network, const SimSettings& settings, Options options) {
  NetworkSettings nodes = network;
  SimSettings scenario = settings;
  if (scenario.baseline_snr_db) remove_relays(nodes, scenario);
  world_ = std::make_unique<World>(nodes, scenario, std::move(options));
}

Simulation::~Simulation() = default;

void Simulation::run_until(double seconds, const std::stop_token& stop) {
  while (true) {
    Member& next = *std::ranges::min_element(world_->nodes, {}, &Member::wake_s);
    if (next.wake_s > seconds) break;
    if (stop.stop_requested()) {
      seconds = next.wake_s;
      break;
    }
    world_->step(next);
  }
  world_->now_s = std::max(world_->now_s, seconds);
  for (Recording& recording : world_->recordings) {
    recording.writer.pad_to(std::llround(seconds * recording.radio.sample_rate_hz()));
  }
}

node::Node& Simulation::node(std::string_view name) {
  const auto found = std::ranges::find(world_->nodes, name, &Member::name);
  assert(found != world_->nodes.end());
  return *found->node;
}

node::Node& Simulation::keep_only(std::string_view name) {
  for (Member& each : world_->nodes) {
    if (each.name != name) each.node.reset();
  }
  return node(name);
}

Result Simulation::result() const {
  Result result{
      .air_time_s = world_->now_s, .attached_s = world_->attached_s, .dropped_packets = world_->dropped_before};
  const traffic::CheckedTraffic& network_end = *world_->donor().traffic;
  for (const Member* end : world_->ends) {
    const EndResult& added =
        result.ends.emplace_back(EndResult{end->name, world_->flow(end->traffic->received(), end->downlink_before),
                                           world_->flow(network_end.received_from(end->address), end->uplink_before)});
    result.downlink += added.downlink;
    result.downlink.mbps += added.downlink.mbps;
    result.uplink += added.uplink;
    result.uplink.mbps += added.uplink.mbps;
  }
  result.uplink.corrupt_packets = network_end.received().corrupt_packets;
  result.downlink_delays = world_->downlink_meter.delays();
  result.uplink_delays = world_->uplink_meter.delays();

  for (const Member& each : world_->nodes) {
    const node::NodeStatus status = each.node->status();
    result.half_duplex_violations += status.half_duplex_violations;
    result.dropped_packets += status.dropped_packets;
    for (const upper::ServedNode& served : status.served) {
      const auto user = std::ranges::find(world_->nodes, served.address, &Member::address);
      if (user == world_->nodes.end()) continue;
      result.links.push_back({each.name, user->name, served.counters, user->is_relay, user->in_band});
    }
  }
  return result;
}

}  // namespace lte_relay::sim
