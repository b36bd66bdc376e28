#include "app/report/link_meter.hpp"

#include <cmath>
#include <mutex>

namespace lte_relay::report {
namespace {

constexpr int least_batches = 16;

double share(const LinkTally& tally) { return static_cast<double>(tally.errors) / static_cast<double>(tally.trials); }

// The finaliser of SplitMix64, so that neighbouring seeds and batches share nothing.
std::uint64_t batch_seed(std::uint64_t seed, std::int64_t batch) {
  std::uint64_t z = (seed * LinkTally::max_batches + batch) * 0x9e3779b97f4a7c15U;
  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9U;
  z = (z ^ z >> 27) * 0x94d049bb133111ebU;
  return z ^ z >> 31;
}

}  // namespace

void LinkTally::add(const link_sim::BatchCount& batch) {
  const auto [n, e] = batch;
  add(LinkTally{1, n, e, n * n, e * e, n * e});
}

void LinkTally::add(const LinkTally& other) {
  batches += other.batches;
  trials += other.trials;
  errors += other.errors;
  trials_squared += other.trials_squared;
  errors_squared += other.errors_squared;
  products += other.products;
}

Estimate error_rate(const LinkTally& tally, bool independent_trials) {
  if (independent_trials || tally.trials == 0) return proportion(tally.errors, tally.trials);
  const double p = share(tally);
  const auto real = [](std::int64_t value) { return static_cast<double>(value); };
  const double scatter = real(tally.errors_squared) - 2 * p * real(tally.products) + p * p * real(tally.trials_squared);
  const double variance = scatter / std::pow(real(tally.trials), 2);
  double n = real(tally.batches);
  if (variance > 1e-12) n = std::clamp(p * (1 - p) / variance * (n - 1) / n, n, real(tally.trials));

  constexpr double z2 = 1.96 * 1.96;
  const double centre = (p * n + z2 / 2) / (n + z2);
  const double half_width = std::sqrt(z2 * (p * (1 - p) * n + z2 / 4)) / (n + z2);
  return {p, std::clamp(centre - half_width, 0.0, p), std::clamp(centre + half_width, p, 1.0)};
}

LinkMeter::LinkMeter(link_sim::LinkCase link, LinkMeterOptions options)
    : link_(std::move(link)), options_(std::move(options)) {
  link_sim::check(link_);
  link_.batches = options_.batches.value_or(link_.batches);
}

LinkPoint LinkMeter::measure(double snr_db, int batches, const StopRule& stop) const {
  LinkPoint point{snr_db};
  std::mutex mutex;
  const bool may_stop = stop && !options_.batches;
  for (int done = 0; done < batches;) {
    const int round = may_stop ? std::min(std::max(least_batches, done / 2), batches - done) : batches;
    link_sim::for_each_in_parallel(round, options_.threads, [&](std::int64_t piece) {
      if (!options_.shard.owns(done + piece)) return;
      const link_sim::BatchCount count = link_sim::run_batch(link_, snr_db, batch_seed(options_.seed, done + piece));
      const std::scoped_lock lock(mutex);
      point.tally.add(count);
      const auto finished = static_cast<double>(point.tally.batches * options_.shard.count);
      if (options_.progress) options_.progress(snr_db, std::min(finished / batches, 1.0));
    });
    done += round;
    if (may_stop && stop(error_rate(point.tally, has_independent_trials(link_)))) break;
  }
  return point;
}

LinkPoint LinkMeter::curve_point(double snr_db) const {
  return measure(snr_db, link_.batches, [](const Estimate& rate) { return rate.high - rate.value < rate.value / 5; });
}

// Looking again and again gives chance more tries, so the interval counts half as wide again.
LinkPoint LinkMeter::verdict_point(double snr_db) const {
  return measure(snr_db, link_.batches, [&](const Estimate& rate) {
    const double gap = link_.allowed_errors - rate.value;
    return gap > 1.5 * (rate.high - rate.value) || gap < 1.5 * (rate.low - rate.value);
  });
}

std::optional<std::array<LinkPoint, 2>> LinkMeter::bracket(double start_db, double step_db, int batches) const {
  const auto passes = [&](const LinkPoint& point) { return share(point.tally) <= link_.allowed_errors; };
  LinkPoint last = measure(start_db, batches);
  while (-30 < last.snr_db && last.snr_db < 60) {
    const LinkPoint next = measure(last.snr_db + (passes(last) ? -step_db : step_db), batches);
    if (passes(next) != passes(last)) return passes(next) ? std::array{last, next} : std::array{next, last};
    last = next;
  }
  return std::nullopt;
}

// Error rates fall about exponentially, and throughput rises about in a line.
double LinkMeter::crossing(const std::array<LinkPoint, 2>& ends) const {
  const bool is_throughput = link_.carries_blocks() && link_.transmissions > 1;
  const auto scale = [&](double rate) {
    return is_throughput ? rate : std::log(std::max(rate, link_.allowed_errors / 30));
  };
  const double failing = scale(share(ends[0].tally));
  const double part = (failing - scale(link_.allowed_errors)) / (failing - scale(share(ends[1].tally)));
  return std::lerp(ends[0].snr_db, ends[1].snr_db, part);
}

std::optional<double> LinkMeter::search(std::vector<LinkPoint>& points) const {
  const bool is_steep = link_.fading.empty() && link_.carries_blocks();
  const double step_db = is_steep ? 0.2 : 1;
  const double start_db = link_.limit_db ? *link_.limit_db - 2 * step_db : 0;
  const auto rough = bracket(start_db, link_.limit_db || !is_steep ? 2 * step_db : 1, std::max(link_.batches / 8, 1));
  if (!rough) return std::nullopt;
  const auto fine = bracket(std::round(10 * crossing(*rough)) / 10, step_db, link_.batches);
  if (!fine) return std::nullopt;
  points.insert(points.end(), fine->begin(), fine->end());
  return crossing(*fine);
}

}  // namespace lte_relay::report
