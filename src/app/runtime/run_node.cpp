#include "app/runtime/run_node.hpp"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include <condition_variable>
#include <mutex>
#include <thread>

#include "app/runtime/event_dispatcher.hpp"
#include "app/runtime/radio_checks.hpp"
#include "app/runtime/threads.hpp"
#include "core/errors.hpp"
#include "node/probe/probe.hpp"
#include "upper/sign_off.hpp"

namespace lte_relay::runtime {
namespace {

/// Stops the radios when the run is stopped. For a node that signs off it leaves them running for a moment first.
class RadioStop {
 public:
  RadioStop(std::stop_token run, bool is_delayed)
      : run_(std::move(run)), is_delayed_(is_delayed), on_stop_(run_, [this] { begin_last_moment(); }) {}

  [[nodiscard]] std::stop_token token() const { return source_.get_token(); }

  /// From any thread. The radios stop at its end, also one that is waiting for its peer.
  void begin_last_moment() {
    if (!is_delayed_) {
      source_.request_stop();
      return;
    }
    std::call_once(started_, [this] {
      timer_ = std::jthread([this](const std::stop_token& cancelled) {
        std::mutex mutex;
        std::unique_lock lock(mutex);
        std::condition_variable_any().wait_for(lock, cancelled, last_moment, [] { return false; });
        if (!cancelled.stop_requested() || run_.stop_requested()) source_.request_stop();
      });
    });
  }

  void end_last_moment() { timer_ = {}; }

 private:
  // Half of what the program has to end in after a signal.
  static constexpr std::chrono::milliseconds last_moment{900};

  std::stop_token run_;
  bool is_delayed_;
  std::stop_source source_;
  std::once_flag started_;
  std::jthread timer_;
  std::stop_callback<std::function<void()>> on_stop_;
};

void sign_off(node::Node& node, upper::SignsOff& layer, RadioStop& radio_stop) {
  radio_stop.begin_last_moment();
  try {
    while (!layer.sign_off() && !radio_stop.token().stop_requested() && node.step()) continue;
  } catch (const JobError& error) {
    spdlog::warn("the network was not told that we leave: {}", error.what());
  }
  radio_stop.end_last_moment();
}

// Returns the air time that it reached, in seconds.
double run_node(node::Node& node, const RunOptions& options, const Listeners& listeners, node::Probe* probe,
                std::optional<double> search_timeout_s) {
  const Ticks end = options.duration_s ? to_ticks(*options.duration_s) : Ticks::max();
  Ticks search_end = search_timeout_s ? to_ticks(*search_timeout_s) : Ticks::max();
  Ticks reached{};
  Ticks next_report = std::chrono::seconds(1);
  while (!options.stop.stop_requested() && node.next_wake() <= end) {
    const Ticks wake = node.next_wake();
    if (!node.step()) break;
    reached = std::max(reached, wake);
    if (probe != nullptr) probe->show(node, reached);
    if (reached >= search_end) {
      if (!node.status().found_cell) break;
      search_end = Ticks::max();
    }
    if (reached >= next_report && listeners.each_second) {
      listeners.each_second(to_seconds(reached), node.status());
      next_report = std::chrono::floor<std::chrono::seconds>(reached) + std::chrono::seconds(1);
    }
  }
  return to_seconds(reached);
}

JobError no_cell(const radio::Side& side, const radio::Radio& radio, double air_time_s) {
  const std::optional<double> level = radio.health().level_dbfs;
  return JobError(fmt::format("no cell was found{} in {:.2f} s{}; check the cell, and the frequency and gain of {}",
                              side.receive_hz > 0 ? fmt::format(" at {} MHz", side.receive_hz / 1e6) : "", air_time_s,
                              level ? fmt::format(", with the input at {:.0f} dBFS", *level) : "", side.key));
}

std::string uplink_advice(Role role, const radio::Side& side) {
  if (side.settings.kind != radio::Kind::uhd) return "";
  return fmt::format(
      "the uplink on {:g} MHz may be too weak: {}.uhd.transmit_gain_db is {:g}, and `lte-relay doctor{}` advises a "
      "value",
      side.transmit_hz / 1e6, side.key, side.settings.uhd.transmit_gain_db, role == Role::ue ? " --node ue" : "");
}

node::Carriers carriers_of(Role role, std::span<const radio::Side> sides, const Cell& cell) {
  node::Carriers carriers{.uplink_advice = uplink_advice(role, sides.front())};
  // One reference makes all of a node's carriers, so their errors are in proportion to their frequencies.
  if (std::ranges::all_of(sides, [](const auto& side) { return side.settings.kind == radio::Kind::uhd; })) {
    const double followed_hz = sides.front().receive_hz;
    carriers.uplink_ratio = sides.front().transmit_hz / followed_hz;
    carriers.access_downlink_ratio = sides.back().transmit_hz / followed_hz;
    carriers.access_uplink_ratio = sides.back().receive_hz / followed_hz;
  }
  try {
    if (role == Role::relay) check_outband(sides, cell);
  } catch (const radio::SettingError& error) {
    carriers.outband_error = error;
  }
  return carriers;
}

// A node that is stopped during its first attempt has not failed, and a recording cannot answer a random access.
std::optional<std::string> why_failed(const RunResult& result, const radio::Side& side, bool stopped,
                                      const std::string& advice) {
  const node::NodeStatus& status = result.status;
  if (status.has_attached || side.settings.kind == radio::Kind::file) return std::nullopt;
  if (status.failed_attempts == 0) {
    if (stopped) return std::nullopt;
    return fmt::format("it found a cell but never attached: the run ended after {:.2f} s, in the state {}",
                       result.air_time_s, status.state);
  }
  return fmt::format("it found a cell but never attached in {:.2f} s, and the log says why{}{}", result.air_time_s,
                     advice.empty() ? "" : ". If the random access failed, ", advice);
}

}  // namespace

RunResult run_node(Role role, const NetworkSettings& network, int relay, const radio::TestbedSettings& radios,
                   upper::Layers layers, node::Environment environment, const RunOptions& options) {
  check_cpus(options.threads);
  const std::vector<radio::Side> sides = plan_sides(role, network, relay, radios);
  for (const std::string& warning : check_sides(role, sides, network, relay)) spdlog::warn("{}", warning);
  environment.carriers = carriers_of(role, sides, network.donor.config.cell);
  const auto leaving = std::dynamic_pointer_cast<upper::SignsOff>(layers.ue);
  RadioStop radio_stop(options.stop, leaving != nullptr);
  radio::Radios open = open_radios(sides, radio_stop.token());
  const Gains::Hold hold = options.gains != nullptr ? options.gains->hold(sides, open) : Gains::Hold(nullptr, nullptr);
  if (options.on_open) options.on_open(sides, open);

  // In lock-step a slow listener only slows time, so it is called at once and loses nothing.
  const bool on_wall_clock = std::ranges::any_of(open, &radio::Radio::has_deadlines);
  Listeners listeners{environment.events, environment.link_events, options.each_second};
  std::optional<EventDispatcher> dispatcher;
  if (on_wall_clock) listeners = dispatcher.emplace(listeners).queueing_listeners();
  const std::unique_ptr<Workers> workers = start_workers(options.threads, on_wall_clock);
  environment.events = listeners.events;
  environment.link_events = listeners.link_events;
  environment.workers = workers.get();

  node::Probe* const probe = environment.probe;
  const std::unique_ptr<node::Node> node =
      role == Role::donor ? node::make_donor(network, *open[0], std::move(layers), std::move(environment))
      : role == Role::relay
          ? node::make_relay(network, relay, *open[0], *open[1], std::move(layers), std::move(environment))
          : node::make_terminal(network, *open[0], std::move(layers), std::move(environment));
  const double air_time_s = run_node(*node, options, listeners, probe, sides.front().settings.search_timeout_s);
  RunResult result{air_time_s, node->status()};
  const bool was_ended =
      options.stop.stop_requested() || (options.duration_s && node->next_wake() > to_ticks(*options.duration_s));
  if (leaving && was_ended) sign_off(*node, *leaving, radio_stop);
  if (dispatcher) result.dropped_events = dispatcher->finish();
  if (!result.status.found_cell && !options.stop.stop_requested()) throw no_cell(sides.front(), *open[0], air_time_s);
  result.failure = why_failed(result, sides.front(), options.stop.stop_requested(), uplink_advice(role, sides.front()));
  return result;
}

}  // namespace lte_relay::runtime
