#include "lab/study/metrics.hpp"

#include <algorithm>
#include <array>
#include <functional>

namespace lte_relay::study {
namespace {

using mac::HarqCounters;
using sim::Result;
using Value = std::optional<double>;

enum class Way { down, up };
enum class Hop { access, backhaul, un };

Value ratio(double part, double whole) { return whole > 0 ? Value(part / whole) : std::nullopt; }

double sum(const Result& result, Hop hop, Way way, std::int64_t HarqCounters::* counter) {
  std::int64_t total = 0;
  for (const sim::LinkResult& link : result.links) {
    if (hop == Hop::un ? !link.in_band_backhaul : link.backhaul != (hop == Hop::backhaul)) continue;
    total += (way == Way::down ? link.counters.downlink : link.counters.uplink).*counter;
  }
  return static_cast<double>(total);
}

template <Way way>
Value mbps(const Result& result) {
  return (way == Way::down ? result.downlink : result.uplink).mbps;
}

template <Way way, double sim::Delays::* percentile>
Value delay(const Result& result) {
  const auto& delays = way == Way::down ? result.downlink_delays : result.uplink_delays;
  return delays ? Value((*delays).*percentile) : std::nullopt;
}

template <Hop hop, Way way>
Value round_trip(const Result& result) {
  return ratio(sum(result, hop, way, &HarqCounters::round_trip_subframes),
               sum(result, hop, way, &HarqCounters::retransmissions));
}

template <Hop hop, Way way>
Value first_failures(const Result& result) {
  return ratio(sum(result, hop, way, &HarqCounters::first_failures), sum(result, hop, way, &HarqCounters::blocks));
}

template <Way way>
Value rpdcch_misses(const Result& result) {
  return ratio(
      sum(result, Hop::un, way, &HarqCounters::missed),
      sum(result, Hop::un, way, &HarqCounters::blocks) + sum(result, Hop::un, way, &HarqCounters::retransmissions));
}

Value suspensions(const Result& result) {
  return ratio(sum(result, Hop::access, Way::up, &HarqCounters::suspensions),
               sum(result, Hop::access, Way::up, &HarqCounters::blocks));
}

// The groups of a layout, as sim::LayoutResult names them.
constexpr std::array<std::string_view, 4> group_names = {"all", "direct", "backhaul", "access"};
enum Group { of_all, of_direct, of_backhaul, of_access };

// `what` is a member of sim::GroupRate.
template <Group group, Way way, auto what>
Value placed(const Result& result) {
  if (!result.layout) return std::nullopt;
  std::vector<sim::Group> groups = result.layout->hops();
  groups.push_back(result.layout->all());
  const auto found = std::ranges::find(groups, group_names[group], &sim::Group::name);
  return found == groups.end() ? std::nullopt
                               : Value(std::invoke(what, way == Way::down ? found->downlink : found->uplink));
}

template <bool (*holds)(const sim::PlacedEnd&)>
Value share_of_ends(const Result& result) {
  if (!result.layout) return std::nullopt;
  return ratio(std::ranges::count_if(result.layout->ends, holds), std::ssize(result.layout->ends));
}

bool is_relayed(const sim::PlacedEnd& end) { return end.cell.starts_with("relay"); }
bool is_unserved(const sim::PlacedEnd& end) { return end.cell.empty(); }

// A summary works it out from the runs' distributions.
Value pooled(const Result& /*result*/) { return std::nullopt; }

template <Way way>
std::vector<double> end_rates(const Result& result) {
  std::vector<double> rates;
  rates.reserve(result.ends.size());
  for (const sim::EndResult& end : result.ends) rates.push_back((way == Way::down ? end.downlink : end.uplink).mbps);
  return rates;
}

template <Way way>
std::vector<double> end_sinrs(const Result& result) {
  std::vector<double> sinrs_db;
  if (!result.layout) return sinrs_db;
  for (const sim::PlacedEnd& end : result.layout->ends) {
    if (const Value db = (way == Way::down ? end.downlink : end.uplink).sinr_db) sinrs_db.push_back(*db);
  }
  return sinrs_db;
}

template <Way way>
std::vector<double> delays(const Result& result) {
  return (way == Way::down ? result.downlink_delays : result.uplink_delays).value_or(sim::Delays{}).percentiles_ms;
}

using enum Way;
using enum Hop;
using sim::Delays;
using sim::GroupRate;

constexpr auto all = std::to_array<Metric>({
    {"downlink_mbps", mbps<down>, "Downlink throughput", "Mbit/s"},
    {"uplink_mbps", mbps<up>, "Uplink throughput", "Mbit/s"},
    {"downlink_mean_mbps", placed<of_all, down, &GroupRate::mean_mbps>, "Downlink of a UE, mean", "Mbit/s"},
    {"uplink_mean_mbps", placed<of_all, up, &GroupRate::mean_mbps>, "Uplink of a UE, mean", "Mbit/s"},
    {"downlink_pooled_p5_mbps", pooled, "Downlink of a UE, 5th percentile of all drops", "Mbit/s"},
    {"uplink_pooled_p5_mbps", pooled, "Uplink of a UE, 5th percentile of all drops", "Mbit/s"},
    {"downlink_gain", placed<of_all, down, &GroupRate::gain>, "Downlink gain over no relay", "ratio"},
    {"uplink_gain", placed<of_all, up, &GroupRate::gain>, "Uplink gain over no relay", "ratio"},
    {"downlink_delay_p50_ms", delay<down, &Delays::p50_ms>, "Downlink delay, median", "ms"},
    {"uplink_delay_p50_ms", delay<up, &Delays::p50_ms>, "Uplink delay, median", "ms"},
    {"downlink_delay_p95_ms", delay<down, &Delays::p95_ms>, "Downlink delay, 95th percentile", "ms"},
    {"uplink_delay_p95_ms", delay<up, &Delays::p95_ms>, "Uplink delay, 95th percentile", "ms"},
    {"downlink_delay_p99_ms", delay<down, &Delays::p99_ms>},
    {"uplink_delay_p99_ms", delay<up, &Delays::p99_ms>},
    {"backhaul_downlink_round_trip_ms", round_trip<backhaul, down>, "Backhaul downlink HARQ round trip", "ms"},
    {"backhaul_uplink_round_trip_ms", round_trip<backhaul, up>, "Backhaul uplink HARQ round trip", "ms"},
    {"access_downlink_round_trip_ms", round_trip<access, down>, "Access downlink HARQ round trip", "ms"},
    {"access_uplink_round_trip_ms", round_trip<access, up>, "Access uplink HARQ round trip", "ms"},
    {"backhaul_downlink_first_failures", first_failures<backhaul, down>},
    {"backhaul_uplink_first_failures", first_failures<backhaul, up>},
    {"access_downlink_first_failures", first_failures<access, down>},
    {"access_uplink_first_failures", first_failures<access, up>},
    {"suspensions", suspensions, "Suspensions on the access uplink", "per block"},
    {"rpdcch_assignment_misses", rpdcch_misses<down>, "R-PDCCH assignments missed", "per transmission"},
    {"rpdcch_grant_misses", rpdcch_misses<up>},
    {"downlink_p5_mbps", placed<of_all, down, &GroupRate::p5_mbps>},
    {"uplink_p5_mbps", placed<of_all, up, &GroupRate::p5_mbps>},
    {"downlink_p5_gain", placed<of_all, down, &GroupRate::p5_gain>},
    {"uplink_p5_gain", placed<of_all, up, &GroupRate::p5_gain>},
    {"downlink_fairness", placed<of_all, down, &GroupRate::fairness>},
    {"uplink_fairness", placed<of_all, up, &GroupRate::fairness>},
    {"downlink_sinr_db", placed<of_all, down, &GroupRate::sinr_db>},
    {"uplink_sinr_db", placed<of_all, up, &GroupRate::sinr_db>},
    {"downlink_bits_per_hz", placed<of_all, down, &GroupRate::bits_per_hz>},
    {"uplink_bits_per_hz", placed<of_all, up, &GroupRate::bits_per_hz>},
    {"direct_downlink_mbps", placed<of_direct, down, &GroupRate::mbps>},
    {"direct_uplink_mbps", placed<of_direct, up, &GroupRate::mbps>},
    {"direct_downlink_sinr_db", placed<of_direct, down, &GroupRate::sinr_db>},
    {"direct_uplink_sinr_db", placed<of_direct, up, &GroupRate::sinr_db>},
    {"backhaul_downlink_mbps", placed<of_backhaul, down, &GroupRate::mbps>},
    {"backhaul_uplink_mbps", placed<of_backhaul, up, &GroupRate::mbps>},
    {"backhaul_downlink_sinr_db", placed<of_backhaul, down, &GroupRate::sinr_db>},
    {"backhaul_uplink_sinr_db", placed<of_backhaul, up, &GroupRate::sinr_db>},
    {"access_downlink_mbps", placed<of_access, down, &GroupRate::mbps>},
    {"access_uplink_mbps", placed<of_access, up, &GroupRate::mbps>},
    {"access_downlink_sinr_db", placed<of_access, down, &GroupRate::sinr_db>},
    {"access_uplink_sinr_db", placed<of_access, up, &GroupRate::sinr_db>},
    {"relayed_ues", share_of_ends<is_relayed>},
    {"unserved_ues", share_of_ends<is_unserved>},
    {"attached", [](const Result& r) -> Value { return r.attached_s ? 1 : 0; }},
    {"attached_s", [](const Result& r) { return r.attached_s; }},
    {"lost_packets", [](const Result& r) -> Value { return r.downlink.lost_packets + r.uplink.lost_packets; }},
    {"corrupt_packets", [](const Result& r) -> Value { return r.downlink.corrupt_packets + r.uplink.corrupt_packets; }},
    {"half_duplex_violations", [](const Result& r) -> Value { return r.half_duplex_violations; }},
});

constexpr auto all_distributions = std::to_array<Distribution>({
    {"downlink_mbps", end_rates<down>, "Downlink throughput of a UE", "Mbit/s", "downlink_pooled_p5_mbps"},
    {"uplink_mbps", end_rates<up>, "Uplink throughput of a UE", "Mbit/s", "uplink_pooled_p5_mbps"},
    {"downlink_sinr_db", end_sinrs<down>, "Downlink SINR of a UE", "dB"},
    {"uplink_sinr_db", end_sinrs<up>, "Uplink SINR of a UE", "dB"},
    {"downlink_delay_ms", delays<down>, "Downlink delay of a packet", "ms"},
    {"uplink_delay_ms", delays<up>, "Uplink delay of a packet", "ms"},
});

}  // namespace

std::span<const Metric> metrics() { return all; }
std::span<const Distribution> distributions() { return all_distributions; }

}  // namespace lte_relay::study
