// lte-relay sim
#include <spdlog/spdlog.h>
#include <unistd.h>

#include <algorithm>
#include <iostream>
#include <limits>

#include "core/workers.hpp"
#include "report/log.hpp"
#include "report/pcap.hpp"
#include "report/sim_result.hpp"
#include "sim/simulation.hpp"
#include "tools/commands.hpp"

namespace lte_relay::tools {
namespace {

constexpr double default_duration_s = 2;

/// A line that rewrites itself on a terminal, and otherwise a log line for each second of air time.
class Progress {
 public:
  explicit Progress(double duration_s) : duration_s_(duration_s) {}

  void show(const sim::Result& result) {
    const std::string text = fmt::format(
        "{:.1f} of {:g} s simulated: {}", result.air_time_s, duration_s_,
        result.attached_s ? fmt::format("{:.2f} Mbit/s down, {:.2f} up", result.downlink.mbps, result.uplink.mbps)
                          : "attaching");
    if (on_terminal_) {
      std::cerr << erase_line << text;
    } else if (result.air_time_s >= next_line_s_) {
      spdlog::info("{}", text);
      ++next_line_s_;
    }
  }

  void clear() const {
    if (on_terminal_) std::cerr << erase_line;
  }

 private:
  static constexpr std::string_view erase_line = "\r\x1b[K";

  double duration_s_;
  double next_line_s_ = 1;
  bool on_terminal_ = isatty(STDERR_FILENO) && spdlog::should_log(spdlog::level::info);
};

void simulate(const Arguments& arguments) {
  const double duration_s = arguments.number("--duration", 0.001, 1e6).value_or(default_duration_s);
  sim::Options options;
  options.seed = arguments.integer("--seed", 0, std::numeric_limits<std::int64_t>::max()).value_or(options.seed);
  options.record = arguments.text("--record");
  const config::Configuration configuration = arguments.configuration();
  const config::Settings settings = configuration.settings();
  for (int relay = 0; relay < std::ssize(settings.network.relays); ++relay) {
    if (settings.network.relays[relay].backhaul.attach != node::Attach::external) continue;
    configuration.refuse(std::array{std::string("backhaul.attach")},
                         "external needs a client, which a simulation lacks; use `lte-relay run`", relay);
  }

  std::optional<report::Pcap> pcap;
  if (const auto path = arguments.text("--pcap")) pcap.emplace(*path);

  Workers workers(settings.threads.workers.value_or(1));
  options.workers = &workers;
  Progress progress(duration_s);
  options.events = [&](const Event& event) {
    if (std::holds_alternative<StateEvent>(event)) progress.clear();
    report::log_event(event);
    if (pcap) pcap->write(event);
  };
  sim::Simulation simulation(settings.network, settings.sim, options);
  for (int tenths = 1; tenths < 10 * duration_s; ++tenths) {
    simulation.run_until(tenths / 10.0);
    progress.show(simulation.result());
  }
  simulation.run_until(duration_s);
  progress.clear();
  if (pcap) pcap->flush();

  const sim::Result result = simulation.result();
  if (!result.attached_s) spdlog::warn("not every node attached; try a longer --duration or a higher sim.snr_db");
  std::cout << (arguments.has("--json") ? report::result_json(result) + '\n' : report::result_table(result));
}

}  // namespace

Command sim_command() {
  return {"sim",
          "Run donor, relays and UEs over simulated air",
          {{"CONFIG", "", "A YAML file; without one, an in-band relay with two UEs"},
           set_option(),
           {"--duration", "SECONDS", fmt::format("Air time to simulate ({:g})", default_duration_s)},
           {"--seed", "N", "The same seed repeats a run bit for bit (1)"},
           {"--record", "DIR", "Write what the donor and the first relay send, as SigMF"},
           {"--pcap", "FILE", "Write the MAC PDUs of every cell for Wireshark"},
           {"--json", "", "End with one JSON object in place of the table"}},
          simulate};
}

}  // namespace lte_relay::tools
