#include "l1/un/presets.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace lte_relay::un {
namespace {

// The proposal pairs each downlink subframe with the fourth after it, and leaves open which are taken. We take the
// MBSFN subframes in an order that spreads them over the frame, and whose first four answer in 5, 0, 6 and 1.
void add_fdd_presets(std::vector<Preset>& list) {
  std::vector<UplinkEntry> entries;
  for (const int downlink : {1, 6, 2, 7, 3, 8}) {
    entries.push_back({(downlink + processing_subframes) % 10, {processing_subframes}});
    list.push_back({.name = fmt::format("fdd-10ms-{}", entries.size()), .entries = entries});
  }
}

// Most sub-configurations add one more downlink subframe to the one before them.
void add_tdd_presets(std::vector<Preset>& list) {
  const auto add = [&](int uplink_downlink, std::vector<UplinkEntry> entries) {
    const auto sub_configuration = std::ranges::count(list, uplink_downlink, &Preset::uplink_downlink);
    list.push_back({.name = fmt::format("tdd-{}-{}", uplink_downlink, sub_configuration),
                    .uplink_downlink = uplink_downlink,
                    .entries = std::move(entries)});
  };
  const auto add_series = [&](int uplink_downlink, int uplink, std::initializer_list<int> delays) {
    UplinkEntry entry{uplink};
    for (const int k : delays) {
      entry.ack.push_back(k);
      add(uplink_downlink, {entry});
    }
  };
  add_series(1, 8, {4, 9});
  add_series(1, 3, {4, 9});
  add(1, {{3, {4}}, {8, {4}}});
  add_series(2, 2, {4, 8, 9, 13});
  add_series(2, 7, {4, 8, 9, 13});
  add_series(3, 3, {4, 5, 6});
  add_series(3, 2, {4, 5, 13});
  add_series(4, 2, {4, 5, 8, 13});
  add_series(4, 3, {4, 5, 6, 9});
  add_series(6, 4, {5});
}

}  // namespace

std::span<const Preset> presets() {
  static const std::vector<Preset> all = [] {
    std::vector<Preset> list;
    add_fdd_presets(list);
    add_tdd_presets(list);
    return list;
  }();
  return all;
}

const Preset* find_preset(std::string_view name) {
  const auto preset = std::ranges::find(presets(), name, &Preset::name);
  return preset == presets().end() ? nullptr : &*preset;
}

}  // namespace lte_relay::un
