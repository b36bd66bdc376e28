#include "radio/uhd/driver_threads.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <string>

namespace lte_relay::radio {
namespace {

constexpr const char* tasks = "/proc/self/task/";

bool writes_log(pid_t thread) {
  std::string name;
  std::ifstream(tasks + std::to_string(thread) + "/comm") >> name;
  return name.starts_with("uhd_log");
}

}  // namespace

std::vector<pid_t> process_threads() {
  std::vector<pid_t> threads;
  std::error_code unreadable;
  for (const auto& entry : std::filesystem::directory_iterator(tasks, unreadable)) {
    threads.push_back(std::stoi(entry.path().filename()));
  }
  std::ranges::sort(threads);
  return threads;
}

std::vector<pid_t> driver_threads_since(const std::vector<pid_t>& before) {
  std::vector<pid_t> threads = process_threads();
  std::erase_if(threads,
                [&](pid_t thread) { return std::ranges::binary_search(before, thread) || writes_log(thread); });
  return threads;
}

}  // namespace lte_relay::radio
