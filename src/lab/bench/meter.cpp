#include "lab/bench/meter.hpp"

#include <ctime>
#include <numeric>

namespace lte_relay::bench {

double cpu_seconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return now.tv_sec + 1e-9 * now.tv_nsec;
}

void Meter::time(const std::function<void()>& work, int repeats) {
  StageProfile profile;
  const double start = cpu_seconds();
  if (profiles_) stage_profile = &profile;
  {
    const StageTimer rest(Stage::other);
    for (int i = 0; i < repeats; ++i) work();
  }
  stage_profile = nullptr;
  const double seconds = cpu_seconds() - start;
  seconds_ += seconds / repeats;
  ++trials_;
  if (profiles_) add(profile, seconds);
}

// Stages run on the wall clock. A trial that lost the processor for a while counts only if all did.
void Meter::add(const StageProfile& profile, double cpu_seconds) {
  code_blocks_ += profile.code_blocks;
  half_iterations_ += profile.half_iterations;
  const double wall_seconds = 1e-9 * std::reduce(profile.nanoseconds.begin(), profile.nanoseconds.end());
  const double weight = wall_seconds < 1.1 * cpu_seconds ? 1 : 1e-6;
  for (std::size_t i = 0; i < stage_count; ++i) stage_nanoseconds_[i] += weight * profile.nanoseconds[i];
}

void Meter::count_blocks(std::int64_t delivered, std::int64_t bits, std::int64_t lost) {
  blocks_ += delivered + lost;
  lost_blocks_ += lost;
  bits_ += bits;
}

std::optional<double> Meter::iterations() const {
  if (code_blocks_ == 0) return std::nullopt;
  return 0.5 * half_iterations_ / code_blocks_;
}

std::array<double, stage_count> Meter::shares() const {
  std::array<double, stage_count> shares = stage_nanoseconds_;
  const double total = std::reduce(shares.begin(), shares.end());
  for (double& share : shares) share = total > 0 ? share / total : 0;
  return shares;
}

}  // namespace lte_relay::bench
