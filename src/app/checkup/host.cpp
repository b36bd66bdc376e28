#include "app/checkup/host.hpp"

#include <fmt/core.h>
#include <sched.h>

#include <ctime>
#include <fstream>

#include "app/runtime/threads.hpp"
#include "lab/network/loaded_node.hpp"

namespace lte_relay::checkup {
namespace {

constexpr int usual_priority = 50;
constexpr int timed_subframes = 320;
constexpr double subframe_us = 1000;

// Of the 3 ms between a subframe's end and its answer, what the radio and the timing advance leave.
constexpr double deadline_us = 2000;

// A relay's two sides run side by side, but seldom take equally long. Other nodes have one side.
constexpr double two_sides_speed_up = 1.5;

double thread_time_us() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return 1e6 * static_cast<double>(time.tv_sec) + 1e-3 * static_cast<double>(time.tv_nsec);
}

int cores_for(const ThreadSettings& threads) {
  cpu_set_t allowed{};
  sched_getaffinity(0, sizeof allowed, &allowed);
  const int cores = threads.cpus.empty() ? CPU_COUNT(&allowed) : static_cast<int>(threads.cpus.size());
  return std::max(1, std::min(cores, threads.workers.value_or(cores)));
}

void time_full_load(runtime::Role role, const NetworkSettings& network, HostReading& host) try {
  using Kind = sim::LoadedNode::Kind;
  sim::LoadedNode loaded(network, role == runtime::Role::relay   ? Kind::relay
                                  : role == runtime::Role::donor ? Kind::donor
                                                                 : Kind::ue);
  Histogram times_us;
  for (int i = 0; i < timed_subframes; ++i) {
    const double start_us = thread_time_us();
    loaded.step();
    times_us.add(thread_time_us() - start_us);
  }
  host.mean_us = times_us.mean();
  host.p99_us = times_us.quantile(0.99);
} catch (const std::runtime_error& error) {
  host.why_unmeasured = error.what();
}

Finding cpu(const HostReading& host) {
  if (!host.why_unmeasured.empty())
    return {"cpu", "", Verdict::skipped, "no full load could be simulated: " + host.why_unmeasured};
  const double cores = host.two_sides && host.cores > 1 ? two_sides_speed_up : 1;
  const double load = host.mean_us / (subframe_us * cores);
  Finding finding{
      "cpu", "", Verdict::ok,
      fmt::format("at full load a subframe takes {:.0f} us, and 99% under {:.0f}: {:.0f}% of what {} can do",
                  host.mean_us, host.p99_us, 100 * load, cores > 1 ? "two cores" : "one core")};
  finding.values = {{"mean_us", host.mean_us}, {"p99_us", host.p99_us}, {"cores", host.cores}};
  if (load > 0.6 || host.p99_us > deadline_us * cores) {
    finding.verdict = load > 1 ? Verdict::fault : Verdict::warning;
    finding.remedy =
        "The driver needs CPU too, and what does not fit is shed. Use a faster CPU, fewer antennas, or a "
        "lower donor.prb.";
  } else if (host.governor && *host.governor != "performance") {
    finding.verdict = Verdict::warning;
    finding.measured += fmt::format("; the frequency governor is {}", *host.governor);
    finding.remedy = "A core that has slowed down misses deadlines. Run `sudo cpupower frequency-set -g performance`.";
  }
  return finding;
}

Finding priority(const HostReading& host) {
  Finding finding{"priority", "", Verdict::ok,
                  fmt::format("real-time priority is {}; 99% of an idle thread's wake-ups come within {:.0f} us",
                              !host.priority_granted ? "refused"
                              : host.priority        ? "granted"
                                                     : "allowed but not asked for",
                              host.wake_up_us)};
  finding.values = {{"wake_up_us", host.wake_up_us}};
  if (!host.priority_granted) {
    finding.remedy =
        "Add the line \"USER - rtprio 99\", with your name, to /etc/security/limits.conf, and log in again.";
  } else if (!host.priority) {
    finding.remedy = "Ask for it, or any other program can make the node late.";
    finding.settings = {{"realtime.priority", usual_priority}};
  } else if (host.wake_up_us > deadline_us / 4) {
    finding.remedy =
        "That takes much of the 2 ms that a subframe has. Use a low-latency kernel, outside a virtual machine.";
  }
  if (!finding.remedy.empty()) finding.verdict = Verdict::warning;
  return finding;
}

}  // namespace

HostReading examine_host(runtime::Role role, const NetworkSettings& network, const ThreadSettings& threads) {
  HostReading host{.cores = cores_for(threads),
                   .two_sides = role == runtime::Role::relay,
                   .priority = threads.priority,
                   .priority_granted = runtime::may_have_priority(threads.priority.value_or(usual_priority))};
  if (std::string name; std::ifstream("/sys/devices/system/cpu/cpu0/cpufreq/scaling_governor") >> name)
    host.governor = name;
  runtime::WakeUpProbe probe(threads.priority);
  std::this_thread::sleep_for(std::chrono::milliseconds(500));
  host.wake_up_us = probe.stop().quantile(0.99);
  time_full_load(role, network, host);
  return host;
}

Findings judge_host(const HostReading& host) { return {cpu(host), priority(host)}; }

}  // namespace lte_relay::checkup
