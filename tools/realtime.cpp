// lte-relay realtime
#include <spdlog/spdlog.h>

#include <ctime>
#include <iostream>

#include "app/report/json_events.hpp"
#include "app/report/log.hpp"
#include "app/runtime/interrupt.hpp"
#include "app/runtime/threads.hpp"
#include "core/errors.hpp"
#include "core/huge_pages.hpp"
#include "lab/network/loaded_node.hpp"
#include "radio/setting_error.hpp"
#include "tools/commands.hpp"

namespace lte_relay::tools {
namespace {

using Kind = sim::LoadedNode::Kind;

constexpr double default_duration_s = 60;

struct Measurement {
  double seconds = 0;
  int workers = 1;
  Histogram cpu_us;
  Histogram wake_up_us;
  DeadlineReport deadlines;
  sim::SideTraffic link;
  sim::SideTraffic cell;

  [[nodiscard]] double mbps(std::int64_t bytes) const { return 8e-6 * static_cast<double>(bytes) / seconds; }
};

Kind kind_of(const std::string& name) {
  if (name == "relay") return Kind::relay;
  if (name == "donor") return Kind::donor;
  if (name == "ue") return Kind::ue;
  throw InputError(fmt::format("--node: {:?} will not do; give relay, donor or ue", name));
}

config::Configuration configuration_of(const Arguments& arguments) {
  if (arguments.has("CONFIG")) return arguments.configuration();
  std::vector<std::string> keys(sim::full_load_keys.begin(), sim::full_load_keys.end());
  std::ranges::copy(arguments.all("--set"), std::back_inserter(keys));
  return config::Configuration::load(std::nullopt, keys);
}

// Of all threads together.
double cpu_time_us() {
  timespec time{};
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
  return 1e6 * static_cast<double>(time.tv_sec) + 1e-3 * static_cast<double>(time.tv_nsec);
}

Measurement measure(const settings::Settings& settings, Kind kind, double snr_db, int subframes,
                    const runtime::Interrupt& interrupt) {
  const std::unique_ptr<Workers> workers = runtime::start_workers(settings.threads, true);
  sim::LoadedNode node(settings.network, kind, workers.get(), snr_db);
  // Linux throttles real-time threads that were busy for most of the last second, as ours have just been.
  if (settings.threads.priority) std::this_thread::sleep_for(std::chrono::seconds(1));
  interrupt.throw_if_stopped();
  Measurement result{.workers = workers->threads()};

  // Above the workers, so that it shows the host's delays and not ours.
  const std::optional<int> priority = settings.threads.priority;
  runtime::WakeUpProbe probe(priority ? std::optional(*priority + 1) : std::nullopt);
  node.start_clock();
  for (double before = cpu_time_us(); result.cpu_us.count() < subframes;) {
    node.step();
    const double after = cpu_time_us();
    result.cpu_us.add(after - std::exchange(before, after));
    if (interrupt.token().stop_requested()) break;
  }
  result.seconds = 1e-3 * static_cast<double>(result.cpu_us.count());
  result.wake_up_us = probe.stop();
  result.deadlines = node.deadlines();
  if (result.deadlines.subframes < result.cpu_us.count()) {  // A recording cannot take the node back.
    throw JobError(fmt::format("this computer is too slow for this load: the link was lost after {}",
                               report::describe(result.deadlines)));
  }
  result.link = node.link_traffic();
  result.cell = node.cell_traffic();
  return result;
}

std::string json_of(const Histogram& times) {
  return fmt::format(R"({{"mean":{:.0f},"p50":{:.0f},"p99":{:.0f},"p999":{:.0f},"most":{:.0f}}})", times.mean(),
                     times.quantile(0.5), times.quantile(0.99), times.quantile(0.999), times.most());
}

void print_json(std::string_view node, const Measurement& m) {
  const auto side = [&](sim::SideTraffic traffic) {
    return fmt::format(R"({{"decoded_mbps":{:.2f},"sent_mbps":{:.2f}}})", m.mbps(traffic.decoded_bytes),
                       m.mbps(traffic.sent_bytes));
  };
  std::cout << fmt::format(
      R"({{"node":"{}","workers":{},"cpu_us":{},"wake_up_us":{},"deadlines":{},"link":{},"cell":{}}})"
      "\n",
      node, m.workers, json_of(m.cpu_us), json_of(m.wake_up_us), report::to_json(m.deadlines), side(m.link),
      side(m.cell));
}

void print_table(std::string_view node, const Measurement& m) {
  std::cout << fmt::format("{}, {:g} s on {} worker(s)\n\n{:<26}{:>8}{:>8}{:>8}{:>8}{:>8}\n", node, m.seconds,
                           m.workers, "microseconds", "mean", "50%", "99%", "99.9%", "all");
  for (const auto& [name, times] :
       {std::pair{"CPU a subframe", &m.cpu_us}, {"wake-up of an idle thread", &m.wake_up_us}}) {
    std::cout << fmt::format("{:<26}{:8.0f}{:8.0f}{:8.0f}{:8.0f}{:8.0f}\n", name, times->mean(), times->quantile(0.5),
                             times->quantile(0.99), times->quantile(0.999), times->most());
  }
  std::cout << '\n' << report::describe(m.deadlines) << '\n';
  for (const auto& [name, traffic] : {std::pair{"as a UE", m.link}, {"as a cell", m.cell}}) {
    if (traffic.sent_bytes == 0) continue;
    std::cout << fmt::format("{}: decoded {:.2f} Mbit/s, sent {:.2f}\n", name, m.mbps(traffic.decoded_bytes),
                             m.mbps(traffic.sent_bytes));
  }
}

void run(const Arguments& arguments) {
  prefer_huge_pages();
  const std::string node = arguments.text("--node").value_or("relay");
  const Kind kind = kind_of(node);
  const double duration_s = arguments.number("--duration", 0.001, 1e5).value_or(default_duration_s);
  const double snr_db = arguments.number("--snr", 10, 60).value_or(sim::LoadedNode::usual_snr_db);
  const config::Configuration configuration = configuration_of(arguments);
  const settings::Settings settings = configuration.settings();
  if (settings.network.relays.front().backhaul.attach == Attach::external) {
    configuration.refuse(std::array{std::string("backhaul.attach")}, "external needs a client, which a recording lacks",
                         0);
  }
  try {
    runtime::check_cpus(settings.threads);
  } catch (const radio::SettingError& error) {
    configuration.refuse(error.keys(), error.text(), 0);
  }
  const runtime::Interrupt interrupt(runtime::Interrupt::Job::computation);
  spdlog::info("recording the {}'s peers, and then running it for {:g} s", node, duration_s);
  const Measurement result =
      measure(settings, kind, snr_db, static_cast<int>(std::lround(1e3 * duration_s)), interrupt);
  arguments.has("--json") ? print_json(node, result) : print_table(node, result);
  interrupt.throw_if_stopped();
}

}  // namespace

Command realtime_command() {
  return {"realtime",
          "Run one node at full load on the wall clock, with no radio, and report its deadlines",
          {{"CONFIG", "", "The YAML file to run; by default 20 MHz with two antennas on each side"},
           set_option(),
           {"--node", "KIND", "Which node to run: relay (the default), donor or ue"},
           {"--duration", "SECONDS", fmt::format("How long to run (default {:g})", default_duration_s)},
           {"--snr", "DB",
            fmt::format("The SNR of every link; a lower one takes more turbo iterations (default {:g})",
                        sim::LoadedNode::usual_snr_db)},
           {"--json", "", "Print one JSON object in place of the table"}},
          run};
}

}  // namespace lte_relay::tools
