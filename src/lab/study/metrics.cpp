#include "lab/study/metrics.hpp"

#include <array>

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

using enum Way;
using enum Hop;
using sim::Delays;

constexpr auto all = std::to_array<Metric>({
    {"downlink_mbps", mbps<down>, "Downlink throughput", "Mbit/s"},
    {"uplink_mbps", mbps<up>, "Uplink throughput", "Mbit/s"},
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
    {"attached", [](const Result& r) -> Value { return r.attached_s ? 1 : 0; }},
    {"attached_s", [](const Result& r) { return r.attached_s; }},
    {"lost_packets", [](const Result& r) -> Value { return r.downlink.lost_packets + r.uplink.lost_packets; }},
    {"corrupt_packets", [](const Result& r) -> Value { return r.downlink.corrupt_packets + r.uplink.corrupt_packets; }},
    {"half_duplex_violations", [](const Result& r) -> Value { return r.half_duplex_violations; }},
});

}  // namespace

std::span<const Metric> metrics() { return all; }

}  // namespace lte_relay::study
