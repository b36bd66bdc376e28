#include "lab/network/simulation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <deque>
#include <limits>

#include "core/errors.hpp"
#include "lab/network/layout_meter.hpp"
#include "lab/network/placed_world.hpp"
#include "lab/network/roaming_terminal.hpp"
#include "lab/network/snr_world.hpp"
#include "lab/network/stack.hpp"
#include "lab/planning/capacity.hpp"
#include "node/controls.hpp"
#include "radio/sigmf/sigmf.hpp"

namespace lte_relay::sim {
namespace {

// How long a layout waits for its relays before the UEs come on, and then for the UEs before it counts without them.
constexpr double longest_wait_s = 1;
constexpr double metering_interval_s = 0.01;

struct Member {
  std::string name;
  Address address;
  radio::AirRadio* clock = nullptr;  // One of its radios->
  std::unique_ptr<traffic::CheckedTraffic> traffic;
  std::unique_ptr<node::Node> node;  // Null while the donor is off.
  bool is_relay = false;
  bool in_band = false;
  bool has_attached = false;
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

std::unique_ptr<RadioWorld> make_radios(const NetworkSettings& network, const SimSettings& settings,
                                        const Options& options) {
  if (settings.layout) return std::make_unique<PlacedWorld>(network, settings, options.seed, options.first_subframe);
  return std::make_unique<SnrWorld>(network, settings, options.seed);
}

}  // namespace

std::string relay_name(int index, int count) { return count == 1 ? "relay" : fmt::format("relay{}", index + 1); }

struct Simulation::World {
  World(const NetworkSettings& all, const SimSettings& scenario, Options given)
      : network(all), settings(scenario), options(std::move(given)), radios(make_radios(network, settings, options)) {
    std::ranges::sort(settings.donor_outages, {}, &Outage::at_s);
    radios->calibrate(network);
    if (settings.layout) meter.emplace(network, *settings.layout, options.seed);
    add_member("donor", network.donor_address, radios->donor());
    record(recording_names[0], radios->donor());
    for (int index = 0; index < std::ssize(network.relays); ++index) add_relay(index);
    for (int i = 0; i < settings.direct_ues; ++i) add_terminal(radios->donor(), network.donor);

    std::vector<Address> destinations;
    for (const Member* end : ends) destinations.push_back(end->address);
    donor().traffic = std::make_unique<traffic::CheckedTraffic>(network.donor_address, load(settings.downlink_mbps),
                                                                destinations, observer(downlink_meter, uplink_meter));
    start_donor(Ticks{}, options.first_subframe);
    for (Member& each : nodes) each.wake_s = each.clock->true_time_s(each.node->next_wake());
  }

  Member& donor() { return nodes.front(); }

  Member& add_member(std::string name, Address address, radio::AirRadio& clock) {
    if (meter) meter->add_node(name, address);
    return nodes.emplace_back(Member{std::move(name), address, &clock});
  }

  [[nodiscard]] traffic::Load load(std::optional<double> mbps) const {
    return {mbps, settings.burst_bytes, options.seed, settings.packet_bytes.value_or(packet_limit_bytes),
            settings.packet_bytes.value_or(traffic::smallest_packet_bytes)};
  }

  std::function<void(const PacketFate&)> packet_observer(bool uplink) {
    if (!options.packets) return {};
    return [this, uplink](const PacketFate& packet) {
      const auto end =
          std::ranges::find(ends, uplink ? packet.route.source : packet.route.destination, &Member::address);
      if (end != ends.end()) options.packets((*end)->name, uplink, packet);
    };
  }

  traffic::TrafficObserver observer(DelayMeter& outgoing, DelayMeter& incoming) {
    if (!options.measures_delays) return {};
    return {.sent = [this, &outgoing](upper::PacketRoute route, std::uint32_t number, int bytes,
                                      double waited_s) { outgoing.sent({route, number, bytes, step_s - waited_s}); },
            .arrived = [this, &incoming](upper::PacketRoute route,
                                         std::uint32_t number) { incoming.arrived(route, number, step_s); }};
  }

  void make_end(Member& end) {
    end.traffic = std::make_unique<traffic::CheckedTraffic>(
        end.address, load(settings.uplink_mbps), std::vector<Address>{}, observer(uplink_meter, downlink_meter));
    ends.push_back(&end);
  }

  std::pair<node::Environment, node::Faults> surroundings_of(const Member& owner, node::Faults faults = {}) {
    node::Environment environment{.name = owner.name,
                                  .events = options.events,
                                  .seed = options.seed << 32 | owner.address.value << 8,
                                  .workers = options.workers};
    if (options.adjust) options.adjust(environment, faults);
    if (meter) {
      const auto index = static_cast<int>(std::ranges::find(nodes, owner.name, &Member::name) - nodes.begin());
      environment.link_events = [this, index, others = std::move(environment.link_events)](const Event& event) {
        if (const auto* measured = std::get_if<MeasurementEvent>(&event)) meter->take(index, *measured);
        if (others) others(event);
      };
    }
    return {std::move(environment), std::move(faults)};
  }

  radio::Radio& wrapped(const Member& owner, radio::Radio& radio) const {
    return options.wrap_radio ? options.wrap_radio(owner.name, radio) : radio;
  }

  void add_relay(int index) {
    const RelaySettings& relay = network.relays[index];
    const RadioWorld::RelayRadios sides = radios->add_relay(relay);
    Member& added = add_member(relay_name(index, std::ssize(network.relays)),
                               stack.relay_address(index, relay.backhaul.address), sides.backhaul);
    added.is_relay = true;
    added.in_band = relay.backhaul.connection.un.has_value();
    if (ends_in_relays) make_end(added);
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
    own.terminal.pci = settings.layout ? std::nullopt : std::optional(cell.config.cell.pci);
    radio::AirRadio& radio = radios->add_terminal(cell_radio, cell, own.terminal);
    Member& added = add_member(fmt::format("ue{}", ++terminals), own.terminal.address, radio);
    make_end(added);
    const auto [environment, faults] = surroundings_of(added);
    const upper::Layers layers = stack.terminal_layers(terminals - 1, own, environment, added.traffic.get());
    radio::Radio& used = wrapped(added, radio);
    const auto is_on = [this] { return ues_on_s.has_value(); };
    added.node = settings.layout
                     ? make_roaming_terminal(own, settings, {radio, used, is_on}, layers, environment, faults)
                     : node::make_terminal(own, used, layers, environment, faults);
  }

  void start_donor(Ticks start, Subframe first) {
    auto [environment, faults] = surroundings_of(donor(), options.donor_faults);
    node::Controls* const controls = environment.controls = options.controls;
    const upper::Layers layers =
        stack.donor_layers(environment, donor().traffic.get(), controls ? &controls->backhauls : nullptr);
    donor().node =
        node::make_donor(network, wrapped(donor(), radios->donor()), layers, environment, faults, {start, first});
    donor().wake_s = to_seconds(donor().node->next_wake());
  }

  // The donor's frames keep their place, so that after a restart at once its reference signals go on as if nothing
  // had happened.
  void interrupt_donor(const Outage& outage) {
    dropped_before += donor().node->status().dropped_packets;
    const std::int64_t unwritten = std::llround(donor().wake_s * 1e3) + processing_subframes - 1;
    const std::int64_t back = unwritten + std::llround(outage.duration_s * 1e3);
    if (back > unwritten) radios->donor().set_transmitter_on(false);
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
    radios->advance(step_s);
    if (&next == &donor()) {
      if (restarts < std::ssize(settings.donor_outages) && next.wake_s >= settings.donor_outages[restarts].at_s) {
        interrupt_donor(settings.donor_outages[restarts]);
        return;
      }
      radios->donor().set_transmitter_on(true);
      if (!attached_s && meter) check_layout(step_s);
      if (!attached_s && !meter) check_attached(step_s);
    }
    if (meter && step_s >= metered_s + metering_interval_s) {
      metered_s = step_s;
      show(*meter);
    }
    if (!next.node->step()) throw JobError("a simulated radio has stopped");
    next.wake_s = next.clock->true_time_s(next.node->next_wake());
  }

  void check_attached(double time_s) {
    if (!std::ranges::all_of(ends, [](const Member* end) { return end->node->status().ready; })) return;
    attached_s = time_s;
    count_from(time_s);
  }

  // Counting starts again with each end that attaches, since it cannot be known which is the last that will.
  void check_layout(double time_s) {
    const auto is_awaited = [](const Member& each) { return each.is_relay && !each.node->status().ready; };
    if (!ues_on_s && (options.ues_on_s ? time_s >= *options.ues_on_s
                                       : time_s >= longest_wait_s || std::ranges::none_of(nodes, is_awaited))) {
      ues_on_s = time_s;
    }
    bool has_newcomer = false;
    for (Member* end : ends) {
      if (!end->has_attached && end->node->status().ready) has_newcomer = end->has_attached = true;
    }
    if (!has_newcomer) return;
    if (std::ranges::all_of(ends, &Member::has_attached)) attached_s = time_s;
    if (!counted_from_s || time_s <= ues_on_s.value_or(time_s) + longest_wait_s) count_from(time_s);
  }

  void show(LayoutMeter& to) const {
    for (int index = 0; index < std::ssize(nodes); ++index) to.take(index, nodes[index].node->status());
    for (int index = 1; index < std::ssize(nodes); ++index) {
      const Member& end = nodes[index];
      if (!end.traffic) continue;
      to.take_traffic(index, end.traffic->received().delivered_bytes,
                      nodes.front().traffic->received_from(end.address).delivered_bytes);
    }
  }

  void count_from(double time_s) {
    counted_from_s = time_s;
    downlink_meter.count_from(time_s);
    uplink_meter.count_from(time_s);
    if (meter) {
      show(*meter);
      meter->restart(time_s);
    }
    for (Member* end : ends) {
      end->downlink_before = end->traffic->received();
      end->uplink_before = donor().traffic->received_from(end->address);
    }
  }

  [[nodiscard]] Flow flow(traffic::FlowCounters total, traffic::FlowCounters before) const {
    if (!counted_from_s) before = total;
    before.corrupt_packets = 0;
    total -= before;
    const double seconds = now_s - counted_from_s.value_or(now_s);
    return {total, seconds > 0 ? 8e-6 * static_cast<double>(total.delivered_bytes) / seconds : 0};
  }

  NetworkSettings network;
  SimSettings settings;
  Options options;
  std::unique_ptr<RadioWorld> radios;
  std::optional<LayoutMeter> meter;
  double metered_s = 0;
  int terminal_count = settings.direct_ues + settings.ues * static_cast<int>(network.relays.size());
  bool ends_in_relays = settings.ues == 0 && (!settings.layout || terminal_count == 0);
  Stack stack{network, options.whole, options.file, terminal_count, ends_in_relays};
  int packet_limit_bytes = largest_packet_bytes(network, settings);
  std::deque<Recording> recordings;
  std::deque<Member> nodes;  // The donor is first.
  std::vector<Member*> ends;
  int terminals = 0;
  int restarts = 0;
  std::int64_t dropped_before = 0;
  DelayMeter downlink_meter{packet_observer(false)};
  DelayMeter uplink_meter{packet_observer(true)};
  double step_s = 0;  // When the node that is running woke.
  double now_s = 0;
  std::optional<double> ues_on_s;  // With a layout.
  std::optional<double> attached_s;
  std::optional<double> counted_from_s;
};

Simulation::Simulation(const NetworkSettings& network, const SimSettings& settings, Options options) {
  NetworkSettings nodes = settings.layout ? settings::placed_in(*settings.layout, network) : network;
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

std::vector<NodePlace> Simulation::places() const {
  return world_->meter ? world_->meter->places(world_->now_s) : std::vector<NodePlace>{};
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
  if (std::optional<LayoutMeter> meter = world_->meter) {
    world_->show(*meter);
    result.layout = meter->result(world_->now_s);
    result.layout->ues_on_s = world_->ues_on_s.value_or(world_->now_s);
  }
  return result;
}

void add_baseline(const NetworkSettings& network, SimSettings settings, Options options, Result& result,
                  const std::stop_token& stop) {
  if (!result.layout || stop.stop_requested()) return;
  Layout layout = *settings.layout;
  if (!layout.baseline || layout.relays.empty() || layout.ue_count() == 0) return;
  layout.relays.clear();
  settings.layout = std::make_shared<const Layout>(std::move(layout));
  options.events = {};
  options.record.reset();
  options.controls = nullptr;
  options.measures_delays = false;
  options.wrap_radio = {};
  options.adjust = {};
  options.ues_on_s = result.layout->ues_on_s;
  Simulation baseline(network, settings, std::move(options));
  baseline.run_until(result.air_time_s, stop);
  if (!stop.stop_requested()) result.layout->compare_with(*baseline.result().layout);
}

}  // namespace lte_relay::sim
