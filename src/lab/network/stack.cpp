#include "lab/network/stack.hpp"

#include <algorithm>
#include <deque>

#include "core/errors.hpp"
#include "radio/bands.hpp"
#include "settings/cell_plans.hpp"
#include "settings/settings.hpp"
#include "upper/direct/layers.hpp"
#include "upper/full/cell_layer.hpp"
#include "upper/full/ue_layer.hpp"

namespace lte_relay::sim {
namespace {

// A relay's cell, while the relay lasts.
struct RelayCell {
  std::weak_ptr<full::CellLayer> layer;
  const s1::Interface* s1 = nullptr;

  [[nodiscard]] bool is_up() const { return !layer.expired() && s1->is_up(); }
};

// Holds a UE's source back for the queue of the relay that its packets pass, as well as for its own.
class HeldBackSource final : public upper::PacketEnd, private upper::PacketInlet {
 public:
  HeldBackSource(upper::PacketEnd& source, Address own, const std::deque<RelayCell>& relays)
      : source_(source), own_(own), relays_(relays) {}

  void poll(Ticks now, upper::PacketInlet& inlet) override {
    inlet_ = &inlet;
    source_.poll(now, *this);
  }
  void deliver(std::span<const Byte> packet) override { source_.deliver(packet); }

 private:
  [[nodiscard]] std::span<const Address> destinations() const override { return inlet_->destinations(); }
  [[nodiscard]] bool has_room(Address destination) const override { return inlet_->has_room(destination); }
  [[nodiscard]] double queue_level(Address destination) const override { return inlet_->queue_level(destination); }
  void offer(std::span<const Byte> packet) override { inlet_->offer(packet); }

  [[nodiscard]] bool wants_more(Address destination) const override {
    const auto has_enough = [&](const RelayCell& relay) { return relay.is_up() && !relay.s1->wants_more(own_); };
    return inlet_->wants_more(destination) && std::ranges::none_of(relays_, has_enough);
  }

  upper::PacketEnd& source_;
  Address own_;
  const std::deque<RelayCell>& relays_;
  upper::PacketInlet* inlet_ = nullptr;
};

// It stores nothing, so every run starts from the same sequence numbers.
security::Usim usim_of(const UsimSettings& usim) {
  if (!usim.keys.k)
    throw InputError(usim.nas.section +
                     ".key_file: a simulation reads it only if `core` names no subscribers; give k and opc");
  return security::Usim(settings::credentials_of(usim.keys, usim.algorithm));
}

// The keys of a re-establishment depend on the carrier, so both ends are told of one in the band that the cell names.
std::optional<double> carrier_of(const mac::CellPlan& plan) {
  const std::optional<radio::Band> band = radio::find_band(plan.information.band);
  return band ? std::optional((band->downlink_low_hz + band->downlink_high_hz()) / 2) : std::nullopt;
}

std::optional<double> access_carrier_of(const NetworkSettings& network, RelaySettings relay) {
  relay.access.cell.upstream_band = settings::donor_plan(network).information.band;
  return carrier_of(settings::access_plan(relay, std::nullopt));
}

s1::Options s1_options(const S1Settings& settings, const node::Environment& environment, std::uint64_t seed) {
  return {settings, full::paging_cycle_frames, environment.name, environment.events, seed};
}

}  // namespace

struct Stack::Full {
  [[nodiscard]] UsimSettings terminal_usim(int terminal) const {
    UsimSettings usim = *settings.usims.front().ue;
    const std::optional<nas::Imsi> imsi = settings::imsi_after(usim.nas.imsi, terminal);
    if (!imsi) throw InputError("ue.usim.imsi: the UEs' IMSIs count up from it, and run out");
    usim.nas.imsi = *imsi;
    return usim;
  }

  settings::Settings settings;
  s1::CoreOptions core;
  std::unique_ptr<s1::Interface> directory;  // A core that never runs, and tells who will get which address.
  std::deque<RelayCell> relays;
  std::deque<HeldBackSource> sources;
  int donors_started = 0;
};

Stack::Stack(const NetworkSettings& network, const settings::Settings* whole,
             std::shared_ptr<const settings::Draft> file, int ues, bool ends_in_relays)
    : network_(network), file_(std::move(file)) {
  if (whole == nullptr || !whole->s1.has_built_in_core()) return;
  const std::string remedy = ": with a core, every node of a simulation attaches to it; give usim";
  if (ues > 0 && !whole->usims.front().ue) throw InputError("ue.attach" + remedy);
  for (std::size_t relay = 0; relay < network.relays.size(); ++relay) {
    if (relay >= whole->s1.access.size() || !whole->s1.access[relay]) throw InputError("backhaul.attach" + remedy);
  }
  full_ = std::make_unique<Full>(*whole, s1::core_options(*whole, std::max(ues, 1)));
  full_->core.lists_relays = ends_in_relays;
  full_->core.find_relay = [&relays = full_->relays](Address address) -> const s1::TunnelClient* {
    for (const RelayCell& relay : relays) {
      if (relay.is_up() && relay.s1->address() == address) return relay.layer.lock().get();
    }
    return nullptr;
  };
  full_->directory = s1::make_core_interface(s1_options(*whole->s1.donor, {}, 0), full_->core);
}

Stack::~Stack() = default;

Address Stack::relay_address(int relay, Address usual) const {
  return full_ ? full_->directory->address_of(full_->settings.usims[relay].relay->nas.imsi).value_or(usual) : usual;
}

Address Stack::terminal_address(int terminal, Address usual) const {
  return full_ ? full_->directory->address_of(full_->terminal_usim(terminal).nas.imsi).value_or(usual) : usual;
}

upper::Layers Stack::donor_layers(const node::Environment& environment, upper::PacketEnd* packets,
                                  Mailbox<std::vector<BackhaulSettings>>* changes) {
  if (!full_) return direct::donor_layers(network_, packets, changes);
  constexpr std::uint64_t ids_per_start = 0x1000;
  const std::uint64_t seed = environment.seed + ids_per_start * full_->donors_started++;
  const S1Settings& own = *full_->settings.s1.donor;
  full_->core.packets = packets;
  return {.cell = full::make_cell_layer({.settings = own,
                                         .downlink_hz = carrier_of(settings::donor_plan(network_)),
                                         .network = &network_,
                                         .changes = changes,
                                         .seed = seed},
                                        s1::make_core_interface(s1_options(own, environment, seed), full_->core))};
}

upper::Layers Stack::relay_layers(int relay, const node::Environment& environment, upper::PacketEnd* packets) {
  if (!full_) return direct::relay_layers(network_, relay, packets, file_);
  const RelaySettings& settings = network_.relays[relay];
  const UsimSettings& usim = *full_->settings.usims[relay].relay;
  const S1Settings& own = *full_->settings.s1.access[relay];
  std::unique_ptr<s1::Interface> s1 =
      s1::make_bearer_interface(s1_options(own, environment, environment.seed), packets);

  std::optional<std::string> why_not_outband;
  if (settings.backhaul.connection.un) why_not_outband = "its two sides share a carrier";
  full::Options options = full::relay_options(network_, relay, usim, why_not_outband, file_);
  options.downlink_hz = carrier_of(settings::donor_plan(network_));
  options.packets = s1->bearer();
  options.seed = environment.seed;

  RelayCell& added = full_->relays.emplace_back(RelayCell{.s1 = s1.get()});
  const std::shared_ptr<full::CellLayer> cell = full::make_cell_layer(
      {.settings = own, .downlink_hz = access_carrier_of(network_, settings), .seed = environment.seed}, std::move(s1));
  added.layer = cell;
  return {full::make_ue_layer(std::move(options), usim_of(usim)), cell};
}

upper::Layers Stack::terminal_layers(int terminal, const NetworkSettings& own, const node::Environment& environment,
                                     upper::PacketEnd* packets) {
  if (!full_) return direct::terminal_layers(packets);
  const UsimSettings usim = full_->terminal_usim(terminal);
  full::Options options = full::terminal_options(own, usim);
  options.downlink_hz = carrier_of(settings::donor_plan(network_));
  for (const RelaySettings& relay : network_.relays) {
    if (relay.access.cell.config.cell.pci == own.terminal.pci) options.downlink_hz = access_carrier_of(network_, relay);
  }
  options.packets = &full_->sources.emplace_back(*packets, own.terminal.address, full_->relays);
  options.seed = environment.seed;
  return {.ue = full::make_ue_layer(std::move(options), usim_of(usim))};
}

}  // namespace lte_relay::sim
