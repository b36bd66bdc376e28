// The case of a whole relay.
#include <malloc.h>

#include <fstream>

#include "app/config/configuration.hpp"
#include "lab/bench/cases.hpp"
#include "lab/network/loaded_node.hpp"

namespace lte_relay::bench {
namespace {

/// The Un pattern's period, in which every kind of subframe has its share.
constexpr int period = 40;

NetworkSettings loaded_network() {
  std::vector<std::string> keys(sim::full_load_keys.begin(), sim::full_load_keys.end());
  keys.emplace_back("backhaul.subframe_config_fdd=01010101");
  return config::Configuration::load(std::nullopt, keys).settings().network;
}

/// Gives back what the peers and the earlier cases have freed, and starts the peak afresh.
void forget_peak_memory() {
  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << 5;
}

std::int64_t peak_resident_bytes() {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != "VmHWM:") continue;
  std::int64_t kibibytes = 0;
  status >> kibibytes;
  return 1024 * kibibytes;
}

class RelayWorkload {
 public:
  RelayWorkload() { forget_peak_memory(); }

  void run(Meter& meter) {
    const std::array before = traffic();
    for (int i = 0; i < period; ++i) meter.time([&] { relay_.step(); });
    const std::array after = traffic();
    for (std::size_t side = 0; side < after.size(); ++side) {
      meter.count_blocks(after[side].decoded_blocks - before[side].decoded_blocks,
                         8 * (after[side].decoded_bytes - before[side].decoded_bytes),
                         after[side].failed_blocks - before[side].failed_blocks);
    }
    meter.note_memory(peak_resident_bytes() - relay_.recording_bytes());
  }

 private:
  [[nodiscard]] std::array<sim::SideTraffic, 2> traffic() const {
    return {relay_.link_traffic(), relay_.cell_traffic()};
  }

  sim::LoadedNode relay_{loaded_network(), sim::LoadedNode::Kind::relay};
};

}  // namespace

std::vector<Case> relay_cases() {
  return {{.name = "relay-100prb", .prepare = trials_of<RelayWorkload>(), .subframes_per_trial = period}};
}

}  // namespace lte_relay::bench
