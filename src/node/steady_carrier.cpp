#include "node/steady_carrier.hpp"

#include <algorithm>

namespace lte_relay::node {

double SteadyCarrier::follow(double tracked_hz, double deviation_hz) {
  constexpr int longest_average = 500;
  constexpr double most_deviations = 3;
  subframes_ = std::min(subframes_ + 1, longest_average);
  offset_hz_ += (tracked_hz - offset_hz_) / subframes_;
  const double leeway_hz = most_deviations * deviation_hz;
  offset_hz_ = std::clamp(offset_hz_, tracked_hz - leeway_hz, tracked_hz + leeway_hz);
  return offset_hz_;
}

}  // namespace lte_relay::node
