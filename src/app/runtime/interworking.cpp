#include "app/runtime/interworking.hpp"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include <atomic>
#include <thread>

#include "app/report/log.hpp"
#include "app/runtime/event_dispatcher.hpp"
#include "app/runtime/threads.hpp"
#include "upper/interworking/placement.hpp"

namespace lte_relay::runtime {
namespace {

constexpr int first_port = 4000;  // Beyond those of the relays.

std::string own_key(const std::string& ue_key) { return "interworking" + ue_key.substr(ue_key.find('.')); }

// It is planned as a UE's radio that takes nothing from another section.
radio::Side plan_side(NetworkSettings network, const InterworkingSettings& settings) {
  radio::Settings own = settings.radio;
  const auto address = [](int port) { return fmt::format("tcp://127.0.0.1:{}", port); };
  if (own.zeromq.transmit_ports.empty()) own.zeromq.transmit_ports = {address(first_port + 1)};
  for (int antenna = 0; settings.radio.zeromq.receive_ports.empty() && antenna < settings.antennas; ++antenna) {
    own.zeromq.receive_ports.push_back(address(first_port + 2 * antenna));
  }
  network.terminal.antennas = settings.antennas;
  try {
    radio::Side side = plan_sides(Role::ue, network, 0, {own, own, own, own}).front();
    for (std::string* key : {&side.key, &side.receive_key, &side.transmit_key}) *key = own_key(*key);
    return side;
  } catch (const radio::SettingError& error) {
    throw radio::SettingError({own_key(error.keys().front())}, std::string(error.text()));
  }
}

// The donor's packet end, which also keeps the node that faces the eNB going.
class EnbSide final : public upper::PacketEnd {
 public:
  EnbSide(const NetworkSettings& network, const InterworkingSettings& settings, bool in_step, const RunOptions& options,
          std::uint64_t seed)
      : in_donor_(network), pass_on_stop_(options.stop, Stopper{stop_}) {
    const radio::Side side = plan_side(network, settings);
    radios_ = open_radios({&side, 1}, stop_.get_token());
    const bool has_carriers = side.settings.kind == radio::Kind::uhd;
    EventSink events = report::log_event;
    if (radios_.front()->has_deadlines()) events = dispatcher_.emplace(Listeners{events}).queueing_listeners().events;
    NetworkSettings facing_enb = network;
    facing_enb.terminal = {.antennas = settings.antennas, .pci = settings.pci, .levels = settings.levels};
    node_ = node::make_terminal(facing_enb, *radios_.front(), in_donor_.layers(),
                                {.name = "stand-in",
                                 .events = events,
                                 .seed = seed,
                                 .carriers = {.uplink_ratio = has_carriers ? side.transmit_hz / side.receive_hz : 1}});
    if (!in_step) thread_ = std::thread([this, priority = options.threads.priority] { run(priority); });
  }
  ~EnbSide() override { stop(); }

  [[nodiscard]] interworking::UeProxy& ue_proxy() { return in_donor_.ue_proxy(); }

  void stop() {
    if (!thread_.joinable()) return;
    stop_.request_stop();
    thread_.join();
    if (dispatcher_) dispatcher_->finish();
  }

  void poll(Ticks now, upper::PacketInlet& inlet) override {
    if (failed_) std::rethrow_exception(failure_);
    donor_time_ = now;
    while (!thread_.joinable() && node_->next_wake() <= now && step()) continue;
    in_donor_.packets().poll(now, inlet);
  }

  void deliver(std::span<const Byte> packet) override { in_donor_.packets().deliver(packet); }

 private:
  struct Stopper {
    std::stop_source source;
    void operator()() const { source.request_stop(); }
  };

  bool step() {
    if (node_->step()) return true;
    if (stop_.stop_requested()) return false;
    throw JobError("interworking.radio: its stream has ended");
  }

  // An eNB in lock-step may fall behind for good, but does not run ahead: its timers would expire on a slowed Un.
  void run(std::optional<int> priority) try {
    constexpr std::chrono::milliseconds slack{10};
    const bool may_wait = !radios_.front()->has_deadlines();
    const auto placed = start_workers({.workers = 1, .priority = priority}, !may_wait);
    for (Ticks lost{}; !stop_.stop_requested();) {
      const Ticks behind = donor_time_.load() - node_->next_wake();
      lost = std::max<Ticks>(lost, behind - slack);
      if (may_wait && behind < lost) {
        std::this_thread::sleep_for(std::chrono::microseconds(500));
      } else if (!step()) {
        return;
      }
    }
  } catch (const std::exception&) {
    failure_ = std::current_exception();
    failed_ = true;
  }

  interworking::InDonor in_donor_;
  std::stop_source stop_;
  std::stop_callback<Stopper> pass_on_stop_;
  radio::Radios radios_;
  std::optional<EventDispatcher> dispatcher_;
  std::unique_ptr<node::Node> node_;
  std::atomic<Ticks> donor_time_{};
  std::exception_ptr failure_;
  std::atomic<bool> failed_ = false;
  std::thread thread_;
};

double percent(std::int64_t part, std::int64_t whole) { return whole > 0 ? 100. * part / whole : 0; }

void log_hop(std::string_view node, std::string_view peer, std::string_view counted, double down, double up) {
  spdlog::info("{}: HARQ with {}: of {}, {:.1f}% failed on the downlink and {:.1f}% on the uplink", node, peer, counted,
               down, up);
}

}  // namespace

struct Interworking::Parts {
  std::optional<interworking::InRelay> in_relay;  // Either this or the next.
  std::optional<EnbSide> in_donor;
};

Interworking::Interworking(Role role, const NetworkSettings& network, const InterworkingSettings& settings,
                           const radio::Settings& donor_radio, const RunOptions& options, std::uint64_t seed) {
  const bool in_band = network.relays.front().backhaul.connection.un.has_value();
  if (!settings.enabled || role == Role::ue || (role == Role::donor && !in_band)) return;
  parts_ = std::make_unique<Parts>();
  if (role == Role::relay) {
    parts_->in_relay.emplace(network);
  } else {
    const bool in_step = donor_radio.kind == radio::Kind::zeromq && settings.radio.kind == radio::Kind::zeromq;
    parts_->in_donor.emplace(network, settings, in_step, options, seed);
  }
}

Interworking::~Interworking() = default;

void Interworking::take_over(upper::Layers& layers, upper::PacketEnd*& packets) {
  if (!parts_) return;
  if (parts_->in_relay) layers = parts_->in_relay->layers();
  packets = parts_->in_relay ? parts_->in_relay->packets() : &*parts_->in_donor;
}

void Interworking::finish(std::string_view name, const node::NodeStatus& status) {
  if (!parts_) return;
  auto& [in_relay, in_donor] = *parts_;
  if (in_donor) in_donor->stop();
  for (const upper::ServedNode& served : status.served) {
    const auto& [down, up] = served.counters;
    log_hop(name, served.relay ? "the relay" : fmt::format("UE {:#06x}", served.rnti.value), "first transmissions",
            percent(down.first_failures, down.blocks), percent(up.first_failures, up.blocks));
  }
  std::int64_t dropped = in_relay ? in_relay->enb_proxy().dropped_sdus() : 0;
  if (interworking::UeProxy* proxy = in_donor ? &in_donor->ue_proxy() : in_relay->ue_proxy()) {
    const ue::UeCounters& counters = proxy->counters();
    log_hop(name, "the eNB", "all transmissions", percent(counters.blocks_failed, counters.assignments),
            percent(counters.retransmissions, counters.blocks_sent + counters.retransmissions));
    dropped += proxy->dropped_sdus();
  }
  if (dropped > 0) spdlog::warn("{}: {} SDUs were dropped, as no block or queue had room for them", name, dropped);
}

}  // namespace lte_relay::runtime
