// lte-relay realtime
#include <spdlog/spdlog.h>

#include <ctime>
#include <future>
#include <iostream>

#include "app/report/json_events.hpp"
#include "app/report/log.hpp"
#include "app/runtime/interrupt.hpp"
#include "app/runtime/threads.hpp"
#include "core/errors.hpp"
#include "core/huge_pages.hpp"
#include "core/in_quotes.hpp"
#include "core/peak_memory.hpp"
#include "dsp/instruction_set.hpp"
#include "lab/network/loaded_node.hpp"
#include "radio/setting_error.hpp"
#include "radio/uhd/playing_usrp.hpp"
#include "tools/commands.hpp"

namespace lte_relay::tools {
namespace {

using LoadedKind = sim::LoadedNode::Kind;

constexpr double default_benchmark_s = 60;

// What to run.
struct Job {
  std::string node;
  LoadedKind kind = LoadedKind::relay;
  double snr_db = 0;
  int subframes = 0;
  bool through_uhd = false;
  std::optional<security::CipheringAlgorithm> ciphering;
};

struct Measurement {
  double seconds = 0;
  int workers = 1;
  Histogram cpu_us;
  Histogram wake_up_us;
  DeadlineReport deadlines;
  sim::SideTraffic link;
  sim::SideTraffic cell;
  std::optional<radio::StreamHealth> uhd;
  double memory_mb = 0;

  [[nodiscard]] double mbps(std::int64_t bytes) const { return 8e-6 * static_cast<double>(bytes) / seconds; }
};

LoadedKind loaded_kind_of(const std::string& name) {
  if (name == "relay") return LoadedKind::relay;
  if (name == "donor") return LoadedKind::donor;
  if (name == "ue") return LoadedKind::ue;
  throw InputError(fmt::format("--node: {} will not do; give relay, donor or ue", in_quotes(name)));
}

std::optional<security::CipheringAlgorithm> ciphering_of(const std::optional<std::string>& name) {
  if (!name) return std::nullopt;
  if (name == "eea1") return security::CipheringAlgorithm::eea1;
  if (name == "eea2") return security::CipheringAlgorithm::eea2;
  throw InputError("--cipher: give eea1 or eea2");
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

// A node opens its radios before it places its workers, so that the radios' threads inherit neither the first worker's
// core nor its priority. Here the recording comes first, so a thread that is started ahead of the workers opens them.
class UsrpOpener {
 public:
  UsrpOpener()
      : radios_(std::async(std::launch::async, [wanted = playbacks_.get_future()]() mutable {
          const std::span<const radio::Playback> playbacks = wanted.get();
          return playbacks.empty() ? radio::Radios{} : radio::open_playing_usrp(playbacks);
        })) {}
  ~UsrpOpener() {
    if (radios_.valid()) playbacks_.set_value({});
  }

  radio::Radios open(std::span<const radio::Playback> playbacks) {
    playbacks_.set_value(playbacks);
    return radios_.get();
  }

 private:
  std::promise<std::span<const radio::Playback>> playbacks_;
  std::future<radio::Radios> radios_;
};

Measurement measure(const settings::Settings& settings, const Job& job, const runtime::Interrupt& interrupt) {
  UsrpOpener usrp;
  const std::unique_ptr<Workers> workers = runtime::start_workers(settings.threads, true);
  sim::LoadedNode node(settings.network, job.kind, workers.get(), job.snr_db);
  node.pass_packets();
  if (job.ciphering) node.cipher_packets(*job.ciphering);
  make_no_more_huge_pages();  // The peers have left holes in the heap.
  forget_peak_memory();
  // Linux throttles real-time threads that were busy for most of the last second, as ours have just been.
  if (settings.threads.priority) std::this_thread::sleep_for(std::chrono::seconds(1));
  interrupt.throw_if_stopped();
  Measurement result{.workers = workers->threads()};

  // Above the workers, so that it shows the host's delays and not ours.
  const std::optional<int> priority = settings.threads.priority;
  runtime::WakeUpProbe probe(priority ? std::optional(*priority + 1) : std::nullopt);
  if (job.through_uhd) {
    // The radio's faults are part of the result. Its warnings would be of a relay's own signal in the recording.
    spdlog::set_level(spdlog::level::err);
    node.start_clock([&](std::span<const radio::Playback> playbacks) { return usrp.open(playbacks); });
  } else {
    node.start_clock();
  }
  for (double before = cpu_time_us(); result.cpu_us.count() < job.subframes;) {
    node.step();
    const double after = cpu_time_us();
    result.cpu_us.add(after - std::exchange(before, after));
    if (interrupt.token().stop_requested()) break;
  }
  result.seconds = 1e-3 * static_cast<double>(result.cpu_us.count());
  if (job.through_uhd) result.uhd = node.health();
  result.wake_up_us = probe.stop();
  result.deadlines = node.deadlines();
  if (result.deadlines.subframes < result.cpu_us.count()) {  // A recording cannot take the node back.
    throw JobError(fmt::format("this computer is too slow for this load: the link was lost after {}",
                               report::describe(result.deadlines)));
  }
  result.link = node.link_traffic();
  result.cell = node.cell_traffic();
  result.memory_mb = 1e-6 * static_cast<double>(peak_resident_bytes() - node.recording_bytes());
  return result;
}

std::string json_of(const Histogram& times) {
  return fmt::format(R"({{"mean":{:.0f},"p50":{:.0f},"p99":{:.0f},"p999":{:.0f},"most":{:.0f}}})", times.mean(),
                     times.quantile(0.5), times.quantile(0.99), times.quantile(0.999), times.most());
}

void print_json(std::string_view node, const Measurement& m) {
  const auto side = [&](sim::SideTraffic traffic) {
    return fmt::format(
        R"({{"decoded_mbps":{:.2f},"sent_mbps":{:.2f},"sent_packets_mbps":{:.2f},"ciphered_mbps":{:.2f}}})",
        m.mbps(traffic.decoded_bytes), m.mbps(traffic.sent_bytes), m.mbps(traffic.sent_packet_bytes),
        m.mbps(traffic.ciphered_bytes));
  };
  const std::string uhd = !m.uhd ? ""
                                 : fmt::format(R"(,"uhd":{{"overflows":{},"late_writes":{},"underflows":{}}})",
                                               m.uhd->overflows, m.uhd->late_writes, m.uhd->underflows);
  std::cout << fmt::format(
      R"({{"node":"{}","workers":{},"cpu_us":{},"wake_up_us":{},"deadlines":{},"link":{},"cell":{},"memory_mb":{:.0f}{}}})"
      "\n",
      node, m.workers, json_of(m.cpu_us), json_of(m.wake_up_us), report::to_json(m.deadlines), side(m.link),
      side(m.cell), m.memory_mb, uhd);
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
    std::cout << fmt::format("{}: decoded {:.2f} Mbit/s, sent {:.2f}, of which {:.2f} were packets\n", name,
                             m.mbps(traffic.decoded_bytes), m.mbps(traffic.sent_bytes),
                             m.mbps(traffic.sent_packet_bytes));
  }
  if (m.uhd) {
    std::cout << fmt::format("UHD: {} overflows, {} late writes, {} underflows\n", m.uhd->overflows, m.uhd->late_writes,
                             m.uhd->underflows);
  }
  std::cout << fmt::format("memory: {:.0f} MB, without the recording\n", m.memory_mb);
}

void check_same_work(const sim::LoadedNode& alone, const sim::LoadedNode& together) {
  const auto missed = [](const std::optional<Margins>& margins) { return margins && margins->missed > 0; };
  const DeadlineReport deadlines = together.deadlines();
  if (alone.link_traffic() != together.link_traffic() || alone.cell_traffic() != together.cell_traffic() ||
      missed(deadlines.downlink) || missed(deadlines.uplink)) {
    throw JobError("the workers together did other work than one alone, so their rates cannot be compared");
  }
}

// The same node twice, with one worker and with all, and with samples that come at once. They take turns, so that both
// meet the same host.
void compare_workers(const settings::Settings& settings, const Job& job, bool as_json,
                     const runtime::Interrupt& interrupt) {
  constexpr int subframes_a_turn = 160;
  const std::unique_ptr<Workers> workers = runtime::start_workers(settings.threads, true);
  std::array<sim::LoadedNode, 2> nodes = {sim::LoadedNode(settings.network, job.kind, nullptr, job.snr_db),
                                          sim::LoadedNode(settings.network, job.kind, workers.get(), job.snr_db)};
  std::array<std::vector<double>, 2> rates;  // Of each turn.
  for (int done = 0; done < job.subframes; done += subframes_a_turn) {
    interrupt.throw_if_stopped();
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      nodes[i].pass_packets();
      if (job.ciphering) nodes[i].cipher_packets(*job.ciphering);
      const auto start = std::chrono::steady_clock::now();
      for (int step = 0; step < subframes_a_turn; ++step) nodes[i].step();
      const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
      rates[i].push_back(subframes_a_turn / took.count());
    }
  }
  check_same_work(nodes[0], nodes[1]);
  for (std::vector<double>& each : rates) std::ranges::sort(each);
  const double alone = rates[0][rates[0].size() / 2];
  const double together = rates[1][rates[1].size() / 2];
  if (as_json) {
    std::cout << fmt::format(
        R"({{"node":"{}","workers":{},"subframes_per_s":{:.0f},"with_one_worker":{:.0f},"ratio":{:.2f}}})"
        "\n",
        job.node, workers->threads(), together, alone, together / alone);
  } else {
    std::cout << fmt::format("{}: {:.0f} subframes a second on {} worker(s), {:.2f} times the {:.0f} of one\n",
                             job.node, together, workers->threads(), together / alone, alone);
  }
}

void run(const Arguments& arguments) {
  prefer_huge_pages();
  if (const auto simd = arguments.text("--simd")) dsp::hold_instruction_set(*simd);
  const std::string node = arguments.text("--node").value_or("relay");
  const LoadedKind kind = loaded_kind_of(node);
  const double duration_s = arguments.number("--duration", 0.001, 1e5).value_or(default_benchmark_s);
  const double snr_db = arguments.number("--snr", 10, 60).value_or(sim::LoadedNode::usual_snr_db);
  const Job job{node,
                kind,
                snr_db,
                static_cast<int>(std::lround(1e3 * duration_s)),
                arguments.has("--uhd"),
                ciphering_of(arguments.text("--cipher"))};
  if (job.through_uhd && arguments.has("--scaling"))
    throw InputError("--scaling has no clock, so it cannot go with --uhd");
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
  if (arguments.has("--scaling")) return compare_workers(settings, job, arguments.has("--json"), interrupt);
  const Measurement result = measure(settings, job, interrupt);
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
           {"--duration", "SECONDS", fmt::format("How long to run (default {:g})", default_benchmark_s)},
           {"--snr", "DB",
            fmt::format("The SNR of every link; a lower one takes more turbo iterations (default {:g})",
                        sim::LoadedNode::usual_snr_db)},
           {"--cipher", "ALGORITHM", "Also cipher and decipher every packet, with eea1 or eea2"},
           {"--uhd", "", "Pass the samples through UHD and its threads, to a virtual USRP"},
           {"--scaling", "", "Run as fast as it goes, and compare all the workers with one"},
           simd_option(),
           {"--json", "", "Print one JSON object in place of the table"}},
          run};
}

}  // namespace lte_relay::tools
