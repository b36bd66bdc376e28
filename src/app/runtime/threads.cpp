#include "app/runtime/threads.hpp"

#include <pthread.h>
#include <spdlog/spdlog.h>

#include <algorithm>

#include "radio/setting_error.hpp"

namespace lte_relay::runtime {
namespace {

constexpr int most_default_workers = 4;

cpu_set_t usable_cpus() {
  cpu_set_t cpus{};
  sched_getaffinity(0, sizeof cpus, &cpus);
  return cpus;
}

bool take_priority(int priority) {
  const sched_param parameters{priority};
  return pthread_setschedparam(pthread_self(), SCHED_FIFO, &parameters) == 0;
}

void pin(const ThreadSettings& settings, int worker) {
  if (settings.cpus.empty()) return;
  cpu_set_t cpus{};
  CPU_SET(settings.cpus[worker % settings.cpus.size()], &cpus);
  pthread_setaffinity_np(pthread_self(), sizeof cpus, &cpus);
}

int default_workers(const ThreadSettings& settings, bool on_wall_clock) {
  if (!settings.cpus.empty()) return static_cast<int>(settings.cpus.size());
  const cpu_set_t usable = usable_cpus();
  return on_wall_clock ? std::clamp(CPU_COUNT(&usable), 1, most_default_workers) : 1;
}

}  // namespace

void check_cpus(const ThreadSettings& settings) {
  const cpu_set_t usable = usable_cpus();
  for (const int cpu : settings.cpus) {
    if (CPU_ISSET(cpu, &usable)) continue;
    std::vector<int> others;
    for (int other = 0; other < CPU_SETSIZE; ++other) {
      if (CPU_ISSET(other, &usable)) others.push_back(other);
    }
    throw radio::SettingError({"realtime.cpus"}, fmt::format("this process may not use CPU {}; choose from {}", cpu,
                                                             fmt::join(others, ", ")));
  }
}

bool may_have_priority(int priority) {
  bool granted = false;
  std::thread([&] { granted = take_priority(priority); }).join();
  return granted;
}

std::unique_ptr<Workers> start_workers(const ThreadSettings& settings, bool on_wall_clock) {
  // The others inherit the priority.
  if (on_wall_clock && settings.priority && !take_priority(*settings.priority)) {
    spdlog::warn("realtime.priority: {} was refused; raise this user's rtprio limit", *settings.priority);
  }
  auto workers = std::make_unique<Workers>(settings.workers.value_or(default_workers(settings, on_wall_clock)),
                                           [settings](int worker) { pin(settings, worker); });
  pin(settings, 0);
  return workers;
}

WakeUpProbe::WakeUpProbe(std::optional<int> priority)
    : thread_([this, priority](const std::stop_token& stop) {
        using Clock = std::chrono::steady_clock;
        if (priority) take_priority(*priority);
        for (Clock::time_point due = Clock::now(); !stop.stop_requested();) {
          due += std::chrono::milliseconds(1);
          std::this_thread::sleep_until(due);
          latencies_us_.add(std::chrono::duration<double, std::micro>(Clock::now() - due).count());
        }
      }) {}

const Histogram& WakeUpProbe::stop() {
  thread_ = {};
  return latencies_us_;
}

}  // namespace lte_relay::runtime
